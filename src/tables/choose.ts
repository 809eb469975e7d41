// Which column is taken for what: by the user's word, or else by its name.
import { InputError } from '../common/errors.js';
import { whyRefused } from '../common/units/quantity.js';
import { type Column, type ColumnSpec, isUnitOf, matchColumns, readColumn, words } from './columns.js';
import { splitCell } from './numbers.js';
import type { TextRow } from './sheet.js';

export interface Choosing {
  /** The file, as messages name it. */
  readonly where: string;
  readonly header: TextRow;
  readonly body: readonly TextRow[];
  /** For some roles, the heading or the number that the user gave, or "none". */
  readonly named: ReadonlyMap<string, string>;
  readonly say: (message: string) => void;
}

/** As a logger names a channel's other statistics. */
const LOGGED_STATISTIC = /_(Std|Min|Max)\b/;

/** A specification's key as the user writes it. */
export const roleOf = (key: string): string => key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);

export const quoted = ({ index, heading }: Pick<Column, 'index' | 'heading'>): string =>
  `column ${index + 1} "${heading}"`;

/** Reads options like `--column reference=Std flow` into a map by key. */
export function byRole(flag: string, typed: readonly string[] = [], keys: readonly string[]): Map<string, string> {
  const values = new Map<string, string>();
  for (const option of typed) {
    const [, role = '', value = ''] = /^([^=]*)=(.*)$/s.exec(option) ?? [];
    const key = keys.find((known) => words(roleOf(known)) === words(role));
    if (!key || !value.trim()) {
      throw new InputError(`${flag} ${option}: write ROLE=…, where ROLE is one of ${keys.map(roleOf).join(', ')}`);
    }
    if (values.has(key)) throw new InputError(`${flag} is given twice for ${roleOf(key)}`);
    values.set(key, value.trim());
  }
  return values;
}

/** The columns whose headings are this text, or else begin with it. */
export function headingsLike(cells: readonly string[], typed: string): number[] {
  const wanted = words(typed);
  const where = (test: (heading: string) => boolean): number[] =>
    cells.flatMap((heading, index) => (wanted && test(words(heading)) ? [index] : []));
  const exact = where((heading) => heading === wanted);
  return exact.length ? exact : where((heading) => heading.startsWith(`${wanted} `));
}

function namedColumn({ where, header }: Choosing, key: string, spec: ColumnSpec, typed: string): Column[] {
  if (typed.toLowerCase() === 'none' && spec.optional) return [];
  const indices = /^\d+$/.test(typed) ? [Number(typed) - 1] : headingsLike(header.cells, typed);
  const all = indices.flatMap((index) => readColumn(header.cells[index] ?? '', index, spec).slice(0, 1));
  const found = all.filter(({ index }) => index >= 0 && index < header.cells.length);
  const exact = found.filter(({ name }) => name === words(typed));
  const columns = exact.length ? exact : found;
  if (columns.length === 1) return columns;
  const problem = columns.length
    ? `${columns.map(quoted).join(' and ')} both fit; give the number`
    : `there is no such column in row ${header.line}: ${listOf(header)}`;
  throw new InputError(`${where}: --column ${roleOf(key)}=${typed}: ${problem}`);
}

const listOf = (header: TextRow): string => header.cells.filter(Boolean).join(' | ').slice(0, 300);

const isFilled = ({ body }: Choosing, { index }: Column): boolean => body.some(({ cells }) => cells[index]);

function isOfKind({ heading, unit }: Column, spec: ColumnSpec): boolean {
  const { holds } = spec;
  if (holds === 'text' || holds === 'number') return false;
  const lastWord = heading.replace(/.*\s/s, '');
  return isUnitOf(unit, spec) || whyRefused(unit ?? lastWord, holds) !== undefined;
}

/** The columns with values and a unit of this kind, even a refused one, which no role has. */
function spareColumns(choosing: Choosing, spec: ColumnSpec, taken: ReadonlySet<number>): Column[] {
  return choosing.header.cells
    .flatMap((heading, index) => readColumn(heading, index, spec).slice(0, 1))
    .filter((column) => !taken.has(column.index) && isOfKind(column, spec) && isFilled(choosing, column));
}

function candidatesFor(choosing: Choosing, spec: ColumnSpec, taken: ReadonlySet<number>): Column[] {
  const all = matchColumns(choosing.header.cells, spec).filter(({ index }) => !taken.has(index));
  // A column "DUT" may hold serial numbers.
  const isOfThisKind = ({ index, unit }: Column): boolean =>
    spec.holds === 'text' || isUnitOf(unit, spec) || choosing.body.some(({ cells }) => splitCell(cells[index] ?? ''));
  const filled = all.filter((column) => isFilled(choosing, column) && isOfThisKind(column));
  const columns = filled.length || spec.optional ? filled : all;
  // "t (s)" is no temperature. But where nothing better is there, its unit is what the message should name.
  const fitting = columns.filter((column) => !column.isVague || isUnitOf(column.unit, spec));
  return fitting.length ? fitting : columns;
}

