import { expect, test } from 'vitest';
import {
  fromAlphaDeltaBeta,
  IEC_60751,
  referenceRatio,
  temperatureOf,
} from '../../../drivers/temperature/resistance.js';

const PT100 = { type: 'cvd', r0: 100, ...IEC_60751 };
const its90 = (rtpw, subRange, a = 0, b = 0, c = 0, d = 0) => ({ type: 'its-90', rtpw, subRange, a, b, c, d });
const millikelvinOff = (curve, ohms, celsius) => Math.abs(temperatureOf(curve, ohms) - 273.15 - celsius) * 1000;

test.each([
  [-200, 18.52008],
  [-100, 60.25584],
  [-40, 84.27065],
  [0, 100],
  [25, 109.73466],
  [100, 138.5055],
  [850, 390.4811],
])('IEC 60751 at %d °C, by A, B, C and by α, δ, β', (celsius, ohms) => {
  expect(millikelvinOff(PT100, ohms, celsius)).toBeLessThan(0.1);
  expect(millikelvinOff({ ...PT100, ...fromAlphaDeltaBeta(0.00385055, 1.49979, 0.10863) }, ohms, celsius)).toBeLessThan(
    0.5,
  );
});

test.each([
  [83.8058, 0.21585975, 4],
  [234.3156, 0.84414211, 5],
  [273.16, 1, 11],
  [302.9146, 1.11813889, 11],
  [429.7485, 1.60980185, 10],
  [505.078, 1.89279768, 9],
  [692.677, 2.5689173, 8],
  [933.473, 3.3760086, 7],
  [1234.93, 4.28642053, 6],
])('the ITS-90 fixed point at %d K', (kelvin, ratio, subRange) => {
  expect(Math.abs(referenceRatio(kelvin) - ratio)).toBeLessThan(1e-8);
  expect(millikelvinOff(its90(25, subRange), 25 * ratio, kelvin - 273.15)).toBeLessThan(0.01);
});

test('two real certificates are reproduced within 0.03 mK', () => {
  const isotech = its90(25.544261, 5, -2.79669476e-4, -3.19947237e-4);
  const ipq = its90(25.319871, 8, -1.2134e-4, -9.919e-6);
  for (const row of [
    [isotech, 21.563901, -38.8344],
    [isotech, 28.561074, 29.7646],
    [ipq, 47.922451, 231.928],
    [ipq, 65.039218, 419.527],
  ]) {
    expect(millikelvinOff(...row)).toBeLessThan(0.03);
  }
});

test("sub-range 4 has a logarithm, and sub-range 6's d acts only above aluminium", () => {
  const w = 0.85;
  expect(referenceRatio(temperatureOf(its90(25, 4, 1e-4, 2e-4), 25 * w))).toBeCloseTo(
    w - 1e-4 * (w - 1) - 2e-4 * (w - 1) * Math.log(w),
    9,
  );
  expect(temperatureOf(its90(25, 6, 0, 0, 0, 1e-3), 50)).toBe(temperatureOf(its90(25, 7), 50));
  expect(referenceRatio(temperatureOf(its90(25, 6, 0, 0, 0, 1e-3), 100))).toBeCloseTo(
    4 - 1e-3 * (4 - 3.3760086) ** 2,
    8,
  );
});

test('an open or shorted probe, or one past its sub-range, has no temperature', () => {
  for (const ohms of [0, -5, 1e4, 9.9e37, NaN]) {
    expect(temperatureOf(PT100, ohms)).toBeUndefined();
    expect(temperatureOf(its90(25, 8), ohms)).toBeUndefined();
  }
  expect(temperatureOf(its90(25, 11), 25 * 1.16)).toBeUndefined();
});
