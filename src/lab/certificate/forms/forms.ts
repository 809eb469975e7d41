import type { Certificate, Forms } from '../../../record/certificate.js';
import { certificateCsv } from './csv.js';
import { certificateDcc } from './dcc.js';
import { certificateHtml } from './html.js';

export function renderForms(certificate: Certificate): Forms {
  return { html: certificateHtml(certificate), csv: certificateCsv(certificate), dcc: certificateDcc(certificate) };
}
