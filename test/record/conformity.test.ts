import { expect, test } from 'vitest';
import { verdictOn } from '../../src/record/conformity.js';
import { judged } from '../../src/record/comparison.js';

test.for([
  ['simple', ['pass', 'pass', 'fail', 'fail']],
  ['guard-band', ['pass', 'fail', 'fail', 'fail']],
  ['non-binary', ['pass', 'conditional-pass', 'conditional-fail', 'fail']],
])('the rule %s, at a tolerance of 10 and U = 2', ([rule, verdicts]) => {
  for (const sign of [1, -1])
    expect([7.9, 8.1, 10.1, 12.1].map((error) => verdictOn(sign * error, 2, 10, rule))).toEqual(verdicts);
});

const POINT = {
  set_point_mol_s: 100,
  flow_mol_s: 90,
  flow_at_device_mol_s: 100,
  u_flow_at_device_mol_s: 0.03,
  device_flow_mol_s: 101,
  u_device_flow_mol_s: 0.04,
  device_identity: { full_scale_mol_s: 400, resolution_mol_s: 0.12 * Math.sqrt(12) },
};

test("the error is against the flow at the device, and holds the device's scatter and resolution", () => {
  const tolerance = { reading: 0.01, full_scale: 0.001, combine: 'sum' };
  const point = judged({ ...POINT, tolerance });
  expect(point).toMatchObject({ error: 0.01, error_full_scale: 0.0025, tolerance_mol_s: 1.4, verdict: 'pass' });
  expect(point.u_error_mol_s).toBeCloseTo(0.13, 9);
  expect(judged({ ...POINT, tolerance: { ...tolerance, combine: 'larger' } })).toMatchObject({
    tolerance_mol_s: 1,
    verdict: 'fail',
  });
});

test('zero flow has no relative error, and no verdict from a tolerance of the reading alone', () => {
  const zero = { ...POINT, set_point_mol_s: 0, flow_at_device_mol_s: 0, device_flow_mol_s: 1 };
  expect(judged({ ...zero, tolerance: { reading: 0.01, full_scale: 0, combine: 'sum' } })).toMatchObject({
    error: undefined,
    error_full_scale: 0.0025,
    verdict: undefined,
  });
});

test("a mixture's molar mass counts where the device indicates its mass, and nowhere else", () => {
  const point = {
    flow_mol_s: 1e-5,
    u_flow_mol_s: 3e-8,
    u_molar_mass: 0.004,
    device_flow_mol_s: 1e-5,
    device_identity: { full_scale_mol_s: 2e-5 },
  };
  const shownIn = (kind) => ({ unit: { kind } });
  const uError = (more) => judged({ ...point, ...more }).u_error;
  expect(uError({ device_shown: shownIn('mass') })).toBeCloseTo(0.005, 9);
  expect(uError({ device_shown: shownIn('volume') })).toBeCloseTo(0.003, 9);
  expect(
    uError({ device_shown: shownIn('mass'), device_identity: { full_scale_mol_s: 2e-5, gas_factor: 1.2 } }),
  ).toBeCloseTo(0.003, 9);
});
