// Finding a table in a text: its separator and its header row.
import { CsvError, parse } from 'csv-parse/sync';
import { InputError } from '../common/errors.js';
import { type ColumnSpec, matchColumns } from './columns.js';

export interface TextRow {
  /** Its line in the file, which is its row in a spreadsheet. */
  readonly line: number;
  readonly cells: readonly string[];
}

export interface Layout {
  readonly header: TextRow;
  readonly body: readonly TextRow[];
}

const SEPARATORS = ['\t', ';', ',', '|', ' '];
const HEADER_WITHIN_LINES = 60;

/** In a table that is aligned with spaces, a unit in brackets stays with its name, and so do words one space apart. */
function splitOnSpaces(line: string, isHeader: boolean): string[] {
  const text = line.trim();
  if (!isHeader) return text.split(/\s+/);
  return /\S {2,}\S/.test(text) ? text.split(/ {2,}/) : text.split(/[)\]]/.test(text) ? /(?<=[)\]]) / : ' ');
}

function split(text: string, separator: string, firstLine: number): TextRow[] {
  if (separator === ' ')
    return text.split('\n').map((line, i) => ({ line: firstLine + i, cells: splitOnSpaces(line, i === 0) }));
  const options = {
    delimiter: separator,
    relax_column_count: true,
    relax_quotes: true,
    ltrim: separator !== '\t',
    info: true,
  };
  const records = parse(text, options) as unknown as { record: string[]; info: { lines: number } }[];
  return records.map(({ record, info }) => ({
    line: firstLine + info.lines - 1,
    cells: record.map((cell) => cell.trim()),
  }));
}

/** The line and separator under which most of the wanted columns appear. Whatever stands above it is a title. */
export function findLayout(text: string, file: string, specs: readonly ColumnSpec[]): Layout | undefined {
  const lines = text.split('\n');
  let best: { score: number; at: number; separator: string } | undefined;
  for (const [at, line] of lines.slice(0, HEADER_WITHIN_LINES).entries()) {
    for (const separator of SEPARATORS) {
      let cells: readonly string[];
      try {
        // A quoted heading may go on over several lines.
        const open = line.split('"').length % 2 === 0;
        const span = open ? lines.slice(at, at + 12).join('\n') : line;
        cells =
          span.length > 20_000
            ? []
            : (split(span, separator, 1)[0]?.cells ?? []).map((cell) => cell.replace(/^#\s*/, ''));
      } catch {
        continue;
      }
      const found = specs.map((spec) => matchColumns(cells, spec));
      // A title may hold a column's name too, but hardly its unit.
      const score =
        found.flat().reduce((sum, { unit }) => sum + (unit ? 3 : 1), 0) +
        10 * found.filter((columns) => columns.length).length;
      if (score > (best?.score ?? 0)) best = { score, at, separator };
    }
  }
  if (!best) return undefined;
  try {
    const [header, ...body] = split(lines.slice(best.at).join('\n'), best.separator, best.at + 1);
    return { header: { ...header!, cells: header!.cells.map((cell) => cell.replace(/^#\s*/, '')) }, body };
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw new InputError(`${file}: a quotation mark at or before row ${best.at + Number(error.lines)} is never closed`);
  }
}
