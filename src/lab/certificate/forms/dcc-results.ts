// A DCC's tables of results, with their limits and verdicts where PTB's good practice has them.
import { significant } from '../../../common/format.js';
import type { Certificate, Result, Run } from '../../../record/certificate.js';
import { type Markup, markup } from '../../../report/markup.js';
import { type Child, CONFORMITY, named, tag, words } from './dcc-tags.js';
import { dsiUnitOf, MOL_PER_SECOND, PERCENT, realList } from './dsi.js';
import { pressureAt, rounded, type Rounded } from './wording.js';

/** The rows are alike: all at zero flow or none, and all with a verdict or none. */
function resultList(name: string, results: readonly Result[], run: Run, certificate: Certificate): Child {
  if (!results.length) return undefined;
  const { scale, at_item: atItem } = certificate;
  const own = dsiUnitOf(scale.flow_unit);
  const factors = results.map(({ k }) => k);
  const listOf = (
    size: number,
    unit: string,
    pick: (numbers: Rounded) => string | readonly [string, string] | undefined,
  ): Markup | undefined => {
    const cells = results.map((result) => pick(rounded(result, scale, size)));
    if (cells.includes(undefined)) return undefined;
    if (typeof cells[0] === 'string') return realList(cells.map(String), unit);
    return realList(
      cells.map((pair) => pair![0]),
      unit,
      { values: cells.map((pair) => pair![1]), factors },
    );
  };
  const hybrid = (inSi: Markup | undefined, inOwn: Markup | undefined | ''): Markup | undefined =>
    inSi && inOwn && own !== MOL_PER_SECOND ? markup`<si:hybrid>\n${inSi}${inOwn}</si:hybrid>` : inSi;
  const flows = (pick: Parameters<typeof listOf>[2]): Markup | undefined =>
    hybrid(listOf(scale.mol_s, MOL_PER_SECOND, pick), own && listOf(1, own, pick));
  const quantity = (title: string, refType: string | undefined, values: Markup | undefined, ...more: Child[]): Child =>
    values && tag(refType ? `quantity refType="${refType}"` : 'quantity', named(title), values, more);

  const setPoints = (size: number, unit: string): Markup | undefined =>
    results[0]?.set_point === undefined
      ? undefined
      : realList(
          results.map(({ set_point: flow = 0 }) => significant(flow * size)),
          unit,
        );
  const directions = results.flatMap(({ direction }) => direction ?? []).join(' ');
  const verdicts = results.flatMap(({ verdict }) => (verdict ? CONFORMITY[verdict] : [])).join(' ');
  const notes = results.flatMap((result, i) => result.notes.map((note) => `Row ${i + 1}: ${note}`));
  const limits = (kind: 'tolerance' | 'acceptance', limitOf: (result: Result) => number): Child =>
    (['Lower', 'Upper'] as const).map((end) => {
      const values = (size: number, unit: string): Markup =>
        realList(
          results.map((result) => significant((end === 'Lower' ? -size : size) * limitOf(result))),
          unit,
        );
      return quantity(
        `${end} ${kind} limit`,
        `basic_${kind}Limit${end}`,
        hybrid(values(scale.mol_s, MOL_PER_SECOND), own && values(1, own)),
      );
    });
  // Where U is above the tolerance the lower limit is above the upper one, since nothing passes.
  const acceptance = ({ tolerance = 0, expanded }: Result): number =>
    run.specification?.rule === 'simple' ? tolerance : tolerance - expanded;
  const pressures = results.flatMap((result) => pressureAt(certificate, result)?.toFixed(0) ?? []);
  return tag(
    'list refType="gp_table1"',
    named(name),
    notes.length > 0 && words('description', ...notes),
    quantity(
      'Set point',
      'basic_nominalValue',
      hybrid(setPoints(scale.mol_s, MOL_PER_SECOND), own && setPoints(1, own)),
    ),
    directions && quantity('Direction', undefined, tag('charsXMLList', directions)),
    quantity(
      'Repeats',
      undefined,
      realList(
        results.map(({ points }) => String(points.length)),
        '\\one',
      ),
    ),
    quantity(
      'Flow of the standard',
      'basic_referenceValue',
      flows(({ standard }) => standard),
    ),
    quantity(
      'Indication',
      'basic_measuredValue',
      flows(({ indication }) => indication),
    ),
    quantity(
      'Error',
      'basic_measurementError',
      flows(({ error }) => error),
      verdicts &&
        tag(
          'measurementMetaData',
          tag(
            'metaData refType="basic_conformity"',
            tag('conformityXMLList', verdicts),
            tag(
              'data',
              limits('acceptance', acceptance),
              limits('tolerance', ({ tolerance = 0 }) => tolerance),
            ),
          ),
        ),
    ),
    quantity(
      'Error, of reading',
      undefined,
      listOf(1, PERCENT, ({ ofReading }) => ofReading),
    ),
    quantity(
      'Error, of full scale',
      undefined,
      listOf(1, PERCENT, ({ ofScale }) => ofScale),
    ),
    quantity(
      'Tolerance',
      undefined,
      flows(({ tolerance }) => tolerance),
    ),
    atItem && quantity(`Absolute pressure at the item's ${atItem.side}`, undefined, realList(pressures, '\\pascal')),
  );
}

/** A list has a verdict for each of its rows or for none. */
export function resultLists(name: string, results: readonly Result[], run: Run, certificate: Certificate): Child {
  const judged = results.filter(({ verdict }) => verdict);
  const others = results.filter(({ verdict }) => !verdict);
  return [
    resultList(name, judged, run, certificate),
    resultList(judged.length ? `${name}, not judged` : name, others, run, certificate),
  ];
}
