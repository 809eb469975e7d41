// The guard and the forecast of pressures, on readings that are made by hand.
import { expect, test } from 'vitest';
import { Guard } from '../../../src/bench/safety/guard.js';
import { expectedOf, lineOf, requireSteadyState, steadyState } from '../../../src/bench/pressures.js';
import { Refusal } from '../../../src/common/errors.js';
import { findGas } from '../../../src/physics/index.js';
import { MARK } from '../../../src/record/sample.js';
import { expectNear, PAPER } from '../../support/basics.js';

const gauges = (p1, p2) => ({ sensors: { p1: { fullScale: p1 }, p2: { fullScale: p2 } }, instruments: {} });
const SETTINGS = gauges(300e3, 200e3);
const reading = (pressures, settings = SETTINGS, results = undefined) => ({
  sample: { step: 500, p1: 100e3, p2: 100e3, ...pressures },
  settings,
  results,
});

/** What the guard says to the last of the readings. */
function after(readings, expectation = 'filling') {
  const guard = new Guard();
  return readings.map((one) => guard.check(one, expectation)).at(-1)?.message;
}

test.for([
  ['p1', 300e3],
  ['p2', 200e3],
])('%s at or past its full scale stops the flow, whether it stands, falls or was expected', ([gauge, fullScale]) => {
  const at = (...offsets) => offsets.map((offset) => reading({ [gauge]: fullScale + offset }));
  const past = new RegExp(`^${gauge.toUpperCase()} was .* past its full scale of ${fullScale / 1000} kPa`);
  expect(after(at(-1))).toBeUndefined();
  expect(after(at(-1, -1))).toBeUndefined();
  for (const readings of [at(0), at(1, 1), at(9e3, 1e3)]) expect(after(readings)).toMatch(past);
  expect(after(at(-9e3, 1e3), { flow: 1, p1: Infinity })).toMatch(past);
});

test("the full scale is the config's, or else the gauge's own, or else the paper's 310 kPa", () => {
  const instruments = { p1: { full_scale_pa: 690e3 } };
  expect(after([reading({ p1: 305e3 }, { ...SETTINGS, instruments })])).toMatch('of 300 kPa');
  expect(after([reading({ p1: 689e3 }, { sensors: {}, instruments })])).toBeUndefined();
  expect(after([reading({ p1: 311e3 }, { sensors: {}, instruments: {} })])).toMatch('of 310 kPa');
});

test.for(['p1', 'p2'])('the return of %s, lost or short of a digit, is no rise', (gauge) => {
  expect(after([reading({ [gauge]: undefined }), reading({ [gauge]: 199e3 })])).toBeUndefined();
  expect(after([reading({ [gauge]: 99e3, marks: MARK.suspect }), reading({ [gauge]: 199e3 })])).toBeUndefined();
  expect(after([reading({ [gauge]: 99e3 }), reading({ [gauge]: 199e3 })])).toMatch('heading for');
});

test('one gauge is guarded while the other is lost', () => {
  expect(after([reading({ p1: undefined, p2: 201e3 })])).toMatch(/^P2 was/);
});

/** 10 kPa in half a second. In three more readings and a second that makes 50 kPa. */
const riseTo = (p1, ...rest) => [reading({ p1: p1 - 10e3 }, ...rest), reading({ p1 }, ...rest)];

test('a rise stops the flow if it would pass full scale within three readings and a second', () => {
  expect(after(riseTo(250e3))).toBeUndefined();
  expect(after(riseTo(250.1e3))).toMatch('heading for');
  expect(after(riseTo(290e3).reverse())).toBeUndefined();
});

test('a quick rise is allowed up to the pressure that the set point leads to', () => {
  const expected = { flow: 1e-5, p1: 280e3 };
  expect(after(riseTo(280e3, SETTINGS, { flow: 1e-5 }), expected)).toBeUndefined();
  expect(after(riseTo(280.1e3, SETTINGS, { flow: 1e-5 }), expected)).toMatch('heading for');
});

