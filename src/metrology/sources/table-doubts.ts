// What a table of flows says of itself, beside its columns, that goes against the way in which it was read.
import { findFlowUnit } from '../../common/units/flow-units.js';
import { findUnit } from '../../common/units/quantity.js';
import type { Config } from '../../config/load.js';
import type { TableReading } from '../../tables/reading.js';
import type { Table } from '../../tables/table.js';

/** Some of the file's own words, and where they stand. */
interface Remark {
  readonly place: string;
  readonly text: string;
}

const OF_STANDARDS = /\b(sccm|slp?m|standard|std|normal|stp|ntp|reference conditions|flows?)\b/i;
const QUANTITIES = /(-?\d+(?:[.,]\d+)?) ?((?:°|deg ?)?[a-z]+)/gi;
/** Conditions that differ by less than this part are the same ones, rounded. */
const SAME = 4e-4;

function standardDoubts(remarks: readonly Remark[], { columns, left }: TableReading): string[] {
  const flows = columns.filter(({ role }) => role === 'reference' || role === 'device');
  const used = flows.flatMap((column) => findFlowUnit(column.read_as ?? '')?.conditions ?? []);
  if (!used.length) return [];
  const isOther = ([, digits = '', unit = '']: RegExpMatchArray): boolean =>
    (['temperature', 'pressure'] as const).some((kind) => {
      const value = findUnit(unit, kind)?.(Number(digits.replace(',', '.')), {});
      return value !== undefined && used.every((conditions) => Math.abs(value / conditions[kind] - 1) > SAME);
    });
  const headings = flows.map(({ column, heading }) => ({ place: `column ${column}`, text: `flow ${heading}` }));
  const stated = [...remarks, ...headings].flatMap(({ place, text }) => {
    const others = OF_STANDARDS.test(text) ? [...text.matchAll(QUANTITIES)].filter(isOther) : [];
    return others.length ? [`${place} speaks of ${others.map(([quantity]) => quantity).join(' and ')}`] : [];
  });
  const inColumns = left.filter((heading) => /\b(std|standard|normal|stp)\W*(p|t|pres\w*|temp\w*)\b/i.test(heading));
  const readAs = [...new Set(flows.map((column) => column.read_as))].join(' and ');
  return [...stated, ...inColumns.map((heading) => `the column "${heading}" is not used`)].map(
    (doubt) =>
      `${doubt}, but the flows are read as ${readAs}. To change that, add an option like --unit "${flows[0]?.role}=sccm @ 20 C, 1 bar"`,
  );
}

function uncertaintyDoubts(remarks: readonly Remark[], { columns, left }: TableReading, isStated: boolean): string[] {
  const standard = columns.filter(
    (column) => !isStated && column.read_as?.includes('(k = 1)') && !/\bk ?= ?1\b/i.test(column.heading),
  );
  const saysExpanded = remarks.some(({ text }) => /\bk ?= ?[2-9]|expanded/i.test(text));
  return [
    ...standard
      .filter(({ heading }) => saysExpanded || /^U(?![Nn][Cc])/.test(heading))
      .map(
        ({ column, heading }) =>
          `column ${column} "${heading}" is read as a standard uncertainty (k = 1). If it is expanded, add --coverage-factor 2`,
      ),
    ...left
      .filter((heading) => /\bunc(\b|ert)|±/i.test(heading))
      .map(
        (heading) =>
          `the column "${heading}" is not used; if it is the reference's uncertainty, name it with --column u-reference=…`,
      ),
  ];
}

function gasDoubts(remarks: readonly Remark[], { sheet }: TableReading, used: string, { gases }: Config): string[] {
  const nameOf = (word: string): string | never[] => gases.find(word)?.name ?? [];
  const all = sheet === undefined ? remarks : [{ place: "the sheet's name", text: sheet }, ...remarks];
  return all.flatMap(({ place, text }) => {
    // Outside "Gas: air", the word is more often the room's.
    const named = text
      .replace(/(?<!gas\W*)\bair\b(?=.)/gi, '')
      .split(/[^\p{L}\p{N}]+/u)
      .filter((word) => !['he', 'Co', 'co', 'ne'].includes(word))
      .flatMap(nameOf);
    const [other] = named.includes(used) ? [] : named;
    return other
      ? [`${place} speaks of ${other}, but the gas is taken to be ${used}. To change that, add --gas ${other}`]
      : [];
  });
}

/** `gas` is what the rows were taken to be of, where neither they nor the user named one. */
export function doubtsFromRemarks<Key extends string>(
  table: Table<Key>,
  reading: TableReading,
  config: Config,
  assumed: { readonly gas?: string; readonly isCoverageStated: boolean },
): string[] {
  const remarks = table.remarks.map(({ line, cells }) => ({
    place: `row ${line}`,
    text: cells.join(' ').slice(0, 500),
  }));
  return [
    ...standardDoubts(remarks, reading),
    ...uncertaintyDoubts(remarks, reading, assumed.isCoverageStated),
    ...(assumed.gas === undefined ? [] : gasDoubts(remarks, reading, assumed.gas, config)),
  ];
}
