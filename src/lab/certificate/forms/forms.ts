import type { Certificate, Forms } from '../../../record/certificate.js';
import { certificateCsv } from './csv.js';
import { certificateDcc } from './dcc.js';
import { certificateHtml } from './html.js';
import type { Images } from './images.js';

/** `isSealed`: the DCC is going to be signed. */
export function renderForms(certificate: Certificate, images: Images = {}, isSealed = false): Forms {
  return {
    html: certificateHtml(certificate, images),
    csv: certificateCsv(certificate),
    dcc: certificateDcc(certificate, isSealed),
  };
}
