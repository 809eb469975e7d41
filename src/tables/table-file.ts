// A user's table as it lies on the disk: text, or a workbook's sheets.
import { decodeText, readBytes } from '../common/text-file.js';
import type { Workbook } from './sheet.js';

export const SIZE_LIMIT = 8 * 2 ** 20;

export interface TableFile {
  readonly path: string;
  readonly content: string | Workbook;
}

export async function openTable(path: string): Promise<TableFile> {
  const bytes = readBytes(path, SIZE_LIMIT);
  if (bytes.toString('latin1', 0, 4) !== 'PK\x03\x04') return { path, content: decodeText(bytes, path) };
  const { readWorkbook } = await import('./workbook.js');
  return { path, content: await readWorkbook(bytes, path) };
}
