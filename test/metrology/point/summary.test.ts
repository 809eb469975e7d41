// Points from readings that are made by hand, and the expected values likewise.
import { expect, test } from 'vitest';
import { summarise } from '../../../src/metrology/point/summary.js';
import { findGas } from '../../../src/physics/index.js';
import { BIT } from '../../../src/record/flags.js';
import { expectNear, PAPER } from '../../support/basics.js';

const RT = 8.314462618 * 298.15;
/** From test/fixtures/flow.csv: helium from 200 to 100 kPa at 25 °C, mol/s. */
const FLOW = 1.13759340248e-5;
const SETTINGS = {
  id: 's1',
  gas: findGas('He'),
  element: { ...PAPER, name: 'coil' },
  limits: { unsteady: 1e-4 },
  sensors: {},
  tares: [],
};
const PLUMBING = {
  side: 'upstream',
  volume: 1e-5,
  uVolume: 0,
  uTemperature: 0,
  uTemperatureDrift: 0,
  leak: 0,
  uLeak: 0,
};

/** Of four readings, 2 s apart. `vary` gives what is special about each. */
function pointOf(more, vary = () => ({})) {
  const settings = { ...SETTINGS, ...more };
  return summarise(
    [0, 1, 2, 3].map((i) => {
      const { flow = FLOW, flags = 0, ...own } = vary(i);
      const corrected = { p1: 200e3, p2: 100e3, t1: 298.1, t2: 298.2, temperature: 298.15, ...own };
      return {
        sample: { seq: 11 + i, time: Date.UTC(2025, 0, 1) + 2000 * i, step: 2000, p1: corrected.p1, p2: corrected.p2 },
        settings,
        corrected: { ...corrected, tares: settings.tares },
        flags,
        results: { flow, uFlow: 4e-9 },
      };
    }),
  );
}

/** Its standard deviation is √(4/3), and it has no trend and no positive autocorrelation. */
const NOISE = [1, -1, -1, 1];

test("a point's scatter averages down, and the readings' own uncertainty does not", () => {
  const point = pointOf({}, (i) => ({ flow: FLOW + 3e-9 * Math.sqrt(3) * NOISE[i] }));
  expect(point).toMatchObject({ time: '2025-01-01T00:00:00.000Z', duration_s: 6, first_seq: 11, last_seq: 14 });
  expect(point).toMatchObject({ readings: 4, effective_readings: 4, p1_pa: 200e3, p2_pa: 100e3, t_k: 298.15 });
  expect(point).toMatchObject({ flags: '', plumbing_mol_s: 0, u_plumbing_mol_s: 0, element: 'coil' });
  expectNear(point.flow_at_device_mol_s, FLOW, 1e-12);
  expectNear(point.sd_flow_mol_s, 6e-9, 1e-9);
  expectNear(point.u_mean_mol_s, 3e-9, 1e-9);
  expectNear(point.u_flow_mol_s, 5e-9, 1e-9);
  expectNear(point.u_flow_at_device_mol_s, 5e-9, 1e-9);
  expectNear(pointOf({}, (i) => ({ flow: FLOW + 1e-9 * i })).drift_mol_s2, 0.5e-9, 1e-9);
});

test.for(['p1', 'p2'])('without a volume, a drift of %s may fill anything up to 50 cm³', (gauge) => {
  const point = pointOf({}, (i) => ({ [gauge]: 150e3 - 2 * i }));
  // 1 Pa/s, as a rectangular bound. It is 0.1 % of the flow.
  const storage = 50e-6 / RT / Math.sqrt(3);
  expectNear(point.u_plumbing_mol_s, storage, 1e-9);
  expectNear(point.u_flow_at_device_mol_s, Math.hypot(4e-9, storage), 1e-9);
  expect(point.flags).toBe('unsteady');
});

test('with a volume, the device also supplies what is stored and what leaks', () => {
  const plumbing = { ...PLUMBING, uVolume: 1e-6, leak: 2e-8, uLeak: 3e-9 };
  const point = pointOf({ plumbing }, (i) => ({ p1: 200e3 + 20 * i }));
  // 10 Pa/s into 10 ± 1 cm³. Helium is ideal to 0.2 % here, and the capillary's own share adds 0.02 % to u.
  const storage = (10 * 10e-6) / RT;
  expectNear(point.flow_at_device_mol_s - FLOW, storage + 2e-8, 2e-3);
  expectNear(point.u_plumbing_mol_s, Math.hypot(storage / 10, 3e-9), 2e-3);
  // P1 is the one that drives the mean flow, and not the mean of 200.03 kPa.
  expectNear(point.p1_pa, 200e3, 1e-5);
  expect(point.effective_readings).toBeGreaterThanOrEqual(1);
  expect(pointOf({ plumbing }, () => ({ temperature: 1000 })).p1_pa).toBe(200e3);
});

test('with a volume, the effective readings are (s / u)², from one to all of them', () => {
  const noisy = (pascals) =>
    pointOf({ plumbing: PLUMBING }, (i) => ({ flow: FLOW + 1e-9 * NOISE[i], p1: 200e3 + pascals * NOISE[i] }));
  const point = noisy(0);
  expectNear(point.effective_readings, (point.sd_flow_mol_s / point.u_mean_mol_s) ** 2, 1e-9);
  expect(noisy(100).effective_readings).toBe(1);
  expect(pointOf({ plumbing: PLUMBING }, (i) => ({ flow: FLOW + 1e-9 * i })).effective_readings).toBe(4);
});

test("a point has every reading's flags, but a mass balance answers `unsteady`", () => {
  const flagged = (i) => ({ flags: [0, BIT.unsteady, BIT.dean_high, 0][i] });
  expect(pointOf({}, flagged).flags.split(',').sort()).toEqual(['dean_high', 'unsteady']);
  expect(pointOf({ plumbing: PLUMBING }, flagged).flags).toBe('dean_high');
});

test('a point keeps what a later budget needs: its tare, its thermometers and its molar mass', () => {
  expect(pointOf({})).toMatchObject({ tare_time: undefined, u_tare_pa: undefined, u_molar_mass: undefined });
  const tare = (day, pressure) => ({ time: Date.UTC(2024, 11, day), pressure, scatter: 0.25, readings: 9 });
  const gas = { ...SETTINGS.gas, mixture: { uMolarMass: 0.004 } };
  const point = pointOf({ gas, rules: 2, tares: [tare(31, 120e3)] });
  expect(point).toMatchObject({ tare_pressure_pa: 120e3, u_tare_pa: 0.25, u_molar_mass: 0.004 });
  expectNear(point.t_disagreement_k, 0.1, 1e-9);
  expect(pointOf({ tares: [tare(31, 100e3), tare(30, 300e3)] }).tare_time).toBe('2024-12-30T00:00:00.000Z');
});
