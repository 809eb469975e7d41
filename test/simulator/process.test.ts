import { expect, test } from 'vitest';
import { Process } from '../../src/simulator/process.js';
import { expectNear } from '../support/basics.js';

/** A bench of 10 cm³ on a clock of its own. */
function bench(truth) {
  let now = 0;
  const process = new Process({ upstreamVolume: 10e-6, downstreamVolume: 10e-6, ...truth }, () => now);
  return { process, after: (seconds) => ((now += seconds * 1000), process.pressures()) };
}

// The time constants of nitrogen behind 10 cm³ in the paper's element, computed apart from this code.
test.each([
  [1e-6, 43],
  [10e-6, 26],
])('at %d mol/s the pressure settles with a time constant of %d s', (flow, seconds) => {
  const stepped = bench({ flow });
  const steady = bench({ flow });
  for (const one of [stepped, steady]) one.after(900);
  stepped.process.set({ flow: flow * 1.01 });
  const rise = (time) => stepped.after(time)[0] - steady.after(time)[0];
  const early = rise(seconds);
  expectNear(early / rise(900), 1 - Math.exp(-1), 0.015);
});

test('a controller first fills the volume: 1 µmol/s into 10 cm³ is 248 Pa/s, on either side', () => {
  expectNear(bench({ flow: 1e-6 }).after(0.1)[0] - 100e3, 24.79, 0.003);
  const [p1, p2] = bench({ flow: 1e-6, side: 'downstream', supply: 200e3 }).after(0.1);
  expectNear(p1 - p2, 24.79, 0.003);
});

test('a controller cannot push past its supply, and a leak takes its part of the flow', () => {
  const [starved] = bench({ flow: 10e-6, supply: 150e3 }).after(900);
  expect(starved).toBeGreaterThan(145e3);
  expect(starved).toBeLessThan(150e3);
  // 12.6624 µmol/s of nitrogen takes 200 kPa, at which 98.675 % of the stated leak escapes.
  expectNear(bench({ flow: 12.6624e-6 + 0.98675e-6, leak: 1e-6 }).after(900)[0], 200e3, 2e-5);
});
