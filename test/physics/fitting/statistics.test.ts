import { expect, test } from 'vitest';
import { mean, standardDeviation } from '../../../src/physics/fitting/statistics.js';
import { AllanDeviation, uncertaintyOfMean } from '../../../src/physics/index.js';
import { seededRandom } from '../../../src/simulator/random.js';
import { expectNear } from '../../support/basics.js';

test.each([
  [0, 200],
  [0.8, 500],
  [0.9, 9000],
])('the uncertainty of the mean matches the scatter of means, at a correlation of %d', (correlation, length) => {
  const { normal } = seededRandom(5);
  const runs = Array.from({ length: 300 }, () => {
    let value = normal() / Math.sqrt(1 - correlation ** 2);
    return Array.from({ length }, () => (value = correlation * value + normal()));
  });
  expectNear(mean(runs.map((run) => uncertaintyOfMean(run).u)), standardDeviation(runs.map(mean)), 0.15);
});

function allan(values) {
  const deviation = new AllanDeviation();
  for (const value of values) {
    if (value === undefined) deviation.interrupt();
    else deviation.add(value);
  }
  return deviation.result();
}

test('the Allan deviation of white noise falls as 1/√τ, and that of a drift rises as τ/√2', () => {
  const { normal } = seededRandom(9);
  for (const { samples, deviation } of allan(Array.from({ length: 100_000 }, normal)).slice(0, 7))
    expectNear(deviation, samples ** -0.5, 0.05);
  const drift = allan([...Array(100).keys()]);
  expect(drift.map(({ samples }) => samples)).toEqual([1, 2, 4, 8, 16, 32]);
  for (const { samples, deviation } of drift) expectNear(deviation, samples / Math.SQRT2, 1e-12);
});

test('no difference is taken across a hole', () => {
  const result = allan([...Array(21).fill(1), undefined, ...Array(21).fill(50)]);
  expect(result.map(({ deviation }) => deviation)).toEqual([0, 0, 0, 0]);
});
