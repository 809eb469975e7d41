// Finding a table in a file: its sheet or separator, and its header row.
import { CsvError, parse } from 'csv-parse/sync';
import { InputError } from '../common/errors.js';
import { headingsLike } from './choose.js';
import { type ColumnSpec, matchColumns } from './columns.js';
import type { Sheet, TextRow } from './sheet.js';
import type { TableFile } from './table-file.js';

export interface Layout {
  /** The file, with its sheet, as messages name it. */
  readonly where: string;
  readonly sheet?: string;
  /** What stands above the header. */
  readonly title: readonly TextRow[];
  readonly header: TextRow;
  readonly body: readonly TextRow[];
}

/** The columns that a header is known by, and those that the user has named. */
export interface Wanted {
  readonly specs: readonly ColumnSpec[];
  readonly headings: readonly string[];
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

const uncommented = (cells: readonly string[]): string[] => cells.map((cell) => cell.replace(/^#\s*/, ''));

/** The first row of a text that may not be a table at all. */
function firstCells(text: string, separator: string): readonly string[] {
  try {
    return text.length > 20_000 ? [] : (split(text, separator, 1)[0]?.cells ?? []);
  } catch {
    return [];
  }
}

/** How many of the wanted columns a row names, and how well. A title may hold a column's name too, but hardly its unit. */
function scoreOf(cells: readonly string[], { specs, headings }: Wanted): { roles: number; score: number } {
  const found = specs.map((spec) => matchColumns(cells, spec));
  const named = cells.length > 1 ? headings.filter((heading) => headingsLike(cells, heading).length > 0) : [];
  const roles = found.filter((columns) => columns.length > 0).length + named.length;
  return { roles, score: 10 * roles + found.flat().reduce((sum, { unit }) => sum + (unit ? 3 : 1), 0) };
}

/** The line and separator under which most of the wanted columns appear. */
function layoutOfText(text: string, file: string, wanted: Wanted): Layout | undefined {
  const lines = text
    .split('\n')
    .map((line) => line.slice(0, line.length - (/ *$/.exec(line.slice(-100))?.[0].length ?? 0)));
  let best: { score: number; at: number; separator: string } | undefined;
  for (const [at, line] of lines.slice(0, HEADER_WITHIN_LINES).entries()) {
    // A quoted heading may go on over several lines.
    const isOpen = line.split('"').length % 2 === 0;
    const span = isOpen ? lines.slice(at, at + 12).join('\n') : line;
    for (const separator of SEPARATORS) {
      const { score } = scoreOf(uncommented(firstCells(span, separator)), wanted);
      if (score > (best?.score ?? 0)) best = { score, at, separator };
    }
  }
  if (!best) return undefined;
  const { at, separator } = best;
  const title = lines.slice(0, at).map((line, i) => ({ line: i + 1, cells: firstCells(line, separator) }));
  try {
    const [header, ...body] = split(lines.slice(at).join('\n'), separator, at + 1);
    return { where: file, title, header: { ...header!, cells: uncommented(header!.cells) }, body };
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw new InputError(`${file}: a quotation mark at or before row ${at + Number(error.lines)} is never closed`);
  }
}

function layoutOfSheet({ name, rows }: Sheet, file: string, wanted: Wanted): (Layout & { roles: number }) | undefined {
  const scores = rows.slice(0, HEADER_WITHIN_LINES).map(({ cells }) => scoreOf(cells, wanted));
  const highest = Math.max(...scores.map(({ score }) => score));
  const at = scores.findIndex(({ score }) => score === highest && score > 0);
  const header = rows[at];
  if (!header) return undefined;
  const where = `${file}, sheet "${name}"`;
  return { where, sheet: name, title: rows.slice(0, at), header, body: rows.slice(at + 1), roles: scores[at]!.roles };
}

export function findLayout(
  { path, content }: TableFile,
  wanted: Wanted,
  sheet: string | undefined,
): Layout | undefined {
  if (typeof content === 'string') {
    if (sheet !== undefined) throw new InputError(`${path} is not a workbook, so it has no --sheet`);
    return layoutOfText(content, path, wanted);
  }
  const namesOf = (names: readonly (string | undefined)[]): string => names.map((name) => `"${name}"`).join(', ');
  const sheets = content.sheets.filter(({ name }) => name.toLowerCase() === (sheet ?? name).toLowerCase());
  if (!sheets.length)
    throw new InputError(`${path} has no sheet "${sheet}", only ${namesOf(content.sheets.map(({ name }) => name))}`);
  const layouts = sheets.flatMap((one) => layoutOfSheet(one, path, wanted) ?? []);
  const most = Math.max(...layouts.map(({ roles }) => roles));
  const tables = layouts.filter(({ roles }) => roles > most / 2);
  if (tables.length > 1) {
    throw new InputError(
      `${path}: the sheets ${namesOf(tables.map((table) => table.sheet))} could each be the table; choose with --sheet`,
    );
  }
  return tables[0];
}
