// The one comparison of a device with the meter. Sweeps, reports and certificates all take their judgement from it.
import { mean, sum } from '../physics/fitting/statistics.js';
import { leakAt } from '../physics/flow/plumbing.js';
import type { Specification } from './certificate.js';
import { allowedError, AS_GOOD_AS_ZERO, USUAL_RULE, type Verdict, verdictOn } from './conformity.js';
import { flowAtDevice } from './derived.js';
import type { Point, Unnumbered } from './point.js';
import type { Settings } from './settings.js';

/** The meter and the device at one point. All flows here share one unit, and each `u` is a standard uncertainty. */
export interface Observation {
  readonly standard: number;
  readonly uMeter: number;
  /** What comes on top of the meter's own: a leak, and the conversion between moles and what the device shows. */
  readonly uBeside: number;
  readonly indication: number;
  /** Of the mean indication, from its scatter within the point. */
  readonly scatter?: number;
  /** Of an indication that a zero band hides. */
  readonly uHidden?: number;
  /** It may have no verdict. */
  readonly isInconclusive?: boolean;
  /** The least U that may be stated, as a part of the standard's flow. */
  readonly leastExpanded?: number;
}

export interface Terms {
  readonly setPoint?: number;
  readonly resolution?: number;
  readonly fullScale?: number;
  readonly specification?: Specification;
}

