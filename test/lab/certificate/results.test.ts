// The expected values are worked by hand.
import { expect, test } from 'vitest';
import { percent } from '../../../src/common/format.js';
import { flowUnitOf } from '../../../src/common/units/quantity.js';
import { characteristicsOf, resultsOf } from '../../../src/lab/certificate/results.js';
import { dsiUnitOf } from '../../../src/lab/certificate/forms/dsi.js';
import { rounded } from '../../../src/lab/certificate/forms/wording.js';

const SCALE = { unit: 'sccm', mol_s: 1, full_scale: 100, resolution: 0.04 * Math.sqrt(12) };
const SPECIFICATION = { tolerance: { reading: 0.01, full_scale: 0, combine: 'sum' }, rule: 'guard-band' };
const seen = (setPoint, error, direction = 'up') => ({
  point: 1,
  setPoint,
  direction,
  standard: setPoint,
  uMeter: 0.03,
  uBeside: 0,
  indication: setPoint + error,
  notes: [],
});

test("the standard's uncertainty and the resolution do not average down", () => {
  const [result] = resultsOf([seen(50, 0.39), seen(50, 0.39), seen(50, 0.39)], SCALE, SPECIFICATION);
  expect(result).toMatchObject({ k: 2, tolerance: 0.5, verdict: 'pass' });
  expect(result.expanded).toBeCloseTo(0.1, 12);
  expect(resultsOf([seen(50, -0.41)], SCALE, SPECIFICATION)[0].verdict).toBe('fail');
  expect(resultsOf([seen(0, 0.1)], SCALE, SPECIFICATION)[0]).toMatchObject({ is_zero: true, verdict: undefined });
});

test('the spread of two repeats widens U by its one degree of freedom', () => {
  // s / √2 = 0.0501, u = 0.0708, and (u / 0.0501)⁴ = 3.98 degrees of freedom count as 3.
  const [result] = resultsOf([seen(50, 0.1), seen(50, 0.2002)], SCALE, undefined);
  expect(result.k).toBe(3.31);
  expect(result.expanded).toBeCloseTo(3.31 * Math.hypot(0.05, 0.0501), 9);
});

test('hysteresis, repeatability and linearity are given where the data give them', () => {
  const of = (...points) => characteristicsOf(resultsOf(points, SCALE, undefined));
  expect(of(seen(10, 0.1), seen(90, 0.9))).toEqual({});
  const found = of(seen(10, 0.1), seen(50, 0.7), seen(50, 0.9, 'down'), seen(90, 0.8), seen(90, 1));
  expect(found.hysteresis).toBeCloseTo(0.2, 9);
  expect(found.repeatability).toBeCloseTo(0.1 * Math.SQRT2, 9);
  expect(found.linearity).toBeCloseTo(0.2, 9);
});

test('rows rise and then fall, each with its points and their notes once', () => {
  const flows = [[10, 'down'], [50], [90, 'down'], [10], [50, 'down'], [90], [50]];
  const points = flows.map(([flow, direction], i) => ({ ...seen(flow, 0, direction), point: i + 1, notes: ['Warm.'] }));
  const rows = resultsOf(points, SCALE, undefined);
  expect(rows.map((row) => row.points)).toEqual([[4], [2, 7], [6], [3], [5], [1]]);
  expect(rows[1].notes).toEqual(['Warm.']);
});

test('points without a set point are never taken for repeats', () => {
  const points = [1, 2].map((point) => ({ ...seen(50, 0), setPoint: undefined, point }));
  expect(resultsOf(points, SCALE, undefined).map((row) => row.points)).toEqual([[1], [2]]);
});

test('linearity needs a flow well inside a range that is over a tenth of the largest flow', () => {
  const hasLinearity = (...flows) => {
    const points = flows.map((flow) => seen(flow, 0));
    return characteristicsOf(resultsOf(points, SCALE, undefined)).linearity !== undefined;
  };
  expect([60, 61, 139, 140].map((middle) => hasLinearity(50, middle, 150))).toEqual([false, true, true, false]);
  expect([90, 89].map((lowest) => hasLinearity(lowest, 95, 100))).toEqual([false, true]);
});

test('U has two digits, and each value ends where U does', () => {
  const result = { standard: 49.87654, indication: 49.87554, error: -0.001, expanded: 0.0999 };
  expect(rounded(result, SCALE)).toEqual({
    standard: '49.88',
    indication: '49.88',
    error: ['0.00', '0.10'],
    ofReading: ['0.00', '0.20'],
    ofScale: ['0.00', '0.10'],
  });
  expect(percent(-1e-9)).toBe('0.0000 %');
});

test.for([
  ['sccm @ 25 °C, 101.325 kPa, ideal gas', '\\milli\\litre\\minute\\tothe{-1}'],
  ['slm @ 0 °C, 101.325 kPa, real gas', '\\litre\\minute\\tothe{-1}'],
  ['g/h', '\\gram\\hour\\tothe{-1}'],
  ['µmol/s', '\\micro\\mole\\second\\tothe{-1}'],
  ['scfh @ 20 °C, 101.325 kPa, ideal gas', undefined],
])('%s in D-SI', ([unit, name]) => expect(dsiUnitOf(flowUnitOf(unit))).toBe(name));
