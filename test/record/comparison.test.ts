import fc from 'fast-check';
import { expect, test } from 'vitest';
import { resultsOf } from '../../src/lab/certificate/results.js';
import { inScale } from '../../src/lab/certificate/scale.js';
import { verdictOn } from '../../src/record/conformity.js';
import { comparePoint, compareWithMeter, judged, unstatedLeak } from '../../src/record/comparison.js';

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

test.for([
  ['simple', 10, 'pass'],
  ['guard-band', 8, 'pass'],
  ['non-binary', 8, 'pass'],
  ['non-binary', 10, 'conditional-pass'],
  ['non-binary', 12, 'conditional-fail'],
])('by the rule %s, an error of %d is on a limit and gets the better verdict', ([rule, error, verdict]) =>
  expect(verdictOn(error, 2, 10, rule)).toBe(verdict),
);

/** The row that a certificate of this one point would have. */
function certified(point) {
  const { full_scale_mol_s: fullScale, resolution_mol_s: resolution } = point.device_identity;
  const device = { ...point.device_identity, full_scale: fullScale };
  const scale = { mol_s: 1, full_scale: fullScale, resolution };
  const specification = { tolerance: point.tolerance, rule: point.decision_rule ?? 'guard-band' };
  return resultsOf([inScale({ ...point, flags: '', device_identity: device }, scale)], scale, specification)[0];
}

test('the guard band is two standard uncertainties wide', () => {
  // u = 0.13, so an error of 1 passes from a tolerance of 1.26.
  const verdicts = [0.0125, 0.0127].map((reading) => ({
    ...POINT,
    tolerance: { reading, full_scale: 0, combine: 'sum' },
  }));
  expect(verdicts.map((point) => judged(point).verdict)).toEqual(['fail', 'pass']);
  expect(verdicts.map((point) => certified(point).verdict)).toEqual(['fail', 'pass']);
});

test('a small flow with a large leak fails on the certificate as in the sweep, with the leak in its U', () => {
  const small = { set_point_mol_s: 4, flow_at_device_mol_s: 4, device_flow_mol_s: 4.01, u_leak_mol_s: 0.84 };
  const point = { ...POINT, ...small, tolerance: { reading: 0.01, full_scale: 0, combine: 'sum' } };
  expect(judged(point).verdict).toBe('fail');
  // √(0.13² + 0.84²) = 0.85
  expect(certified(point)).toMatchObject({ verdict: 'fail', is_zero: false, expanded: expect.closeTo(1.7, 9) });
});

test('a sweep and a certificate judge any point alike', () => {
  const size = (max) => fc.integer({ min: 0, max: 1000 }).map((n) => (max * n) / 1000);
  const points = fc.record({
    set_point_mol_s: fc.constantFrom(0, 4),
    flow_at_device_mol_s: size(1),
    device_flow_mol_s: size(1),
    u_leak_mol_s: size(0.3),
    decision_rule: fc.constantFrom('simple', 'guard-band', 'non-binary'),
    tolerance: fc.record({
      reading: size(1),
      full_scale: fc.constantFrom(0, 0.001),
      combine: fc.constantFrom('sum', 'larger'),
    }),
  });
  fc.assert(
    fc.property(points, (varied) => {
      const point = judged({ ...POINT, ...varied });
      expect(certified(point)).toMatchObject({
        verdict: point.verdict,
        tolerance: point.tolerance_mol_s,
        expanded: 2 * point.u_error_mol_s,
        is_zero: point.error === undefined,
      });
    }),
  );
});

const observed = (indication, more = {}) => ({ standard: 100, uMeter: 0, uBeside: 0, indication, ...more });

/** The probability of |t| < k. With t = √ν tan θ, Student's density goes as (cos θ)^(ν − 1). */
function covered(k, freedom) {
  const upTo = (end) =>
    Array.from({ length: 500 }, (_, i) => end * Math.cos((end * (i + 0.5)) / 500) ** (freedom - 1)).reduce(
      (a, b) => a + b,
    );
  return upTo(Math.atan(k / Math.sqrt(freedom))) / upTo(Math.PI / 2);
}

test.for([1, 2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 30, 50])('with %d degrees of freedom, k covers 95.45 %%', (freedom) => {
  const repeats = Array.from({ length: freedom + 1 }, (_, i) => observed(100 + i));
  const { k } = compareWithMeter(repeats, {});
  expect(covered(k - 0.005, freedom)).toBeLessThan(0.9545);
  expect(covered(k + 0.005, freedom)).toBeGreaterThan(0.9545);
});

test('the scatter within repeats and their spread are one effect, so only the larger counts', () => {
  // s = 1 and s / √3 = 0.577. Three scatters of 2 give 2 / √3, and have many degrees of freedom.
  const withScatter = (scatter) => [100, 101, 102].map((indication) => observed(indication, { scatter }));
  const near = (value) => expect.closeTo(value, 12);
  expect(compareWithMeter(withScatter(0.5), {})).toMatchObject({ spread: 1, u: near(1 / Math.sqrt(3)), k: 4.53 });
  expect(compareWithMeter(withScatter(2), {})).toMatchObject({ spread: 1, u: near(2 / Math.sqrt(3)), k: 2 });
});

test('a flow is zero if it was asked to be, or is within five standard uncertainties of it', () => {
  const isZero = (standard, setPoint) => compareWithMeter([observed(0, { standard, uMeter: 2 })], { setPoint }).isZero;
  expect([10, -10, 10.1, -10.1].map((standard) => isZero(standard))).toEqual([true, true, false, false]);
  expect(isZero(50, 0)).toBe(true);
});

test('a point that is of no sweep, or has no indication, gets no verdict', () => {
  const tolerance = { reading: 0.01, full_scale: 0, combine: 'sum' };
  for (const lacking of ['device_identity', 'device_flow_mol_s']) {
    const point = { ...POINT, tolerance, [lacking]: undefined };
    expect(judged(point)).toEqual(point);
  }
  // It can still be compared: √(0.03² + 0.04²) = 0.05.
  const single = { ...POINT, device_identity: undefined, device_shown: { unit: { kind: 'mass' } } };
  expect(comparePoint(single)).toMatchObject({ error: 1, u: expect.closeTo(0.05, 12) });
});

test('a leak counts by how far it is from the stated one, if that is over two standard uncertainties', () => {
  const found = (leak, plumbing) => unstatedLeak({ leak_mol_s: leak, u_leak_mol_s: 2 }, { plumbing });
  expect([4, 5, -5].map((leak) => found(leak))).toEqual([undefined, 5, 5]);
  expect([10, 15, 0].map((leak) => found(leak, { leak: 10 }))).toEqual([undefined, 5, 10]);
  expect(unstatedLeak(undefined, { plumbing: { leak: 10 } })).toBeUndefined();
});
