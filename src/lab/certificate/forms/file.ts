import type { Certificate, FileFormat, Forms } from '../../../record/certificate.js';
import type { Listed } from '../issued.js';

/** The PDF's library is large, and is loaded only for a PDF. Only that form is made anew, so only it can show the `state`. */
export async function fileOf(
  { authorisation }: Certificate,
  forms: Forms,
  format: FileFormat,
  state?: Pick<Listed, 'replaced_by' | 'withdrawn'>,
): Promise<string | Uint8Array> {
  const stamp = (state?.withdrawn && 'WITHDRAWN') ?? (state?.replaced_by && 'REPLACED');
  return format === 'pdf' ? (await import('./pdf.js')).pdfOf(forms.html, authorisation?.time, stamp) : forms[format];
}
