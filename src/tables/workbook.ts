// The sheets of an .xlsx file.
import { strFromU8, strToU8, unzipSync, zipSync } from 'fflate';
import readExcelFile, { type CellValue } from 'read-excel-file/node';
import { InputError, messageOf } from '../common/errors.js';
import type { TextRow, Workbook } from './sheet.js';

const UNPACKED_LIMIT = 64 * 2 ** 20;
/** Rows times columns of one sheet, up to its last value. */
const CELL_LIMIT = 5e6;

function unpack(bytes: Buffer, path: string): Record<string, Uint8Array> {
  let size = 0;
  return unzipSync(bytes, {
    filter({ name, originalSize }) {
      size += originalSize;
      if (size > UNPACKED_LIMIT) throw new InputError(`${path} unpacks to more than ${UNPACKED_LIMIT / 2 ** 20} MiB`);
      return /\.(xml|rels)$/.test(name);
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

/** The cell styles that show a hundred times the number. Formats 9 and 10 are the built-in percentages. */
function percentStyles(styles: string): Set<string> {
  const formatOf = (tag: string): string => /numFmtId="(\d+)"/.exec(tag)?.[1] ?? '';
  const showsPercent = (tag: string): boolean => /formatCode="[^"]*%/.test(tag.replace(/&quot;.*?&quot;|\\./g, ''));
  const own = (styles.match(/<(?:\w+:)?numFmt [^>]*>/g) ?? []).filter(showsPercent).map(formatOf);
  const used = /cellXfs[^]*cellXfs/.exec(styles)?.[0].match(/<(?:\w+:)?xf\b[^>]*>/g) ?? [];
  return new Set(used.flatMap((tag, i) => (['9', '10', ...own].includes(formatOf(tag)) ? [String(i)] : [])));
}

const CELL_WITH_VALUE = /<((?:\w+:)?)c ([^>/]*)>(?:<\1f\b[^<]*(?:<\/\1f>)?)?<\1v>([^<]*)<\/\1v>/g;

/** The library gives no formats, so each percentage becomes the text that the sheet shows. */
function withPercentsAsText(sheet: string, styles: ReadonlySet<string>): string {
  return sheet.replace(CELL_WITH_VALUE, (cell, prefix: string, attributes: string, value: string) => {
    const isPercent = styles.has(/\bs="(\d+)"/.exec(attributes)?.[1] ?? '0') && !/\bt="(?!n")/.test(attributes);
    if (!isPercent) return cell;
    const shown = `${Number((Number(value) * 100).toPrecision(15)).toExponential()} %`;
    return `<${prefix}c ${attributes.replace('t="n"', '')} t="str"><${prefix}v>${shown}</${prefix}v>`;
  });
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
    const parts = unpack(bytes, path);
    if (!parts['xl/workbook.xml']) throw new InputError(`${path} is not an .xlsx workbook; save it as that, or as CSV`);
    const styles = percentStyles(strFromU8(parts['xl/styles.xml'] ?? new Uint8Array()));
    for (const [name, part] of Object.entries(parts).filter(([each]) => /^xl\/worksheets\/[^/]+$/.test(each))) {
      const sheet = strFromU8(part);
      if (cellsSpannedBy(sheet) > CELL_LIMIT)
        throw new InputError(`${path} has a sheet that spans more than ${CELL_LIMIT} cells`);
      parts[name] = strToU8(withPercentsAsText(sheet, styles));
    }
    const sheets = await readExcelFile(Buffer.from(zipSync(parts, { level: 0 })));
    return { sheets: sheets.map(({ sheet, data }) => ({ name: sheet, rows: data.map(rowOf) })) };
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(`${path} cannot be read as an .xlsx workbook (${messageOf(error)}); save it as CSV`);
  }
}
