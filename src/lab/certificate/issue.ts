// A draft as it would be issued: checked, numbered and written in all its forms. Only the daemon can then keep it.
import { Refusal } from '../../common/errors.js';
import type { Config } from '../../config/load.js';
import type { Forms, IssuedCertificate } from '../../record/certificate.js';
import type { Tables } from '../../store/format/tables.js';
import { draftCertificate } from './draft.js';
import { renderForms } from './forms/forms.js';
import { imagesOf } from './forms/images.js';
import { signed, type SigningKey } from './forms/signature.js';
import { type Listed, listed, numberFor } from './issued.js';

export interface Authorisation {
  readonly request: object;
  readonly by: string;
  /** That of the draft which was reviewed. */
  readonly digest?: string;
  readonly time: string;
  readonly meterId: string;
  readonly signing?: SigningKey;
}

export interface Issue {
  readonly issued: IssuedCertificate;
  readonly forms: Forms;
  readonly listed: Listed;
  readonly job?: number;
}

export function prepareIssue(
  tables: Tables,
  config: Config,
  { request, by, digest, time, meterId, signing }: Authorisation,
): Issue {
  const draft = draftCertificate(tables, config, request);
  const { certificate } = draft;
  const { missing, obstacles } = certificate;
  if ((digest ?? draft.digest) !== draft.digest)
    throw new Refusal(
      "the certificate would differ from the draft that you saw: the record has changed, or the daemon's config is another one",
    );
  if (missing.length || obstacles.length) {
    const lacks = missing.length > 0 && `It lacks ${missing.join(', ')}.`;
    throw new Refusal(['the certificate cannot be authorised.', lacks, ...obstacles].filter(Boolean).join(' '));
  }

  const issued: IssuedCertificate = {
    ...certificate,
    number: numberFor(tables, certificate, meterId, time),
    authorisation: { by, time },
    place: tables.ledger.lastPlace() + 1,
    request: draft.request,
  };
  const forms = renderForms(issued, imagesOf(config), signing !== undefined);
  const dcc = signing ? signed(forms.dcc, signing, time) : forms.dcc;
  return { issued, forms: { ...forms, dcc }, listed: listed(tables, issued), job: draft.job };
}
