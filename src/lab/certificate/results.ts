// From points to a certificate's results: the mean error at each set point, its uncertainty and the device's characteristics.
import { mean, trend } from '../../physics/fitting/statistics.js';
import type { Result, Run, Scale, Specification } from '../../record/certificate.js';
import { compareWithMeter, type Observation } from '../../record/comparison.js';

/** One point, in the device's unit. */
export interface Certified extends Observation {
  readonly point: number;
  readonly setPoint?: number;
  readonly direction?: 'up' | 'down';
  readonly notes: readonly string[];
}

const largest = (values: readonly number[]): number | undefined =>
  values.length ? Math.max(...values.map(Math.abs)) : undefined;

function groupsOf<T>(items: readonly T[], keyOf: (item: T) => string): T[][] {
  const groups = new Map<string, T[]>();
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  return [...groups.values()];
}

function resultOf(group: readonly Certified[], scale: Scale, specification: Specification | undefined): Result {
  const { setPoint, direction } = group[0]!;
  const terms = { setPoint, resolution: scale.resolution, fullScale: scale.full_scale, specification };
  const { standard, indication, error, expanded, least, k, spread, isZero, tolerance, verdict } = compareWithMeter(
    group,
    terms,
  );
  return {
    points: group.map(({ point }) => point),
    set_point: setPoint,
    direction,
    standard,
    indication,
    error,
    expanded,
    least,
    k,
    spread,
    is_zero: isZero,
    tolerance,
    verdict,
    notes: [...new Set(group.flatMap(({ notes }) => notes))],
  };
}

const setPointKey = (setPoint: number | undefined, point: number | undefined): string =>
  setPoint?.toPrecision(6) ?? `point ${point}`;

/** Rising flows first, and then the falling ones. */
export function resultsOf(
  observations: readonly Certified[],
  scale: Scale,
  specification: Specification | undefined,
): Result[] {
  const fall = ({ direction }: Result): number => Number(direction === 'down');
  return groupsOf(observations, ({ setPoint, direction, point }) => `${setPointKey(setPoint, point)} ${direction}`)
    .map((group) => resultOf(group, scale, specification))
    .sort((a, b) => fall(a) - fall(b) || (fall(a) ? b.standard - a.standard : a.standard - b.standard));
}

/** Each is the largest of its kind, in the device's unit. */
export function characteristicsOf(results: readonly Result[]): Run['characteristics'] {
  const bySetPoint = groupsOf(results, ({ set_point: setPoint, points }) => setPointKey(setPoint, points[0]));
  const flows = bySetPoint.map((both) => mean(both.map(({ standard }) => standard)));
  const errors = bySetPoint.map((both) => mean(both.map(({ error }) => error)));
  const range = Math.max(...flows) - Math.min(...flows);
  // Points that were taken one by one may all lie at one or two flows.
  const hasMiddle = flows.some((flow) => Math.min(flow - Math.min(...flows), Math.max(...flows) - flow) > range / 10);
  const hasRange = range > Math.max(...flows.map(Math.abs)) / 10;
  const { slope } = trend(flows, errors);
  const offLine = errors.map((error, i) => error - mean(errors) - slope * (flows[i]! - mean(flows)));
  return {
    hysteresis: largest(bySetPoint.flatMap(([up, down]) => (up && down ? down.error - up.error : []))),
    repeatability: largest(results.flatMap(({ spread }) => spread ?? [])),
    linearity: hasMiddle && hasRange ? largest(offLine) : undefined,
  };
}