export interface Judgement {
  readonly standard: number;
  readonly uStandard: number;
  readonly indication: number;
  readonly uIndication: number;
  /** indication − standard, with its standard uncertainty and its coverage factor. */
  readonly error: number;
  readonly u: number;
  readonly k: number;
  /** k u, or else the least that may be stated. */
  readonly expanded: number;
  readonly least?: number;
  /** The standard deviation of the repeats' errors. */
  readonly spread?: number;
  /** The flow is no base for a relative error. */
  readonly isZero: boolean;
  readonly tolerance?: number;
  readonly verdict?: Verdict;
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

/** Of one observation, or of several repeats at one set point. */
export function compareWithMeter(repeats: readonly Observation[], terms: Terms): Judgement {
  const { setPoint, resolution = 0, fullScale = 0, specification } = terms;
  const count = repeats.length;
  const standard = mean(repeats.map((one) => one.standard));
  const indication = mean(repeats.map((one) => one.indication));
  const error = indication - standard;
  const squares = sum(repeats.map((one) => (one.indication - one.standard - error) ** 2));
  const spread = count > 1 ? Math.sqrt(squares / (count - 1)) : undefined;

  // The standard's errors are the same at each repeat, and so is the rounding of a steady indication.
  const uStandard = mean(repeats.map((one) => Math.hypot(one.uMeter, one.uBeside)));
  const uWithin = Math.hypot(...repeats.map((one) => one.scatter ?? 0)) / count;
  const uBetween = (spread ?? 0) / Math.sqrt(count);
  const uHidden = Math.max(...repeats.map((one) => one.uHidden ?? 0));
  const uIndication = Math.hypot(Math.max(uWithin, uBetween), Math.max(resolution / Math.sqrt(12), uHidden));
  const u = Math.hypot(uStandard, uIndication);
  // Welch and Satterthwaite: only the spread of a few repeats has few degrees of freedom.
  const freedom = uBetween > uWithin ? (count - 1) * (u / uBetween) ** 4 : Infinity;
  const [, k] = COVERAGE.findLast(([least]) => freedom >= least) ?? COVERAGE[0]!;

  // A leak widens the uncertainty of a flow that the meter clearly sees, but cannot excuse it from a verdict.
  const isZero = setPoint === 0 || Math.abs(standard) <= AS_GOOD_AS_ZERO * mean(repeats.map((one) => one.uMeter));
  const least = Math.max(...repeats.map((one) => one.leastExpanded ?? 0)) * Math.abs(standard) || undefined;
  const expanded = Math.max(k * u, least ?? 0);
  const result = { standard, uStandard, indication, uIndication, error, u, k, expanded, least, spread, isZero };
  const tolerance = specification && allowedError(specification.tolerance, isZero ? 0 : standard, fullScale);
  // A tolerance in percent of reading alone says nothing of zero flow.
  if (!specification || !tolerance) return result;
  if (repeats.some((one) => one.isInconclusive)) return { ...result, tolerance };
  return { ...result, tolerance, verdict: verdictOn(error, expanded, tolerance, specification.rule) };
}

/** In a unit of `size` mol/s. The point must have a device's flow. */
export function observationOf(point: Unnumbered, size = 1): Observation {
  const { flow, u } = flowAtDevice(point);
  const { device_shown: shown, u_leak_mol_s: uLeak = 0, u_molar_mass: uMolarMass = 0 } = point;
  const { gas_factor: factor, u_gas_factor: uFactor } = point.device_identity ?? {};
  // A factor that has no uncertainty is of an earlier record, in which the mass was that of the device's own gas.
  const isWeighed = shown?.unit.kind === 'mass' && (factor === undefined || uFactor !== undefined);
  const uConversion = Math.hypot(isWeighed ? uMolarMass : 0, point.u_device_unit ?? 0, uFactor ?? 0);
  return {
    standard: flow / size,
    uMeter: u / size,
    uBeside: Math.hypot(uLeak, uConversion * flow, point.u_unchecked_leak_mol_s ?? 0) / size,
    indication: (point.device_flow_mol_s ?? NaN) / size,
    scatter: (point.u_device_flow_mol_s ?? 0) / size,
    uHidden: (point.u_zero_band_mol_s ?? 0) / size,
    isInconclusive: point.is_inconclusive,
    leastExpanded: point.least_expanded,
  };
}

/** In mol/s, on the terms of its sweep if it has one. */
export function comparePoint(point: Unnumbered): Judgement {
  const { device_identity: device, tolerance, decision_rule: rule = USUAL_RULE } = point;
  return compareWithMeter([observationOf(point)], {
    setPoint: point.set_point_mol_s,
    resolution: device?.resolution_mol_s,
    fullScale: device?.full_scale_mol_s,
    specification: tolerance && { tolerance, rule },
  });
}

/** The point with its error and verdict as its flows now stand. One that is of no sweep stays as it is. */
export function judged<P extends Unnumbered>(point: P): P {
  if (!point.device_identity || point.device_flow_mol_s === undefined) return point;
  const { standard, uStandard, indication, uIndication, error, u, isZero, tolerance, verdict } = comparePoint(point);
  const outcome: Partial<Point> = {
    error: isZero ? undefined : error / standard,
    u_error: isZero ? undefined : Math.hypot((uStandard * indication) / standard, uIndication) / Math.abs(standard),
    error_full_scale: error / point.device_identity.full_scale_mol_s,
    error_mol_s: error,
    u_error_mol_s: u,
    tolerance_mol_s: tolerance,
    verdict,
  };
  return { ...point, ...outcome };
}

export const statesLeak = ({ plumbing }: Pick<Settings, 'plumbing'>): boolean =>
  plumbing !== undefined && (plumbing.leak !== 0 || plumbing.uLeak !== 0);

/** How far a leak check's result is from the leak that the flow at the device allows for, if that is beyond doubt or beyond its limit. */
export function unstatedLeak(check: Point['leak_check'], { plumbing }: Pick<Settings, 'plumbing'>): number | undefined {
  if (!check) return undefined;
  const { pressure_pa: pressure } = check;
  const stated = plumbing && pressure !== undefined ? leakAt(plumbing, pressure).leak : (plumbing?.leak ?? 0);
  const unstated = Math.abs(check.leak_mol_s - stated);
  return unstated > Math.min(2 * check.u_leak_mol_s, check.limit_mol_s ?? Infinity) ? unstated : undefined;
}
