// The look at the gauges, on the closed-form decay of a volume through Poiseuille's law.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { InflowWatch } from '../../../src/bench/safety/inflow.js';
import { seededRandom } from '../../../src/simulator/random.js';

const P2 = 101_325;

/** τ dP/dt = (settled² − P²) / 2 P2, whose solution is a hyperbolic cotangent. */
function decay(from, settled, tau) {
  const start = Math.atanh(settled / from);
  return (time) => settled / Math.tanh(start + (settled * time) / (2 * P2 * tau));
}

/** The first verdict, and the pressure at which it came. */
function look(p1At, { slowest = 500, period = 1, p2At = () => P2, seed = 1 } = {}) {
  const { normal } = seededRandom(seed);
  const watch = new InflowWatch(slowest);
  for (let time = 0; time < 5000; time += period) {
    const p1 = p1At(time + 0.003 * normal()) + normal();
    const inflow = watch.add({ time, p1, p2: p2At(time) + normal() });
    if (inflow !== 'unclear') return { inflow, time, p1, drive: watch.drive };
  }
}

const benches = fc.record({
  from: fc.integer({ min: 130e3, max: 305e3 }),
  tau: fc.double({ min: 0.2, max: 250, noNaN: true }),
  period: fc.constantFrom(0.1, 0.5, 1, 2, 10),
  seed: fc.nat(),
});

test('tubing that only empties is called shut, whatever its volume, within five time constants', () => {
  fc.assert(
    fc.property(benches, ({ from, tau, ...options }) => {
      const { inflow, time } = look(decay(from, P2, tau), options);
      expect(inflow).toBe('shut');
      expect(time).toBeLessThan(5 * tau + 4 * options.period + 3);
    }),
  );
});

test('a flow that 1 kPa would drive, or more, is never called shut, and is found', () => {
  fc.assert(
    fc.property(benches, fc.integer({ min: 1000, max: 25e3 }), ({ from, tau, ...options }, drop) => {
      expect(look(decay(from, P2 + drop, tau), options).inflow).toBe('entering');
    }),
  );
});

test('a steady flow is found within six readings, with its size', () => {
  const { inflow, time, drive } = look(() => P2 + 2000, { slowest: 20 });
  expect([inflow, time <= 6]).toEqual(['entering', true]);
  expect(drive).toBeCloseTo(2020, -1);
});

test('a closed bench is shut at any pressure, unless that rises', () => {
  const both = (at) => look(at, { p2At: at }).inflow;
  expect(both(() => 250e3)).toBe('shut');
  expect(both((time) => 250e3 + 50 * time)).toBe('entering');
});
