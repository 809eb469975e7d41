import { expect, test } from 'vitest';
import { IEC_60751 } from '../../drivers/temperature/resistance.js';
import { toReading } from '../../src/record/reading.js';
import { MARK } from '../../src/record/sample.js';
import { expectNear } from '../support/basics.js';
import { entriesOf, sample, settings, START, tare } from '../support/entries.js';

/** Nitrogen from 200 to 100 kPa in fixtures/flow.csv. */
const FLOW = 1.26624133189e-5;
const STATED = { ...settings().uncertainty, geometry: 2e-4 };
const reading = (values, inForce) =>
  JSON.parse(
    JSON.stringify(toReading(entriesOf([sample(1, values)], settings({ uncertainty: STATED, ...inForce }))[0])),
  );

test('a tared reading is good, and has the flow in three units', () => {
  const r = reading({ p1: 200_027 }, { tares: [tare(27)] });
  expect(r).toMatchObject({
    quality: 'good',
    flags: '',
    p1_raw_pa: 200_027,
    p1_pa: 200_000,
    t_k: 298.15,
    time: '2026-01-01T00:00:01.000Z',
  });
  expectNear(r.flow_mol_s, FLOW, 1e-5);
  expectNear(r.flow_kg_s, FLOW * 0.0280135, 1e-5);
  expectNear(r.flow_sccm, FLOW * 1.34484e6, 2e-5);
  expectNear(reading({}, { standard: { temperature: 298.15, pressure: 101325 } }).flow_sccm, FLOW * 1.4679e6, 5e-5);
});

test.each([
  ['untared', {}, { tares: [] }],
  ['tare_old', {}, { tares: [tare(0, 100e3, START - 8 * 86400e3)] }],
  ['thermometers_disagree', { t2: 298.3 }],
  ['bath_off_setpoint', { t1: 300, t2: 300 }],
  ['t1_lost', { t1: undefined }],
  ['gauge_range', {}, { instruments: { p1: { full_scale_pa: 160e3 } } }],
  ['pressure_range', { p2: 20e3 }],
  ['unsteady', { rate1: 100e3, rate2: 0, marks: MARK.moving }],
  ['clock_step', { marks: MARK.clockStep }],
  ['unpaired', { marks: MARK.unpaired }],
])('%s makes a reading uncertain', (flags, values, inForce) => {
  expect(reading(values, inForce)).toMatchObject({ quality: 'uncertain', flags, flow_mol_s: expect.any(Number) });
});

test.each([
  ['p2_lost', { p2: undefined }, 'p1_pa'],
  ['t1_lost,t2_lost', { t1: undefined, t2: undefined }, 'p2_pa'],
  ['gas_range', { p1: 2e6 }, 't_k'],
])('%s makes it bad, with what is known and no flow', (flags, values, known) => {
  const r = reading(values);
  expect(r).toMatchObject({ quality: 'bad', flags, [known]: expect.any(Number) });
  expect(Object.keys(r).filter((key) => /flow|virial|dean/.test(key))).toEqual([]);
  expect(Object.values(r)).not.toContain(null);
});

test('a slow drift is reported but not flagged, and an unsynchronised clock leaves the flow good', () => {
  const r = reading({ rate1: 1000, rate2: 1000, marks: MARK.moving | MARK.clockUnsynced });
  expect(r).toMatchObject({ quality: 'good', flags: 'clock_unsynced' });
  // The capillary holds 0.495 cm³, and its mean pressure rises at 26/27 Pa/s.
  expectNear(r.unsteady_error, (0.495e-6 * (26 / 27)) / (8.3145 * 298.15) / FLOW, 0.01);
});

test('tares are interpolated at P1, held beyond the ends, and only those in use can be too old', () => {
  const tares = [tare(10, 99_990), tare(30, 199_970), tare(0, 300e3, 0)];
  const offset = (p1) => p1 - reading({ p1 }, { tares }).p1_pa;
  expect([50e3, 150e3, 250e3, 305e3].map(offset)).toEqual([10, 20, 15, 0]);
  expect([150e3, 250e3].map((p1) => reading({ p1 }, { tares }).flags)).toEqual(['', 'tare_old']);
});

