// How far a certificate's results have moved.
import { percent, significant } from '../../common/format.js';
import { type Certificate, DETAILS, type Result } from '../../record/certificate.js';
import { canonical } from '../../record/settings.js';

type Results = Pick<Certificate, 'runs' | 'scale'>;

/** Each number is the one of the largest size among the results. */
export interface Change {
  /** Of the error: as a part of the standard's flow, and of the U that was stated. */
  readonly error: number;
  readonly in_expanded: number;
  /** Of U, as a part of itself. */
  readonly expanded: number;
  readonly verdicts: readonly { readonly points: readonly number[]; readonly from?: string; readonly to?: string }[];
  /** Results that only one of the two has. */
  readonly unmatched: number;
}

/** Less than this is the rounding of the arithmetic. */
const NOISE = 1e-7;

const largest = (values: readonly number[]): number =>
  values.reduce((most, value) => (Math.abs(value) > Math.max(Math.abs(most), NOISE) ? value : most), 0);

export function changeBetween(before: Results, after: Results): Change {
  const keyed = ({ runs }: Results): Map<string, Result> =>
    new Map(
      runs.flatMap(({ results }, i) =>
        results.map((one) => [`${i} ${one.set_point?.toPrecision(6) ?? one.points[0]} ${one.direction}`, one] as const),
      ),
    );
  const then = keyed(before);
  const now = keyed(after);
  const pairs = [...then].flatMap(([key, old]) => (now.has(key) ? { old, fresh: now.get(key)! } : []));
  // The same unit may be another number of moles after a corrected gas, and is still what the customer reads.
  const size = before.scale.unit === after.scale.unit ? 1 : after.scale.mol_s / before.scale.mol_s;
  const relative = ({ error, standard }: Result): number => error / standard;
  return {
    error: largest(
      pairs.flatMap(({ old, fresh }) => (old.is_zero || fresh.is_zero ? [] : relative(fresh) - relative(old))),
    ),
    in_expanded: largest(pairs.map(({ old, fresh }) => (fresh.error * size - old.error) / old.expanded)),
    expanded: largest(pairs.map(({ old, fresh }) => (fresh.expanded * size) / old.expanded - 1)),
    verdicts: pairs.flatMap(({ old, fresh }) =>
      old.verdict === fresh.verdict ? [] : { points: old.points, from: old.verdict, to: fresh.verdict },
    ),
    unmatched: then.size + now.size - 2 * pairs.length,
  };
}

export const isChanged = ({ in_expanded: moved, expanded, verdicts, unmatched }: Change): boolean =>
  moved !== 0 || expanded !== 0 || verdicts.length > 0 || unmatched > 0;

export function describeChange(change: Change): string {
  const { error, in_expanded: moved, expanded, verdicts, unmatched } = change;
  if (!isChanged(change)) return 'The results are unchanged.';
  return [
    moved !== 0 &&
      `The largest change of an error is ${significant(error * 100, 2)} % of reading, or at most ${significant(Math.abs(moved), 2)} times the former U.`,
    Math.abs(expanded) >= 0.005 || (moved === 0 && expanded !== 0)
      ? `The largest change of U is ${Math.abs(expanded) < 5e-4 ? 'less than 0.05 %' : percent(expanded, 1)}.`
      : false,
    unmatched > 0 && `Results added or left out: ${unmatched}.`,
    verdicts.length > 0 ? `Verdicts that change: ${verdicts.length}.` : 'No verdict changes.',
  ]
    .filter(Boolean)
    .join(' ');
}

type Statements = Pick<
  Certificate,
  'laboratory' | 'details' | 'gas' | 'mixture' | 'model' | 'scale' | 'runs' | 'equipment' | 'corrections' | 'assurance'
>;

/** Names whatever else differs. The old values are not repeated, since they may be another customer's. */
export function describeOtherChanges(before: Statements, after: Statements): string | undefined {
  const partsOf = ({
    laboratory,
    details,
    gas,
    mixture,
    model,
    scale,
    runs,
    equipment,
    corrections,
    assurance,
  }: Statements): Record<string, unknown> => ({
    laboratory,
    ...Object.fromEntries(DETAILS.map((key) => [key.replaceAll('_', ' '), details[key]])),
    gas,
    mixture,
    'flow model': model,
    unit: scale.unit,
    'full scale': scale.full_scale,
    resolution: scale.resolution,
    tolerance: runs.map(({ specification }) => specification?.tolerance),
    'decision rule': runs.map(({ specification }) => specification?.rule),
    'correction table': corrections?.has_table ?? false,
    polynomial: corrections?.polynomial?.coefficients,
    standard: equipment.map(({ description }) => description),
    reservations: assurance?.reservations ?? [],
    'what was checked': before.assurance && [assurance?.checked, assurance?.unchecked],
    traceability: equipment.map(({ traceability }) => traceability),
  });
  const then = partsOf(before);
  const changed = Object.entries(partsOf(after)).filter(
    ([name, value]) => canonical([value]) !== canonical([then[name]]),
  );
  return changed.length ? `Changed statements: ${changed.map(([name]) => name).join(', ')}.` : undefined;
}
