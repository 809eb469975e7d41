// What the numbers of the device on a certificate mean, and its points in those numbers.
import { InputError } from '../../common/errors.js';
import { asSentence } from '../../common/format.js';
import { ifKnown } from '../../common/known.js';
import { flowUnitOf, parseQuantity, splitQuantity } from '../../common/units/quantity.js';
import type { CertificateRequest } from '../../config/certificate-schema.js';
import type { GasShelf } from '../../config/model/gases.js';
import { gasShownBy, inOwnUnit } from '../../config/indication.js';
import type { AmendedPoint } from '../../record/amendments.js';
import type { Scale } from '../../record/certificate.js';
import { observationOf } from '../../record/comparison.js';
import { inUnitOf, nameOfDevice } from '../../record/derived.js';
import { explainFlags } from '../../record/flags.js';
import { inMolesPerSecond, labelOf } from '../../record/flow-unit.js';
import type { Settings } from '../../record/settings.js';
import type { Certified } from './results.js';

/** The one value that all the points, or their settings, have. */
export function common<Point, T>(points: readonly Point[], what: string, of: (point: Point) => T): T {
  const values = [...new Set(points.map((point) => JSON.stringify(of(point)) ?? 'none'))];
  if (values.length > 1)
    throw new InputError(`a certificate has one ${what}, and these points have ${values.slice(0, 3).join(' and ')}`);
  return of(points[0]!);
}

export function scaleOf(
  points: readonly AmendedPoint[],
  { gas, standard }: Settings,
  request: CertificateRequest,
  gases?: Pick<GasShelf, 'find'>,
): Scale {
  common(points, 'device', ({ device_identity: one }) => one && nameOfDevice(one));
  const device = points[0]!.device_identity;
  if (device && (request.unit ?? request.full_scale) !== undefined)
    throw new InputError("a sweep has its device's own unit and full scale, so neither can be given");
  if (request.unit === undefined) common(points, 'unit', (point) => point.device_unit);
  const asked = ifKnown(request.unit, (typed) => flowUnitOf(typed, standard));
  const unit = asked ?? points[0]!.device_shown?.unit ?? flowUnitOf('µmol/s');
  const factor = common(points, 'gas factor', (point) => point.device_identity?.gas_factor);
  const uFactor = common(points, 'uncertainty of the gas factor', (point) => point.device_identity?.u_gas_factor);
  const context = { gas: gasShownBy(device ?? {}, gas, { gases }), standard };
  const size = device ? device.full_scale_mol_s / device.full_scale : inMolesPerSecond(1, unit, gas);

  const inUnit = (typed: string): number => {
    const value = inOwnUnit({ flow_unit: unit }, typed, context);
    if (!(value > 0)) throw new InputError(`"${typed}" must be above zero`);
    return Number(value.toPrecision(12));
  };
  const fullScale =
    common(points, 'full scale', (point) => point.device_identity?.full_scale) ?? ifKnown(request.full_scale, inUnit);
  const stepOf = (typed: string): number => {
    if (splitQuantity(typed, 'flow').unit !== '%') return inUnit(typed);
    if (fullScale === undefined) throw new InputError('a resolution in percent needs the full scale');
    return Math.abs(parseQuantity(typed, 'ratio')) * fullScale;
  };
  const ownStep = device && ifKnown(device.resolution_mol_s, (step) => inUnitOf(device, step));
  return {
    flow_unit: unit,
    unit: labelOf(unit),
    mol_s: size,
    full_scale: fullScale,
    // What is typed may be coarser than the device's own step, but not finer.
    resolution: ifKnown(request.resolution, (typed) => Math.max(stepOf(typed), ownStep ?? 0)) ?? ownStep,
    device_gas: common(points, 'gas that the device is set to', (point) => point.device_identity?.gas),
    gas_factor: factor,
    u_gas_factor: uFactor,
    coriolis: device?.coriolis,
    is_u_gas_factor_assumed: device?.is_u_gas_factor_assumed,
  };
}

export function inScale(point: AmendedPoint, { mol_s: size, unit }: Scale): Certified {
  const { device_identity: device, device_shown: shown, amendments = [] } = point;
  const isConverted = (point.device_unit ?? unit) !== unit;
  const entry = amendments.findLast((one) => one.device_flow_mol_s !== undefined);
  return {
    point: point.point,
    setPoint: device && ifKnown(point.set_point_mol_s, (asked) => inUnitOf(device, asked)),
    direction: point.direction,
    ...observationOf(point, size),
    ...(shown && !isConverted && { indication: shown.value }),
    notes: [
      ...explainFlags(point.flags),
      ...(point.remarks ?? []).map(asSentence),
      ...(isConverted ? [`The indication is converted from ${point.device_unit}.`] : []),
      ...(entry ? [`The indication was entered afterwards${entry.reason ? ` (${entry.reason})` : ''}.`] : []),
    ],
  };
}
