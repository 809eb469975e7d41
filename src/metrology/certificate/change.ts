// How far a certificate's results have moved.
import { percent, significant } from '../../common/format.js';
import type { Certificate, Result } from '../../pipeline/certificate.js';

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
      `The errors change by up to ${significant(error * 100, 2)} % of reading, and up to ${significant(Math.abs(moved), 2)} times the former U.`,
    Math.abs(expanded) >= 0.005 || (moved === 0 && expanded !== 0)
      ? `U changes by up to ${percent(expanded, 1)}.`
      : false,
    unmatched > 0 && `Results added or left out: ${unmatched}.`,
    verdicts.length > 0 ? `Verdicts that change: ${verdicts.length}.` : 'No verdict changes.',
  ]
    .filter(Boolean)
    .join(' ');
}
