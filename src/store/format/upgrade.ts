// Formats 1 and 2 kept a unit only as its label, and what a device showed only in mol/s. Their rows are never rewritten;
// they are completed here as they are read. This is the only place where a stored label is read as a unit.
import { ifKnown } from '../../common/known.js';
import { remembered } from '../../common/remembered.js';
import { findFlowUnit } from '../../common/units/flow-units.js';
import type { Gas } from '../../physics/gas/gas.js';
import type { IssuedCertificate } from '../../record/certificate.js';
import { type FlowUnit, inMolesPerSecond } from '../../record/flow-unit.js';
import { type Entered, type Point, SOURCES } from '../../record/point.js';
import type { DeviceIdentity, Sweep } from '../../record/sweep.js';

const unitOf = remembered((label) => findFlowUnit(label));

/** One whose label is no unit is left for the schema to refuse. */
function withUnit<T extends { readonly unit: string; readonly flow_unit?: FlowUnit }>(labelled: T): T {
  return labelled.flow_unit ? labelled : { ...labelled, flow_unit: unitOf(labelled.unit) };
}

/** Of a point, or of an amendment to it. `gasOf` gives the gas that its flows were converted with. */
export function withShown<T extends Entered>(
  flows: T,
  device: DeviceIdentity | undefined,
  gasOf: () => Gas | undefined,
): T {
  let result = flows;
  for (const source of SOURCES) {
    const flow = flows[`${source}_flow_mol_s`];
    const unit = flows[`${source}_shown`] ? undefined : ifKnown(flows[`${source}_unit`], unitOf);
    if (flow === undefined || !unit) continue;
    const ownSize = source === 'device' && device ? device.full_scale_mol_s / device.full_scale : undefined;
    const size = ownSize ?? ifKnown(gasOf(), (gas) => inMolesPerSecond(1, unit, gas));
    if (size === undefined) continue;
    const u = ifKnown(flows[`u_${source}_flow_mol_s`], (scatter) => scatter / size);
    result = { ...result, [`${source}_shown`]: { value: flow / size, u, unit } };
  }
  return result;
}

export function upgradedPoint(point: Point, gasOf: () => Gas | undefined): Point {
  const device = point.device_identity;
  return withShown(device ? { ...point, device_identity: withUnit(device) } : point, device, gasOf);
}

export const upgradedSweep = (sweep: Sweep): Sweep => ({
  ...sweep,
  device_identity: withUnit(sweep.device_identity),
  controller_identity: ifKnown(sweep.controller_identity, withUnit),
});

export const upgradedCertificate = (issued: IssuedCertificate): IssuedCertificate => ({
  ...issued,
  scale: withUnit(issued.scale),
});
