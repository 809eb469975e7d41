// The one reader of users' tables. docs/tables.md states what it accepts.
import { InputError, messageOf } from '../common/errors.js';
import { readTextFile } from '../common/text-file.js';
import type { UnitContext } from '../common/units/flow-units.js';
import { findUnit, parseQuantity, unitsOf } from '../common/units/quantity.js';
import { type Column, type ColumnSpec, matchColumns } from './columns.js';
import { findLayout, type TextRow } from './layout.js';
import { type DecimalMark, markProvedBy, readDigits, splitCell } from './numbers.js';

const SIZE_LIMIT = 8 * 2 ** 20;
const ROW_LIMIT = 20_000;

export interface TableOptions {
  readonly decimal?: 'point' | 'comma';
}

export interface TableRow<Key extends string> {
  readonly line: number;
  text(key: Key): string | undefined;
  /** In SI. `undefined` for an empty cell of an optional column. */
  value(key: Key, context?: UnitContext, column?: Column): number | undefined;
  /** The same, for a cell that must not be empty. */
  required(key: Key, context?: UnitContext, column?: Column): number;
  /** Stops with a message that names this row and the column. */
  fail(column: Key | Column, problem: string): never;
}

export interface Table<Key extends string> {
  /** For a list of names, the one column that is used, if any; for a pattern, all that match. */
  readonly columns: Readonly<Record<Key, readonly Column[]>>;
  readonly rows: readonly TableRow<Key>[];
}

export interface TableFile {
  readonly path: string;
  readonly text: string;
}

export function openTable(path: string): TableFile {
  return { path, text: readTextFile(path, SIZE_LIMIT) };
}

/** Whether the file has all the required columns. */
export function fits({ path, text }: TableFile, specs: Record<string, ColumnSpec>): boolean {
  const header = findLayout(text, path, Object.values(specs))?.header.cells ?? [];
  return Object.values(specs).every((spec) => spec.optional || matchColumns(header, spec).length > 0);
}

const isNumeric = (spec: ColumnSpec): boolean => spec.holds !== 'text';
const nameOf = ({ names }: ColumnSpec, key: string): string => (names instanceof RegExp ? key : names[0]!);

function chooseColumns(
  path: string,
  key: string,
  spec: ColumnSpec,
  header: TextRow,
  body: readonly TextRow[],
): Column[] {
  const all = matchColumns(header.cells, spec);
  const filled = all.filter(({ index }) => body.some(({ cells }) => cells[index]));
  const columns = filled.length || spec.optional ? filled : all;
  if (!columns.length && !spec.optional) {
    const found = header.cells.filter(Boolean).join(' | ').slice(0, 300);
    throw new InputError(
      `${path}: no column "${nameOf(spec, key)}". The header seems to be row ${header.line}: ${found}`,
    );
  }
  if (spec.names instanceof RegExp) return columns;
  const [first, second] = columns;
  if (first && second?.rank === first.rank) {
    throw new InputError(
      `${path}, row ${header.line}: columns ${first.index + 1} and ${second.index + 1} are both "${nameOf(spec, key)}"`,
    );
  }
  return columns.slice(0, 1);
}

/** Units may stand in a row of their own under the names, in place of those in the headings or repeating them. */
function withUnitsRow(header: TextRow, next: TextRow | undefined, specs: readonly ColumnSpec[]): TextRow | undefined {
  const cells = [...header.cells];
  let found = false;
  for (const spec of specs) {
    if (spec.holds === 'text' || spec.holds === 'number') continue;
    for (const { index, unit } of matchColumns(header.cells, spec)) {
      const below = next?.cells[index]?.replace(/^[([](.*)[)\]]$/, '$1') ?? '';
      if (splitCell(below) || (unit && below && below.toLowerCase() !== unit.toLowerCase())) return undefined;
      if (!unit && below) cells[index] += ` (${below})`;
      found ||= findUnit(below, spec.holds) !== undefined;
    }
  }
  return found ? { ...header, cells } : undefined;
}

/** A spreadsheet's closing rows of statistics are no measurements. */
const isSummary = ({ cells }: TextRow): boolean =>
  /^(total|sum|mean|average|avg|sd|stdev|min|max)[.:]?$/i.test(cells[0]!);

