// From points to a certificate's results: the mean error at each set point, its uncertainty and the device's characteristics.
import { mean, sum, trend } from '../../physics/fitting/statistics.js';
import type { Result, Run, Scale, Specification } from '../../record/certificate.js';
import { allowedError, AS_GOOD_AS_ZERO, verdictOn } from '../../record/conformity.js';

/** One point, in the device's unit. Each `u` is a standard uncertainty. */
export interface Observation {
  readonly point: number;
  readonly setPoint?: number;
  readonly direction?: 'up' | 'down';
  readonly standard: number;
  readonly uStandard: number;
  readonly indication: number;
  /** Of the mean indication, from its scatter within the point. */
  readonly scatter?: number;
  readonly notes: readonly string[];
}

/** Degrees of freedom, and Student's t for 95.45 % (GUM, table G.2). */
const COVERAGE: readonly (readonly [number, number])[] = [
  [1, 13.97],
  [2, 4.53],
  [3, 3.31],
  [4, 2.87],
  [5, 2.65],
  [6, 2.52],
  [7, 2.43],
  [8, 2.37],
  [10, 2.28],
  [15, 2.18],
  [20, 2.13],
  [30, 2.09],
  [50, 2.05],
  [100, 2],
];

const largest = (values: readonly number[]): number | undefined =>
  values.length ? Math.max(...values.map(Math.abs)) : undefined;

function groupsOf<T>(items: readonly T[], keyOf: (item: T) => string): T[][] {
  const groups = new Map<string, T[]>();
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  return [...groups.values()];
}

function resultOf(group: readonly Observation[], scale: Scale, specification: Specification | undefined): Result {
  const count = group.length;
  const { setPoint, direction } = group[0]!;
  const standard = mean(group.map((one) => one.standard));
  const indication = mean(group.map((one) => one.indication));
  const error = indication - standard;
  const squares = sum(group.map((one) => (one.indication - one.standard - error) ** 2));
  const spread = count > 1 ? Math.sqrt(squares / (count - 1)) : undefined;

  // The standard's errors are the same at each repeat, and so is the rounding of a steady indication.
  const uStandard = mean(group.map((one) => one.uStandard));
  const uResolution = (scale.resolution ?? 0) / Math.sqrt(12);
  const uWithin = Math.hypot(...group.map((one) => one.scatter ?? 0)) / count;
  const uBetween = (spread ?? 0) / Math.sqrt(count);
  const u = Math.hypot(uStandard, uResolution, Math.max(uWithin, uBetween));
  // Welch and Satterthwaite: only the spread of a few repeats has few degrees of freedom.
  const freedom = uBetween > uWithin ? (count - 1) * (u / uBetween) ** 4 : Infinity;
  const [, k] = COVERAGE.findLast(([least]) => freedom >= least) ?? COVERAGE[0]!;

  const isZero = setPoint === 0 || Math.abs(standard) <= AS_GOOD_AS_ZERO * uStandard;
  const tolerance =
    specification && allowedError(specification.tolerance, isZero ? 0 : standard, scale.full_scale ?? 0);
  const isJudged = specification !== undefined && tolerance !== undefined && tolerance > 0;
  return {
    points: group.map(({ point }) => point),
    set_point: setPoint,
    direction,
    standard,
    indication,
    error,
    expanded: k * u,
    k,
    spread,
    is_zero: isZero,
    tolerance: isJudged ? tolerance : undefined,
    verdict: isJudged ? verdictOn(error, k * u, tolerance, specification.rule) : undefined,
    notes: [...new Set(group.flatMap(({ notes }) => notes))],
  };
}

const setPointKey = (setPoint: number | undefined, point: number | undefined): string =>
  setPoint?.toPrecision(6) ?? `point ${point}`;

/** Rising flows first, and then the falling ones. */
export function resultsOf(
  observations: readonly Observation[],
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
