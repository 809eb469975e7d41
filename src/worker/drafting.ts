// The worker's jobs that need the config, and with it the whole flow model.
import type { Config } from '../config/load.js';
import { fromPortable, type PortableConfig } from '../config/portable.js';
import { type Draft, draftCertificate } from '../lab/certificate/draft.js';
import { renderForms } from '../lab/certificate/forms/forms.js';
import { type Authorisation, type Issue, prepareIssue } from '../lab/certificate/issue.js';
import type { Forms } from '../record/certificate.js';
import type { Tables } from '../store/format/tables.js';

const built = new WeakMap<PortableConfig, Config>();

function configOf(portable: PortableConfig): Config {
  const config = built.get(portable) ?? fromPortable(portable);
  built.set(portable, config);
  return config;
}

export const draft = (tables: Tables, config: PortableConfig, request: object): Draft =>
  draftCertificate(tables, configOf(config), request);

export const forms = (tables: Tables, config: PortableConfig, request: object): Forms =>
  renderForms(draft(tables, config, request).certificate);

export const issue = (tables: Tables, config: PortableConfig, authorisation: Authorisation): Issue =>
  prepareIssue(tables, configOf(config), authorisation);