export function readTable<Key extends string>(
  { path, text }: TableFile,
  specs: Record<Key, ColumnSpec>,
  options: TableOptions,
): Table<Key> {
  const entries = Object.entries(specs) as [Key, ColumnSpec][];
  const all = entries.map(([, spec]) => spec);
  if (text.split('\n', 2 * ROW_LIMIT + 1).length > 2 * ROW_LIMIT)
    throw new InputError(`${path} has more than ${ROW_LIMIT} rows`);
  const layout = findLayout(text, path, all);
  if (!layout) {
    const wanted = entries
      .filter(([, spec]) => !spec.optional || spec.names instanceof RegExp)
      .map(([key, spec]) => nameOf(spec, key));
    throw new InputError(
      `${path}: no header row was found. It names the columns, with their units: ${wanted.join(', ')}`,
    );
  }
  const repeatsHeader = ({ cells }: TextRow): boolean => cells.join() === layout.header.cells.join();
  const isRule = ({ cells }: TextRow): boolean => cells.every((cell) => /^([-=:]*|```\w*)$/.test(cell));
  const isComment = ({ cells }: TextRow): boolean =>
    /^#(?![\dA-Z/]+[!?]?$)/.test(cells[0]!) && cells.filter(splitCell).length < 2;
  let body = layout.body.filter((row) => !isRule(row) && !isComment(row) && !repeatsHeader(row));
  const joined = withUnitsRow(layout.header, body[0], all);
  const header = joined ?? layout.header;
  if (joined) body = body.slice(1);

  const chosen = entries.map(([key, spec]) => [key, chooseColumns(path, key, spec, header, body)] as const);
  const columns = Object.fromEntries(chosen) as Record<Key, Column[]>;
  const numeric = chosen.flatMap(([key, found]) => (isNumeric(specs[key]) ? found : []));
  body = body.filter(({ cells }) => numeric.some(({ index }) => cells[index]));
  body = body.slice(0, body.findLastIndex((row) => !isSummary(row)) + 1);
  if (!body.length) throw new InputError(`${path} has no rows of data under its header in row ${header.line}`);
  if (body.length > ROW_LIMIT) throw new InputError(`${path} has more than ${ROW_LIMIT} rows`);
  const long = body.find(({ cells }) => cells.slice(header.cells.findLastIndex(Boolean) + 1).some(splitCell));
  if (long) {
    throw new InputError(
      `${path}, row ${long.line}: it has more numbers than the header has names. Decimal commas need semicolons between the cells`,
    );
  }

  const proofs = body.flatMap(({ cells }) => numeric.map(({ index }) => markProvedBy(cells[index] ?? '')));
  const votes = (mark: DecimalMark): number => proofs.filter((proof) => proof === mark).length;
  const proved = proofs.some(Boolean) ? (votes(',') > votes('.') ? ',' : '.') : undefined;
  const mark = options.decimal ? (options.decimal === 'comma' ? ',' : '.') : proved;

  const rows = body.map(({ line, cells }): TableRow<Key> => {
    const fail = (which: Key | Column, problem: string): never => {
      const { index, heading } = typeof which === 'string' ? columns[which][0]! : which;
      throw new InputError(`${path}, row ${line}, column ${index + 1} "${heading}": ${problem}`);
    };
    const value: TableRow<Key>['value'] = (key, context = {}, column = columns[key][0]) => {
      const { holds, optional, range } = specs[key];
      const cell = (column && cells[column.index]) ?? '';
      if (!column || (!cell && optional)) return undefined;
      const quoted = `"${cell.slice(0, 40)}"`;
      const parts = splitCell(cell) ?? fail(column, cell ? `${quoted} is not a number` : 'the cell is empty');
      const number = readDigits(parts.digits, parts.exponent, mark, options.decimal !== undefined);
      if (typeof number === 'string') return fail(column, `${quoted} ${number}`);
      if (holds === 'number' || holds === 'text')
        return parts.unit ? fail(column, `${quoted} is not a number`) : number;
      const unit =
        parts.unit || (column.unit ?? fail(column, `the heading needs a unit in brackets: ${unitsOf(holds)}`));
      const convert =
        findUnit(unit, holds) ?? fail(column, `"${unit.slice(0, 40)}" is not one of the units ${unitsOf(holds)}`);
      let si: number;
      try {
        si = convert(number, context);
      } catch (error) {
        return fail(column, messageOf(error));
      }
      if (range && !(si >= parseQuantity(range[0], holds) && si <= parseQuantity(range[1], holds))) {
        fail(column, `${number} ${unit} is impossible here; it must be within ${range[0]} to ${range[1]}`);
      }
      return si;
    };
    const required: TableRow<Key>['required'] = (key, context, column) =>
      value(key, context, column) ?? fail(column ?? key, 'the cell is empty');
    const text = (key: Key): string | undefined => {
      const [column] = columns[key];
      const cell = column ? cells[column.index] : undefined;
      return cell === '' ? undefined : cell;
    };
    return { line, fail, value, required, text };
  });
  return { columns, rows };
}
