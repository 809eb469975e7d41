// All that was done to a certificate's points, and to the others of their sweeps and their job, after they were measured.
import { significant } from '../../common/format.js';
import { type AmendedPoint, type AmendEvent, isValid } from '../../record/amendments.js';
import type { Specification } from '../../record/certificate.js';
import { USUAL_RULE } from '../../record/conformity.js';
import type { Entered } from '../../record/point.js';
import type { Tables } from '../../store/format/tables.js';
import { dayOf, toleranceOf, verdictText } from './forms/wording.js';
import { inRanges } from './points.js';

const signed = ({ by, time }: AmendEvent): string => `on ${dayOf(time)}${by ? ` by ${by}` : ''}`;
const because = (reason: string | undefined): string => (reason ? `: ${reason.replace(/\.$/, '')}` : '');

function indicationOf({ device_shown: shown, device_flow_mol_s: flow }: Entered): string | undefined {
  if (flow === undefined) return undefined;
  return shown ? `${significant(shown.value, 7)} ${shown.unit.name}` : `${significant(flow * 1e6, 7)} µmol/s`;
}

function changesTo({ ledger }: Tables, point: AmendedPoint, beside: readonly AmendedPoint[]): string[] {
  const { point: number, amendments = [], sweep, step, verdict } = point;
  if (!amendments.length) return [];
  const voidings = amendments.filter((one) => one.void !== undefined);
  const standing = isValid(point) ? undefined : voidings.at(-1);
  const retaken = beside.find(
    (other) => other.point > number && sweep !== undefined && other.sweep === sweep && other.step === step,
  );
  const sentences: string[] = [];
  let indication = indicationOf(ledger.storedPoint(number) ?? {});
  for (const amendment of amendments) {
    const entered = indicationOf(amendment);
    const when = `${signed(amendment)}${because(amendment.reason)}`;
    if (entered && indication)
      sentences.push(`The indication of point ${number} was changed from ${indication} to ${entered} ${when}.`);
    indication = entered ?? indication;
    if (amendment === standing)
      sentences.push(
        [
          `Point ${number} is void, and left out${because(point.void)}.`,
          `It was made void ${signed(amendment)}${verdict ? `, and had the verdict ${verdictText(verdict)}` : ''}.`,
          ...(retaken ? [`It was taken again as point ${retaken.point}.`] : []),
        ].join(' '),
      );
    else if (amendment.void !== undefined)
      sentences.push(`Point ${number} was made ${amendment.void ? 'void' : 'valid again'} ${when}.`);
  }
  return sentences;
}

/** `all` are the points to account for, and `reported` those that are on the certificate. */
export function historyOf(tables: Tables, all: readonly AmendedPoint[], reported: ReadonlySet<number>): string[] {
  const leftOut = all.filter((point) => isValid(point) && !reported.has(point.point));
  const failed = leftOut.filter(({ verdict }) => verdict?.endsWith('fail'));
  const numbersOf = (points: readonly AmendedPoint[]): string => inRanges(points.map(({ point }) => point));
  return [
    ...all.flatMap((point) => changesTo(tables, point, all)),
    ...(leftOut.length
      ? [
          `Valid points that are not reported here: ${numbersOf(leftOut)}.${failed.length ? ` Of those, these had failed: ${numbersOf(failed)}.` : ''}`,
        ]
      : []),
  ];
}

const agreedFor = ({ tolerance, decision_rule: rule = USUAL_RULE }: AmendedPoint): Specification | undefined =>
  tolerance && { tolerance, rule };
const termsOf = (specification: Specification | undefined): string =>
  specification ? `${toleranceOf(specification)} (${specification.rule})` : 'none';
const differ = (a: Specification | undefined, b: Specification | undefined): boolean => termsOf(a) !== termsOf(b);
const firstOfEachSweep = (points: readonly AmendedPoint[]): AmendedPoint[] =>
  [...new Set(points.map(({ sweep }) => sweep))].flatMap((sweep) =>
    sweep === undefined ? [] : (points.find((one) => one.sweep === sweep) ?? []),
  );

/** From one sweep to the next. */
export function changesOfTolerance(points: readonly AmendedPoint[]): string[] {
  const firsts = firstOfEachSweep(points).sort((a, b) => a.point - b.point);
  return firsts.slice(1).flatMap((point, i) => {
    const before = agreedFor(firsts[i]!);
    const after = agreedFor(point);
    return differ(before, after)
      ? `The agreed tolerance was changed from ${termsOf(before)} to ${termsOf(after)} before sweep ${point.sweep}.`
      : [];
  });
}

/** From the sweep to the certificate. */
export function laterTolerance(used: readonly AmendedPoint[], applied: Specification | undefined): string[] {
  return firstOfEachSweep(used)
    .filter((point) => differ(agreedFor(point), applied))
    .map(
      (point) =>
        `The agreed tolerance was ${termsOf(agreedFor(point))} when sweep ${point.sweep} was made. It was changed to ${termsOf(applied)} afterwards.`,
    );
}
