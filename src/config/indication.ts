// What somebody has read off a device.
import { InputError } from '../common/errors.js';
import { significant } from '../common/format.js';
import { ifKnown } from '../common/known.js';
import { findFlowUnit, type UnitContext } from '../common/units/flow-units.js';
import { findUnit, flowUnitOf, parseQuantity, splitQuantity } from '../common/units/quantity.js';
import type { DeviceSpec } from '../config/devices.js';
import type { Config } from '../config/load.js';
import {
  ATMOSPHERE,
  REFERENCE_TEMPERATURE,
  STANDARD_CONDITIONS,
  type StandardConditions,
} from '../physics/constants.js';
import type { Gas } from '../physics/gas/gas.js';
import { describeStandard, type FlowUnit, inMolesPerSecond } from '../record/flow-unit.js';
import type { Point } from '../record/point.js';
import type { DeviceIdentity } from '../record/sweep.js';

/** A difference between real and ideal gas of more than this part must be settled by the user. */
export const REAL_GAS_MATTERS = 1e-3;

type WithUnit = Pick<DeviceIdentity, 'flow_unit'>;

/** The unit of a device that has no line. A standard volume is at the meter's conditions, unless its block or the unit states others. */
export function unitWithoutLine({ keys }: DeviceSpec, config: Config): FlowUnit {
  const typed =
    keys.driver === 'mqtt' ? config.keys.device_flow?.unit : splitQuantity(keys.full_scale ?? '', 'flow').unit;
  const unit = flowUnitOf(typed ?? '', config.model.standard);
  if (!unit.conditions) return unit;
  const { temperature, pressure, realGas } = unit.conditions;
  const { real_gas: statedRealGas, ...stated } = keys.standard_conditions ?? {};
  return { ...unit, conditions: { temperature, pressure, ...stated, realGas: statedRealGas ?? realGas } };
}

/** `undefined` stands for a device that has not been asked for its unit. */
export type PossibleUnits = readonly (FlowUnit | undefined)[];

/** Those that a flow of this point's device may be in, where no device can be asked: it may have left the bench since. */
export function possibleUnits({ device_identity: device, device_shown: shown }: Point, config: Config): PossibleUnits {
  const own = device?.flow_unit ?? (shown?.unit.conditions && shown.unit);
  if (own) return [own];
  return [...config.bench.devices.values()].map((spec) => (spec.remote ? undefined : unitWithoutLine(spec, config)));
}

/** The conditions that all of them have, if they are known. Without any standard volume among them, those are the meter's. */
export function agreedConditions(units: PossibleUnits, ofMeter: StandardConditions): StandardConditions | undefined {
  if (units.includes(undefined)) return undefined;
  const all = units.flatMap((unit) => unit?.conditions ?? []);
  return new Set(all.map(describeStandard)).size > 1 ? undefined : (all[0] ?? ofMeter);
}

/** Whether a flow leaves its temperature open, or whether it is of real gas where that matters. */
export function leavesConditionsOpen(toMoles: (standard: StandardConditions) => number): boolean {
  const asAlicat = { temperature: REFERENCE_TEMPERATURE, pressure: ATMOSPHERE, realGas: true };
  return Math.abs(toMoles(asAlicat) / toMoles(STANDARD_CONDITIONS) - 1) > REAL_GAS_MATTERS;
}

/** `example` is what the conditions are to follow. */
export const conditionsWanted = (example: string): string =>
  `does not say all its standard conditions, and the device's own may differ from the meter's. Write the temperature, and real or ideal gas. For most Alicats that is "${example} @ 25 C, real"`;

/** The conditions of a device's flow that is typed outside a sweep. */
export function conditionsOfTyped(
  typed: string,
  units: PossibleUnits,
  standard: StandardConditions,
  gas: Gas | undefined,
): StandardConditions {
  const agreed = agreedConditions(units, standard);
  if (agreed) return agreed;
  if (!leavesConditionsOpen((some) => parseQuantity(typed, 'flow', { standard: some, gas }))) return standard;
  const { value, unit } = splitQuantity(typed, 'flow');
  throw new InputError(`"${typed}" ${conditionsWanted(`${value} ${flowUnitOf(unit).name}`)}`);
}

