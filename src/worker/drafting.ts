// The worker's queries that need the config, and with it the whole flow model.
import type { Config } from '../config/load.js';
import { fromPortable, type PortableConfig } from '../config/portable.js';
import { type Draft, draftCertificate } from '../lab/certificate/draft.js';
import { fileOf } from '../lab/certificate/forms/file.js';
import { renderForms } from '../lab/certificate/forms/forms.js';
import { imagesOf } from '../lab/certificate/forms/images.js';
import { type Authorisation, type Issue, prepareIssue } from '../lab/certificate/issue.js';
import type { FileFormat } from '../record/certificate.js';
import type { Tables } from '../store/format/tables.js';

const built = new WeakMap<PortableConfig, Config>();

function configOf(portable: PortableConfig): Config {
  const config = built.get(portable) ?? fromPortable(portable);
  built.set(portable, config);
  return config;
}

export const draft = (tables: Tables, config: PortableConfig, request: object): Draft =>
  draftCertificate(tables, configOf(config), request);

export function file(
  tables: Tables,
  config: PortableConfig,
  request: object,
  format: FileFormat,
): Promise<string | Uint8Array> {
  const { certificate } = draft(tables, config, request);
  return fileOf(certificate, renderForms(certificate, imagesOf(configOf(config))), format);
}

export const issue = (tables: Tables, config: PortableConfig, authorisation: Authorisation): Issue =>
  prepareIssue(tables, configOf(config), authorisation);
