// A device's error at a point of a sweep, with its uncertainty and its verdict.
import { isMassFlow } from '../common/units/flow-units.js';
import type { Settings } from './settings.js';
import { allowedError, AS_GOOD_AS_ZERO, type Conformity, verdictOn } from './conformity.js';
import { flowAtDevice, type Point } from './point.js';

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

/** What comes on top of the flow's uncertainty when a device is compared with it, in mol/s: a leak, and a mixture's molar mass. */
export function uBesideFlow(point: Omit<Point, 'point'>): number {
  const { device_unit: unit, device_identity: device, u_leak_mol_s: uLeak = 0, u_molar_mass: uMolarMass } = point;
  // With a gas factor, the mass is that of the device's own gas.
  const isWeighed =
    uMolarMass !== undefined && unit !== undefined && isMassFlow(unit) && device?.gas_factor === undefined;
  return isWeighed ? Math.hypot(uLeak, uMolarMass * flowAtDevice(point).flow) : uLeak;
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
  const uFlow = Math.hypot(u, uBesideFlow(point));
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