export const isOwnUnit = ({ flow_unit: own }: WithUnit, name: string): boolean =>
  name.toLowerCase() === own.name.toLowerCase();

/** The gas that a device's numbers are of. With a gas factor that is its own, which may not be known. */
export function gasShownBy(
  { gas, gas_factor: factor }: Pick<DeviceIdentity, 'gas' | 'gas_factor'>,
  flowing: Gas | undefined,
  { gases }: { readonly gases?: Pick<Config['gases'], 'find'> },
): Gas | undefined {
  return factor === undefined ? flowing : ifKnown(gas, (name) => gases?.find(name));
}

/** Between two units of one kind, the gas hardly matters. */
const sizeWithoutGas = (unit: FlowUnit): number =>
  unit.conditions
    ? inMolesPerSecond(1, { ...unit, conditions: { ...unit.conditions, realGas: false } }, undefined)
    : unit.size;

/** A flow in the device's own unit. The context's gas is the one that it shows, and a standard volume is at its conditions. */
export function inOwnUnit(device: WithUnit, typed: string, context: UnitContext): number {
  const { value, unit: name } = splitQuantity(typed, 'flow');
  const { flow_unit: own } = device;
  if (isOwnUnit(device, name)) return value;
  const standard = own.conditions ?? context.standard;
  const unit = findFlowUnit(name, standard);
  if (!context.gas && unit?.kind === own.kind) return (value * sizeWithoutGas(unit)) / sizeWithoutGas(own);
  return parseQuantity(typed, 'flow', { ...context, standard }) / inMolesPerSecond(1, own, context.gas);
}

/** The same, or a percentage of its full scale. */
export function indicatedValue(device: DeviceIdentity, typed: string, context: UnitContext): number {
  const { value, unit } = splitQuantity(typed, 'flow');
  return unit === '%' ? (value / 100) * device.full_scale : inOwnUnit(device, typed, context);
}

/** What the operator has read off a device, in its own unit. An analogue one's may be typed as its signal. */
export function typedIndication(device: DeviceIdentity, typed: string, context: UnitContext): number {
  const { signal, flow_unit: own, full_scale: fullScale } = device;
  const { value, unit } = splitQuantity(typed, 'flow');
  const level = signal && findUnit(unit, signal.kind)?.(value, {});
  if (signal && level !== undefined)
    return plausible(device, typed, ((level - signal.zero) / (signal.full_scale - signal.zero)) * fullScale);
  if (unit !== '%' && !findUnit(unit, 'flow')) {
    const others = signal
      ? `, % or ${signal.kind === 'voltage' ? 'V' : 'mA'}`
      : " or %. Volts need the signal in the device's description";
    throw new InputError(`type it with its unit: ${own.name}${others}`);
  }
  return plausible(device, typed, indicatedValue(device, typed, context));
}

/** The signal of an analogue device at this value in its own unit, as in "2.5 V". */
export function signalAt({ signal, full_scale: fullScale }: DeviceIdentity, value: number): string | undefined {
  if (!signal) return undefined;
  const level = signal.zero + (value / fullScale) * (signal.full_scale - signal.zero);
  return signal.kind === 'voltage' ? `${significant(level, 5)} V` : `${significant(level * 1000, 5)} mA`;
}

/** Refuses what can only be a slip of the hand, and drops the noise that a conversion leaves in the last bits. */
export function plausible(device: DeviceIdentity, typed: string, value: number): number {
  if (Math.abs(value) <= 1.5 * device.full_scale) return Number(value.toPrecision(12));
  throw new InputError(`"${typed}" is far beyond the full scale, ${device.full_scale} ${device.unit}`);
}
