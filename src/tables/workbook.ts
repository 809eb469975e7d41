// The sheets of an .xlsx file.
import { strFromU8, unzipSync } from 'fflate';
import readExcelFile, { type CellValue } from 'read-excel-file/node';
import { InputError, messageOf } from '../common/errors.js';
import type { TextRow, Workbook } from './table-file.js';

const UNPACKED_LIMIT = 64 * 2 ** 20;
/** Rows times columns of one sheet, up to its last value. */
const CELL_LIMIT = 5e6;

function unpack(bytes: Buffer, path: string): Record<string, Uint8Array> {
  let size = 0;
  return unzipSync(bytes, {
    filter({ name, originalSize }) {
      size += originalSize;
      if (size > UNPACKED_LIMIT) throw new InputError(`${path} unpacks to more than ${UNPACKED_LIMIT / 2 ** 20} MiB`);
      return /^xl\/(styles|workbook|worksheets\/[^/]+)\.xml$/.test(name);
    },
  });
}

function cellsSpannedBy(sheet: string): number {
  let rows = 0;
  let columns = 0;
  for (const [, letters = '', row] of sheet.matchAll(/<(?:\w+:)?c [^>]*?\br="([A-Z]{1,3})(\d+)"[^>/]*>/g)) {
    rows = Math.max(rows, Number(row));
    columns = Math.max(
      columns,
      [...letters].reduce((column, letter) => column * 26 + letter.charCodeAt(0) - 64, 0),
    );
  }
  return rows * columns;
}

/** Formats 9 and 10 are the built-in percentages. */
function hasPercentFormat(styles: string): boolean {
  const own = [...styles.matchAll(/<(?:\w+:)?numFmt [^>]*>/g)].flatMap(([format]) =>
    /formatCode="[^"]*%/.test(format) ? (/numFmtId="(\d+)"/.exec(format)?.[1] ?? []) : [],
  );
  const used = /cellXfs[^]*cellXfs/.exec(styles)?.[0] ?? '';
  return ['9', '10', ...own].some((id) => used.includes(`numFmtId="${id}"`));
}

/** A workbook's dates have no time zone, and a time of day alone lies on a day before 1905. */
function textOf(value: CellValue | null): string {
  if (!(value instanceof Date)) return String((value as string | number | boolean | null) ?? '').trim();
  const stamp = Number.isNaN(value.getTime()) ? '' : value.toISOString().slice(0, -1);
  return stamp < '1905' ? stamp.slice(11) : stamp;
}

function rowOf(values: readonly (CellValue | null)[], i: number): TextRow {
  return {
    line: i + 1,
    cells: values.map(textOf),
    numbers: values.map((value) => (typeof value === 'number' ? value : undefined)),
  };
}

export async function readWorkbook(bytes: Buffer, path: string): Promise<Workbook> {
  try {
    const { 'xl/styles.xml': styles, 'xl/workbook.xml': workbook, ...sheets } = unpack(bytes, path);
    if (!workbook) throw new InputError(`${path} is not an .xlsx workbook; save it as that, or as CSV`);
    if (Object.values(sheets).some((sheet) => cellsSpannedBy(strFromU8(sheet)) > CELL_LIMIT)) {
      throw new InputError(`${path} has a sheet that spans more than ${CELL_LIMIT} cells`);
    }
    return {
      sheets: (await readExcelFile(bytes)).map(({ sheet, data }) => ({ name: sheet, rows: data.map(rowOf) })),
      hasPercentFormat: styles !== undefined && hasPercentFormat(strFromU8(styles)),
    };
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(`${path} cannot be read as an .xlsx workbook (${messageOf(error)}); save it as CSV`);
  }
}
