// Small things that follow from a point or a device. The page loads this file too, so it imports only types.
import type { Point, Summary } from './point.js';
import type { DeviceIdentity } from './sweep.js';

/** The flow that a reference or a device is compared with. */
export function flowAtDevice(point: Summary): { flow: number; u: number } {
  return {
    flow: point.flow_at_device_mol_s ?? point.flow_mol_s,
    u: point.u_flow_at_device_mol_s ?? point.u_flow_mol_s,
  };
}

export const gasAndElement = ({ gas, element }: Pick<Point, 'gas' | 'element'>): string =>
  element === undefined ? gas : `${gas} in ${element}`;

export const nameOfDevice = ({ name, serial_number: serial }: DeviceIdentity): string =>
  serial ? `${name} (${serial})` : name;

/** A flow in mol/s of the gas that flowed, as the device would show it. */
export const inUnitOf = (device: DeviceIdentity, flow: number): number =>
  (flow * device.full_scale) / device.full_scale_mol_s;

/** The reverse. */
export const fromUnitOf = (device: DeviceIdentity, value: number): number =>
  (value / device.full_scale) * device.full_scale_mol_s;