test('certificates and curves apply in software, and a tare still nulls the corrected gauges', () => {
  const sensors = {
    p1: {
      correction: {
        offset: 0,
        slope: 0,
        points: [
          [100e3, 4],
          [300e3, -8],
        ],
      },
    },
    p2: { correction: { offset: -3, slope: 1e-5 } },
    t1: { curve: { type: 'cvd', r0: 100, ...IEC_60751 } },
    t2: { correction: { offset: 0.02, slope: 0 } },
  };
  const r = reading({ t1: 109.73466, marks: MARK.t1Ohms }, { sensors });
  expect(r).toMatchObject({
    p1_indicated_pa: 200e3,
    p1_raw_pa: 199_998,
    p2_pa: 99_998,
    t1_ohm: 109.73466,
    t2_indicated_k: 298.15,
  });
  expect(r.t_k).toBeCloseTo(298.16, 4);
  const zero = reading({ p1: 100_027 }, { sensors, tares: [tare(27)] });
  expect(zero.p1_pa).toBeCloseTo(zero.p2_pa, 8);
});

test('the total integrates on the monotonic clock, skips gaps and doubtful flows, and counts that time', () => {
  const changes = {
    3: { time: 0, marks: MARK.clockStep },
    4: { p1: undefined },
    7: { step: 60e3, marks: MARK.gap },
    8: { marks: MARK.suspect },
    11: { marks: MARK.totalReset },
  };
  const readings = entriesOf(Array.from({ length: 12 }, (_, i) => sample(i + 1, changes[i + 1]))).map(toReading);
  expect(readings.map((r) => Math.round(r.total_mol / FLOW))).toEqual([0, 1, 2, 2, 2, 3, 3, 3, 3, 4, 0, 1]);
  expect(readings.map((r) => r.total_uncovered_s)).toEqual([0, 0, 0, 1, 2, 2, 62, 63, 64, 64, 0, 0]);
});

test('an element with no calibration and no stated geometry is flagged, and its reading stays good', () => {
  const { uncertainty, element } = settings();
  expect(reading({}, { uncertainty })).toMatchObject({ quality: 'good', flags: 'uncalibrated' });
  const calibration = { gas: 'N2', viscosity: 17.762e-6, origin: 'erratum', uViscosity: 3.7e-4, uRadius: 1e-8 };
  expect(reading({}, { uncertainty, element: { ...element, calibration } }).flags).toBe('');
});

test('the budget grows with the distance from the tare, and says when a new one would help', () => {
  const at280 = (...pressures) => reading({ p1: 284e3, p2: 280e3 }, { tares: pressures.map((at) => tare(0, at)) });
  const relative = (r) => r.u_flow_mol_s / r.flow_mol_s;
  const [near, far] = [at280(280e3), at280(100.8e3)];
  expect([near.flags, far.flags, far.quality]).toEqual(['', 'tare_far', 'good']);
  // A span error of 0.006 % is worth 0.28 % of this flow in the first gauge, and 0.27 % in the second.
  expectNear(relative(far), Math.hypot(relative(near), 0.0028, 0.0027), 0.015);
  expectNear(relative(at280(100.8e3, 284e3)), relative(near), 0.01);
  expect(relative(at280(100.8e3, 310e3))).toBeLessThan(relative(far) / 4);
  expect(reading({ p1: 300e3 }).flags).toBe('');
});

test('settings of the first rules keep their budget and their flags', () => {
  const { uncertainty } = settings();
  const values = { p1: 284e3, p2: 280e3 };
  const first = reading(values, { rules: undefined, uncertainty });
  expect(first.flags).toBe('');
  expect(first.u_flow_mol_s).toBe(reading(values, { uncertainty, tares: [tare(0, 280e3)] }).u_flow_mol_s);
});