test('behind a known volume, a rise must not take more gas than the controller was asked for', () => {
  // At its least the volume is 12 − 2 × 1 = 10 cm³. Filling it at 20 kPa/s takes 0.2 / (8.3145 × 298.15) = 80.7 µmol/s.
  const judge = (asked, passing, side = 'upstream') => {
    const settings = { ...gauges(300e3, 300e3), plumbing: { side, volume: 12e-6, uVolume: 1e-6 } };
    // With P2 so near, the rise is on its way to a P1 that is safe.
    const readings = [260e3, 270e3].map((p1) =>
      reading({ p1, p2: 259e3 }, settings, passing && { flow: passing * 1e-6 }),
    );
    return after(readings, { flow: asked * 1e-6, p1: 280e3 });
  };
  // Half as much again as 100 leaves 69.3 for the capillary.
  expect(judge(100, 69)).toBeUndefined();
  expect(judge(100, 70)).toMatch('heading for');
  // A filling of under a tenth of the flow is no evidence, whatever the capillary passes.
  expect(judge(810, 2000)).toBeUndefined();
  expect(judge(800, 2000)).toMatch('heading for');
  // Nor is a volume on the other side, or a reading without a flow.
  expect(judge(100, 70, 'downstream')).toBeUndefined();
  expect(judge(10, undefined)).toBeUndefined();
});

const series = (kilopascals, ...rest) => kilopascals.map((p1, seq) => reading({ seq, p1: p1 * 1000 }, ...rest));

test("somebody else's rise stops the flow only if it has lasted, and is not slowing down in time", () => {
  // 20 kPa/s for 3 × 0.5 + 2.5 s makes 80 kPa.
  expect(after(series([200, 210, 220]), 'unknown')).toBeUndefined();
  expect(after(series([201, 211, 221]), 'unknown')).toMatch('heading for');
  expect(after(series([100, 100, 280]), 'unknown')).toBeUndefined();
  // Each rise is half the one before, so together they come to 280 kPa.
  expect(after(series([200, 240, 260]), 'unknown')).toBeUndefined();
  expect(after(series([230, 270, 290]), 'unknown')).toMatch('heading for');
});

test("behind a known volume, somebody else's first rise is judged by the gas that it takes", () => {
  // With 80.7 µmol/s filling the volume, P1² − P2² grows by 80.7 / flow. That passes 300 kPa below a flow of 297 µmol/s.
  const settings = { ...SETTINGS, plumbing: { side: 'upstream', volume: 12e-6, uVolume: 1e-6 } };
  expect(after(riseTo(270e3, settings, { flow: 300e-6 }), 'unknown')).toBeUndefined();
  expect(after(riseTo(270e3, settings, { flow: 294e-6 }), 'unknown')).toMatch('heading for');
});

test('P2 may leap up to P1, but a closed outlet explains no rise', () => {
  const leap = (p1) => [reading({ p1 }), reading({ p1, p2: 190e3 })];
  expect(after(leap(195e3))).toBeUndefined();
  for (const p1 of [201e3, 180e3]) expect(after(leap(p1))).toMatch(/^P2 was/);
  expect(after(riseTo(280e3), { flow: 1e-5, p1: 290e3, p2: 86e3 })).toBeUndefined();
  expect(after(riseTo(280e3), { flow: 1e-5, p1: 290e3, p2: 84e3 })).toMatch('heading for');
});

test('without a known volume, a rise that does not slow down is excused only until the controller has arrived', () => {
  const expected = { flow: 1e-5, p1: 290e3 };
  expect(after(series([240, 250, 260]), expected)).toBeUndefined();
  expect(after(series([240, 250, 260]), { ...expected, arrivedAt: 0 })).toBeUndefined();
  expect(after(series([240, 250, 260]), { ...expected, arrivedAt: -1 })).toMatch('heading for');
});

/** From test/fixtures/flow.csv: helium from 200 to 100 kPa at 25 °C, mol/s. */
const FLOW = 1.13759340248e-5;
const HELIUM = { ...gauges(300e3, 300e3), gas: findGas('He'), element: PAPER };
const UPSTREAM = { side: 'upstream', pressure: 100e3, temperature: 298.15, isStated: false };
const DOWNSTREAM = { side: 'downstream', pressure: 200e3, temperature: 298.15, isStated: false };

