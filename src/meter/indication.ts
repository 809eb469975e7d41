// What somebody has read off a device that a sweep has identified.
import { InputError } from '../common/errors.js';
import { standardConditionsOf, type UnitContext } from '../common/units/flow-units.js';
import { parseQuantity, splitQuantity } from '../common/units/quantity.js';
import { type DeviceIdentity, unitNameOf } from '../record/sweep.js';

/** In mol/s of the gas that flows. A percentage is of the full scale, and a standard volume is the device's own. */
export function indicatedFlow(device: DeviceIdentity, typed: string, context: UnitContext): number {
  const { value, unit } = splitQuantity(typed, 'flow');
  const { full_scale: fullScale, full_scale_mol_s: moles, gas_factor: factor = 1 } = device;
  if (unit === '%') return (value / 100) * moles;
  if (unit.toLowerCase() === unitNameOf(device).toLowerCase()) return (value / fullScale) * moles;
  const standard = standardConditionsOf(device.unit, context) ?? context.standard;
  return parseQuantity(typed, 'flow', { ...context, standard }) * factor;
}

/** Refuses what can only be a slip of the hand. */
export function plausible(device: DeviceIdentity, typed: string, flow: number): number {
  if (Math.abs(flow) <= 1.5 * device.full_scale_mol_s) return flow;
  throw new InputError(`"${typed}" is far beyond the full scale, ${device.full_scale} ${device.unit}`);
}
