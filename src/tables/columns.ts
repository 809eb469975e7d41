// Recognising a table's columns from their headings.
import { type Dimension, findUnit } from '../common/units/quantity.js';

export interface ColumnSpec {
  /** Names in order of preference, or a pattern for a kind of column of which there may be several. */
  readonly names: readonly string[] | RegExp;
  readonly holds: Dimension | 'text' | 'number';
  readonly optional?: boolean;
  /** The least and greatest possible value, as a user would write them. */
  readonly range?: readonly [string, string];
}

export interface Column {
  readonly index: number;
  readonly heading: string;
  readonly unit?: string;
  /** The place of its name in `names`. */
  readonly rank: number;
}

const words = (text: string): string =>
  text
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]+/gu, ' ')
    .trim();

/** The ways to read a heading as a name and a unit: "p1 (kPa)", "p1 [kPa]", "p1 / kPa", "p1 in kPa" or "p1_pa". */
function readings(heading: string, holds: ColumnSpec['holds']): { name: string; unit?: string }[] {
  const [, name, unit] = /^(.*?)\s*[([](.*)[)\]]$/s.exec(heading) ?? [];
  if (holds === 'text' || holds === 'number') return [{ name: words(name ?? heading) }];
  const found: { name: string; unit?: string }[] = name ? [{ name: words(name), unit: unit!.trim() }] : [];
  for (const { index, 0: gap } of heading.matchAll(/\s+in\s+|[\s_/,]+/g)) {
    const rest = heading.slice(index + gap.length).replace(/^[([](.*)[)\]]$/, '$1');
    // In a key everything is lower case, so there "mpa" is megapascals.
    const known = [rest, rest.replaceAll('_', '/'), rest.replaceAll('_', ' ')].find((spelling) =>
      findUnit(spelling, holds),
    );
    if (known) found.unshift({ name: words(heading.slice(0, index)), unit: known });
  }
  return [...found, { name: words(heading) }];
}

/** Every column of a header row that fits the specification, best name first. */
export function matchColumns(header: readonly string[], { names, holds }: ColumnSpec): Column[] {
  const squeeze = (name: string): string => name.replaceAll(' ', '');
  const rankOf = (name: string): number =>
    names instanceof RegExp
      ? Number(names.test(name)) - 1
      : names.findIndex((known) => squeeze(known) === squeeze(name));
  return header
    .flatMap((heading, index) => {
      const match = heading.length <= 200 && readings(heading, holds).find(({ name }) => rankOf(name) >= 0);
      return match ? [{ index, heading, unit: match.unit, rank: rankOf(match.name) }] : [];
    })
    .sort((a, b) => a.rank - b.rank);
}