test('the line is the end away from the device, at its newest pressure unless one is stated', () => {
  const corrected = { p1: 200e3, p2: 100e3, temperature: 298.15 };
  const meter = (lacking, plumbing) => ({
    live: { entry: { corrected: { ...corrected, ...lacking } } },
    settings: { plumbing },
  });
  expect(lineOf(meter())).toEqual(UPSTREAM);
  expect(lineOf(meter({}, { side: 'downstream' }))).toEqual(DOWNSTREAM);
  expect(lineOf(meter(), 150e3)).toEqual({ ...UPSTREAM, pressure: 150e3, isStated: true });
  for (const key of Object.keys(corrected)) expect(() => lineOf(meter({ [key]: undefined }))).toThrow(Refusal);
  expect(() => lineOf({ settings: {} })).toThrow(Refusal);
});

test.for([UPSTREAM, DOWNSTREAM])("a device $side gives the check values' pressures at their flow", (line) => {
  const { conditions, solution } = requireSteadyState(HELIUM, line, FLOW, 'it', () => expect.fail('no advice is due'));
  expectNear(conditions.p1, 200e3, 1e-5);
  expectNear(conditions.p2, 100e3, 1e-5);
  expectNear(solution.flow, FLOW, 1e-9);
});

test('a plan may take either gauge to 98 % of its full scale', () => {
  // 200 / 0.98 = 204.08, and 100 / 0.98 = 102.04.
  const within = (p1, p2) => steadyState({ ...HELIUM, ...gauges(p1, p2) }, UPSTREAM, FLOW);
  expect(within(204.1e3, 102.1e3)).toHaveProperty('solution');
  expect(within(204e3, 102.1e3)).toMatch('would take P1 to 200.0 kPa with P2 at 100.0 kPa');
  expect(within(204.1e3, 102e3)).toMatch('would take P2 to 100.0 kPa');
});

test('a flow that has no steady state is refused with its cause', () => {
  // The flow goes as P1² − P2², so even a vacuum draws only 4/3 of it.
  expect(steadyState(HELIUM, DOWNSTREAM, 2 * FLOW)).toMatch(/with P1 at 200.0 kPa/);
  const hot = { temperature: 1000 };
  for (const line of [UPSTREAM, DOWNSTREAM])
    expect(steadyState(HELIUM, { ...line, ...hot }, FLOW)).toMatch(/beyond the model.*gas_range/);
  expect(steadyState(HELIUM, UPSTREAM, NaN)).toMatch(/beyond the model.*no_solution/);
  expect(steadyState(HELIUM, { ...DOWNSTREAM, pressure: 0 }, FLOW)).toMatch('more than the capillary can pass');
  expect(() => requireSteadyState(HELIUM, UPSTREAM, 4 * FLOW, 'it')).toThrow(/would take P1.*line_pressure/);
  const stated = { ...UPSTREAM, isStated: true };
  expect(() => requireSteadyState(HELIUM, stated, 4 * FLOW, 'it', () => 'Ask for less')).toThrow(/Ask for less$/);
});

test('the guard expects 10 % more than the set point, and 1 % of full scale', () => {
  // 1.1 × 0.8 + 0.01 × 12 = 1
  const { flow, p1 } = expectedOf(HELIUM, UPSTREAM, 0.8 * FLOW, 12 * FLOW);
  expectNear(flow, FLOW, 1e-12);
  expectNear(p1, 200e3, 1e-5);
  expect(expectedOf(HELIUM, DOWNSTREAM, 0.8 * FLOW, 12 * FLOW)).toEqual({ flow, p1: Infinity });
});

test('past the model the guard expects the set point alone, and failing that excuses no rise', () => {
  expectNear(expectedOf(HELIUM, UPSTREAM, FLOW, 1e3).p1, 200e3, 1e-5);
  expect(expectedOf(HELIUM, UPSTREAM, 10, 10).p1).toBe(0);
});
