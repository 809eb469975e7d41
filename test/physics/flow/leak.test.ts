// The expected values are worked by hand, for an ideal gas whose density falls at a steady rate.
import { expect, test } from 'vitest';
import { measureLeak } from '../../../src/physics/flow/leak.js';
import { findGas } from '../../../src/physics/index.js';
import { expectNear } from '../../support/basics.js';

const IDEAL = { ...findGas('N2'), bP: [0], cP: [0] };
/** It holds 6 cm³. */
const ELEMENT = { radius: 1e-3, length: 6 / Math.PI };
const PLUMBING = { side: 'upstream', volume: 20e-6, uVolume: 1e-6, uTemperature: 3, uTemperatureDrift: 1e-4 };

/** Upstream the mean is 80 mol/m³ and the loss 0.002 each second; downstream they are 40 and 0.001. */
const instants = (flow, noise = [0, 0, 0, 0]) =>
  [-15, -5, 5, 15].map((t, i) => ({
    time: 1000 + t,
    p1: (80 - 0.002 * t + noise[i]) * 8.314462618 * 300,
    p2: (40 - 0.001 * t) * 8.314462618 * 300,
    temperature: 300,
    flow,
  }));

/** In nmol/s. */
function expectBudget({ u, budget }, lines) {
  for (const [input, size] of Object.entries(lines))
    expectNear(budget.find((line) => line.input === input).u, size * 1e-9, 1e-6, input);
  expectNear(u, Math.hypot(...Object.values(lines)) * 1e-9, 1e-6);
}

// A cm³ that loses 0.001 mol/m³ each second loses 1 nmol/s.
const CAPILLARY = 6 * Math.hypot(0.06 * 2, 1 / 6);

test('with both volumes known, the leak is the loss of all the gas', () => {
  const found = measureLeak(instants(5e-9), IDEAL, ELEMENT, { ...PLUMBING, otherVolume: 9e-6, uOtherVolume: 3e-6 }, 1);
  // Each side gets half of the capillary's middle third: 21 × 2 + 10 × 1.
  expectNear(found.leak, 52e-9, 1e-9);
  expect(found.of).toBe('both sides');
  expectBudget(found, {
    volume: Math.hypot(1 * 2, 3 * 1),
    capillary_share: CAPILLARY,
    temperature: ((20 * 2 + 9 * 1) * 3) / 300,
    temperature_drift: ((20 * 80e3 + 9 * 40e3) * 1e-4) / 300,
  });
});

test("with one volume known, what the capillary carries is no leak, and that flow's uncertainty counts", () => {
  const found = measureLeak(instants(5e-9), IDEAL, ELEMENT, PLUMBING, 0.7e-9);
  expectNear(found.leak, (20 * 2 - 5) * 1e-9, 1e-9);
  expect(found.of).toBe('upstream');
  expectBudget(found, {
    volume: 1 * 2,
    capillary_share: CAPILLARY,
    temperature: (20 * 2 * 3) / 300,
    temperature_drift: (20 * 80e3 * 1e-4) / 300,
    capillary_flow: 0.7,
  });
  const downstream = measureLeak(instants(5e-9), IDEAL, ELEMENT, { ...PLUMBING, side: 'downstream' }, 0);
  expectNear(downstream.leak, (20 * 1 + 5) * 1e-9, 1e-9);
  expect(downstream.of).toBe('downstream');
});

test("noise gives the leak a slope's standard error", () => {
  // The residuals are ±20 nmol, so s² = 4 × 400 / 2; and Σt² = 500 s².
  const { leak, budget } = measureLeak(instants(0, [1e-3, -1e-3, -1e-3, 1e-3]), IDEAL, ELEMENT, PLUMBING, 0);
  expectNear(leak, 40e-9, 1e-9);
  expectNear(budget.find(({ input }) => input === 'scatter').u, Math.sqrt(800 / 500) * 1e-9, 1e-6);
});
