// What somebody has read off a device that a sweep has identified.
import { InputError } from '../common/errors.js';
import { ifKnown } from '../common/known.js';
import type { UnitContext } from '../common/units/flow-units.js';
import { parseQuantity, splitQuantity } from '../common/units/quantity.js';
import type { Config } from '../config/load.js';
import type { Gas } from '../physics/gas/gas.js';
import { inUnitOf } from '../record/derived.js';
import type { DeviceIdentity } from '../record/sweep.js';

/** The gas that a device's numbers are of. With a gas factor that is its own, which may not be known. */
export function gasShownBy(
  { gas, gas_factor: factor }: Pick<DeviceIdentity, 'gas' | 'gas_factor'>,
  flowing: Gas | undefined,
  { gases }: Config,
): Gas | undefined {
  return factor === undefined ? flowing : ifKnown(gas, (name) => gases.find(name));
}

/** In the device's own unit. The context's gas is the one that it shows. A percentage is of its full scale, and a standard volume is at its conditions. */
export function indicatedValue(device: DeviceIdentity, typed: string, context: UnitContext): number {
  const { value, unit } = splitQuantity(typed, 'flow');
  const { flow_unit: own, gas_factor: factor = 1 } = device;
  if (unit === '%') return (value / 100) * device.full_scale;
  if (unit.toLowerCase() === own.name.toLowerCase()) return value;
  const standard = own.conditions ?? context.standard;
  return inUnitOf(device, parseQuantity(typed, 'flow', { ...context, standard }) * factor);
}

/** Refuses what can only be a slip of the hand, and drops the noise that a conversion leaves in the last bits. */
export function plausible(device: DeviceIdentity, typed: string, value: number): number {
  if (Math.abs(value) <= 1.5 * device.full_scale) return Number(value.toPrecision(12));
  throw new InputError(`"${typed}" is far beyond the full scale, ${device.full_scale} ${device.unit}`);
}
