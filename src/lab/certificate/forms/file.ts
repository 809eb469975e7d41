import type { Certificate, FileFormat, Forms } from '../../../record/certificate.js';

/** The PDF's library is large, and is loaded only for a PDF. */
export async function fileOf(
  { authorisation }: Certificate,
  forms: Forms,
  format: FileFormat,
): Promise<string | Uint8Array> {
  return format === 'pdf' ? (await import('./pdf.js')).pdfOf(forms.html, authorisation?.time) : forms[format];
}