function chooseAdvice(key: string, columns: readonly Column[]): string {
  return `choose with --column ${columns.map(({ index }) => `${roleOf(key)}=${index + 1}`).join(' or ')}`;
}

/** The message for a role that no column has, with those that might be it. */
export function lacking(choosing: Choosing, key: string, spec: ColumnSpec, taken: ReadonlySet<number>): InputError {
  const spare = spareColumns(choosing, spec, taken);
  const { where, header, body } = choosing;
  const empty = matchColumns(header.cells, spec).find((column) => !isFilled(choosing, column));
  if (empty && body[0] && !spare.length)
    return new InputError(`${where}, row ${body[0].line}, ${quoted(empty)}: the cell is empty`);
  const advice = spare.length
    ? `It could be ${spare.map(quoted).join(' or ')}; ${chooseAdvice(key, spare)}${spec.hint ? `. ${spec.hint}` : ''}`
    : `The header seems to be row ${header.line}: ${listOf(header)}. Name it with --column ${roleOf(key)}=HEADING`;
  return new InputError(`${where}: no column "${roleOf(key)}". ${advice}`);
}

function settle(
  choosing: Choosing,
  key: string,
  spec: ColumnSpec,
  candidates: readonly Column[],
  taken: ReadonlySet<number>,
): Column[] {
  const spare = spareColumns(choosing, spec, taken).filter(
    ({ name, heading }) => !spec.unlike?.test(name) && !LOGGED_STATISTIC.test(heading),
  );
  const [best, ...others] = candidates.length || !spec.byUnit ? candidates : spare;
  if (!best) return [];
  const unnamed = spare.filter(({ index }) => best.isVague && !candidates.some((column) => column.index === index));
  const rivals = [...others.filter(({ index }) => !taken.has(index)), ...unnamed];
  if (!rivals.length || spec.holds === 'text') return [best];

  const all = [best, ...rivals];
  const doubt = `${choosing.where}, row ${choosing.header.line}: ${all.map(quoted).join(' and ')} could each be "${roleOf(key)}"`;
  if (others[0]?.rank === best.rank || (unnamed.length > 0 && spec.inDoubt === 'ask')) {
    throw new InputError(`${doubt}; ${chooseAdvice(key, all)}`);
  }
  choosing.say(`${doubt}. The first is taken; ${chooseAdvice(key, all)}`);
  return [best];
}

export function chooseColumns<Key extends string>(
  choosing: Choosing,
  specs: Record<Key, ColumnSpec>,
): Record<Key, Column[]> {
  const entries = Object.entries(specs) as [Key, ColumnSpec][];
  const chosen = new Map<Key, Column[]>();
  const takenColumns = (): number[] => [...chosen.values()].flat().map(({ index }) => index);
  for (const [key, spec] of entries) {
    const typed = choosing.named.get(key);
    if (typed !== undefined) chosen.set(key, namedColumn(choosing, key, spec, typed));
  }
  const byUser = new Set(takenColumns());
  if (byUser.size < takenColumns().length) throw new InputError('--column gives one column two roles');

  const open = entries.filter(([key]) => !chosen.has(key));
  const found = open.map(([key, spec]) => [key, candidatesFor(choosing, spec, byUser)] as const);
  // "u mean" is a name of its own, and not the mean of "u".
  const namedOutright = new Set(
    found.flatMap(([, columns]) => columns.filter(({ isAveraged }) => !isAveraged).map(({ index }) => index)),
  );
  const candidates = new Map(
    found.map(([key, columns]) => [
      key,
      columns.filter(({ index, isAveraged }) => !isAveraged || !namedOutright.has(index)),
    ]),
  );
  for (const [key, columns] of candidates)
    chosen.set(key, specs[key].names instanceof RegExp ? columns : columns.slice(0, 1));
  for (const [key, spec] of open) {
    const taken = new Set(takenColumns());
    if (!(spec.names instanceof RegExp)) chosen.set(key, settle(choosing, key, spec, candidates.get(key) ?? [], taken));
    if (!spec.optional && !chosen.get(key)?.length) throw lacking(choosing, key, spec, taken);
  }
  return Object.fromEntries(chosen) as Record<Key, Column[]>;
}
