// A device's error at a point of a sweep, and the verdict on it. The rules are those of ILAC-G8:09/2019, with w = U at k = 2.
import type { Settings } from '../settings.js';
import { flowAtDevice, type Point } from './point.js';

export const DECISION_RULES = ['guard-band', 'simple', 'non-binary'] as const;
export type DecisionRule = (typeof DECISION_RULES)[number];
export type Verdict = 'pass' | 'fail' | 'conditional-pass' | 'conditional-fail';

export interface Tolerance {
  /** Parts of the standard's flow, and of the device's full scale. */
  readonly reading: number;
  readonly full_scale: number;
  readonly combine: 'sum' | 'larger';
}

/** Each `u` is a standard uncertainty. */
export interface Conformity {
  /** device / flow at the device − 1. Both are left out at zero flow. */
  readonly error?: number;
  readonly u_error?: number;
  readonly error_full_scale?: number;
  readonly error_mol_s?: number;
  readonly u_error_mol_s?: number;
  readonly tolerance_mol_s?: number;
  readonly verdict?: Verdict;
}

/** A flow within this many standard uncertainties of zero is no base for a relative error. */
export const AS_GOOD_AS_ZERO = 5;

/** In the unit of the flow and the full scale. */
export function allowedError(
  { reading, full_scale: ofScale, combine }: Tolerance,
  flow: number,
  fullScale: number,
): number {
  const parts = [reading * Math.abs(flow), ofScale * fullScale] as const;
  return combine === 'sum' ? parts[0] + parts[1] : Math.max(...parts);
}

/** An error exactly on a limit gets the better verdict. */
export function verdictOn(error: number, expanded: number, tolerance: number, rule: DecisionRule): Verdict {
  const size = Math.abs(error);
  if (size <= tolerance - (rule === 'simple' ? 0 : expanded)) return 'pass';
  if (rule !== 'non-binary' || size > tolerance + expanded) return 'fail';
  return size <= tolerance ? 'conditional-pass' : 'conditional-fail';
}

/** How far a leak check's result is from the leak that the flow at the device allows for, if that is beyond doubt. */
export function unstatedLeak(check: Point['leak_check'], { plumbing }: Pick<Settings, 'plumbing'>): number | undefined {
  const unstated = Math.abs((check?.leak_mol_s ?? 0) - (plumbing?.leak ?? 0));
  return check && unstated > 2 * check.u_leak_mol_s ? unstated : undefined;
}

/** The standard uncertainty of the device's value, from its scatter and its resolution, in mol/s. */
export function uIndication({
  u_device_flow_mol_s: scatter,
  device_identity: device,
}: Omit<Point, 'point'>): number | undefined {
  return device ? Math.hypot(scatter ?? 0, (device.resolution_mol_s ?? 0) / Math.sqrt(12)) : scatter;
}

/** The point with its error and verdict as its flows now stand. One that is of no sweep stays as it is. */
export function judged<P extends Omit<Point, 'point'>>(point: P): P {
  const {
    device_identity: device,
    device_flow_mol_s: indicated,
    tolerance,
    decision_rule: rule = 'guard-band',
  } = point;
  if (!device || indicated === undefined) return point;
  const { flow, u } = flowAtDevice(point);
  const uFlow = Math.hypot(u, point.u_leak_mol_s ?? 0);
  const uDevice = uIndication(point) ?? 0;
  const error = indicated - flow;
  const uError = Math.hypot(uFlow, uDevice);
  const isZero = point.set_point_mol_s === 0 || Math.abs(flow) <= AS_GOOD_AS_ZERO * u;
  const allowed = tolerance && allowedError(tolerance, flow, device.full_scale_mol_s);
  // A tolerance in percent of reading alone says nothing of zero flow.
  const hasVerdict = allowed !== undefined && !(isZero && tolerance?.full_scale === 0);
  const conformity: Conformity = {
    error: isZero ? undefined : error / flow,
    u_error: isZero ? undefined : Math.hypot((uFlow * indicated) / flow, uDevice) / Math.abs(flow),
    error_full_scale: error / device.full_scale_mol_s,
    error_mol_s: error,
    u_error_mol_s: uError,
    tolerance_mol_s: hasVerdict ? allowed : undefined,
    verdict: hasVerdict ? verdictOn(error, 2 * uError, allowed, rule) : undefined,
  };
  return { ...point, ...conformity };
}
