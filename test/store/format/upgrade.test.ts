import { expect, test } from 'vitest';
import { findGas } from '../../../src/physics/index.js';
import { upgradedCertificate, upgradedPoint, upgradedSweep, withShown } from '../../../src/store/format/upgrade.js';
import { expectNear } from '../../support/basics.js';

const LABEL = 'sccm @ 25 °C, 101.325 kPa, real gas';
const SCCM = {
  name: 'sccm',
  kind: 'volume',
  size: 1,
  conditions: { temperature: 298.15, pressure: 101325, realGas: true },
};
const GRAMS = { name: 'g/s', kind: 'mass', size: 1e-3 };
/** One of its units is 0.25 mol/s. */
const DEVICE = { unit: LABEL, full_scale: 8, full_scale_mol_s: 2 };
const nitrogen = () => findGas('N2');

test('an old label becomes a unit with its conditions, and a stored unit is never read from its label', () => {
  const sweep = upgradedSweep({ device_identity: DEVICE, controller_identity: { unit: 'g/s' } });
  expect(sweep.device_identity).toEqual({ ...DEVICE, flow_unit: SCCM });
  expect(sweep.controller_identity.flow_unit).toEqual(GRAMS);
  expect(upgradedCertificate({ number: 7, scale: DEVICE })).toEqual({ number: 7, scale: sweep.device_identity });
  expect(upgradedCertificate({ scale: { unit: LABEL, flow_unit: GRAMS } }).scale.flow_unit).toEqual(GRAMS);
});

test("an old point's indication comes back by the device's own scale, and its reference by the gas", () => {
  const device = { device_identity: DEVICE, device_unit: LABEL, device_flow_mol_s: 1, u_device_flow_mol_s: 0.125 };
  const point = upgradedPoint({ ...device, reference_unit: 'g/s', reference_flow_mol_s: 2 }, nitrogen);
  expect(point.device_identity.flow_unit).toEqual(SCCM);
  expect(point.device_shown).toEqual({ value: 4, u: 0.5, unit: SCCM });
  expectNear(point.reference_shown.value, 2 * 28.0134, 1e-5);
  expectNear(upgradedPoint({ device_unit: 'g/s', device_flow_mol_s: 1 }, nitrogen).device_shown.value, 28.0134, 1e-5);
});

test.for([
  ['is stored already', { device_unit: 'g/s', device_flow_mol_s: 1, device_shown: { value: 3 } }, nitrogen],
  ['has no flow', { device_unit: 'g/s' }, nitrogen],
  ['has no unit', { device_flow_mol_s: 1 }, nitrogen],
  ['needs a gas that is not known', { device_unit: 'g/s', device_flow_mol_s: 1 }, () => undefined],
])('no indication is made up where it %s', ([, flows, gasOf]) => {
  expect(withShown(flows, undefined, gasOf)).toEqual(flows);
});
