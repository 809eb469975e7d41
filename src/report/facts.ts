import { percent, significant } from '../common/format.js';
import { describeStandard } from '../common/units/flow-units.js';
import type { Model, SensorCalibration, Settings } from '../pipeline/settings.js';
import { tareOffset } from '../pipeline/tare.js';
import type { Facts } from './document.js';

export function softwareCorrections(sensor: SensorCalibration | undefined): string {
  const curve =
    sensor?.curve &&
    Object.entries(sensor.curve).map(([name, value]) => (name === 'type' ? String(value) : `${name} ${value}`));
  return (
    [curve?.join(', '), sensor?.correction && 'certificate correction'].filter(Boolean).join('; ') || 'no correction'
  );
}

export function settingsFacts(model: Model | Settings): Facts {
  const { gas, element, scale, standard } = model;
  const { radius, length, coilRadius, straightLength, count = 1, delta, wall, calibration } = element;
  const geometry = [
    `radius ${significant(radius * 1e6, 8)} µm`,
    `length ${significant(length)} m`,
    coilRadius ? `coil radius ${significant(coilRadius * 1e3)} mm` : 'straight',
    straightLength && `${significant(straightLength)} m uncoiled`,
    count > 1 && `${count} in parallel`,
    delta && `δ = ${delta}`,
    wall && 'with elastic and thermal change',
  ];
  const tares =
    'tares' in model &&
    model.tares.map(
      (tare) =>
        `${tareOffset(model, tare).toFixed(2)} Pa at ${(tare.pressure / 1000).toFixed(1)} kPa, ${new Date(tare.time).toISOString()}`,
    );
  return [
    ['element', geometry.filter(Boolean).join(', ')],
    ...(calibration
      ? [['calibrated with', `${calibration.gas}, ${significant(calibration.viscosity * 1e6)} µPa s`] as const]
      : []),
    [
      'gas',
      `${gas.name}, ${significant(gas.viscosity * 1e6)} µPa s ± ${percent(gas.uViscosity, 3)} at 25 °C, K_slip ${significant(gas.kSlip, 4)}`,
    ],
    ['viscosity from', `${gas.source} (scale ${scale})`],
    ...(tares ? [['tare', tares.join('; ') || 'none'] as const] : []),
    ['standard conditions', describeStandard(standard)],
  ];
}
