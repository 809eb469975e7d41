import { from, map } from 'rxjs';
import { loadConfig } from '../../src/config/load.js';
import { compute } from '../../src/pipeline/compute.js';
import { sealSettings } from '../../src/record/settings.js';
import { integrate } from '../../src/pipeline/total.js';
import { ELEMENT_CONFIG } from './basics.js';

export const START = Date.parse('2026-01-01T00:00:00Z');
export const tare = (difference, pressure = 100e3, time = START) => ({
  time,
  pressure,
  difference,
  scatter: 0.1,
  readings: 10,
});

const { model } = loadConfig(ELEMENT_CONFIG);

export function settings(more = {}) {
  return sealSettings({
    ...model,
    meter: 'demo',
    version: 'test',
    configuredGas: 'N2',
    tares: [tare(0)],
    instruments: {},
    ...more,
  });
}

export function sample(seq, more = {}) {
  return { seq, time: START + seq * 1000, step: 1000, marks: 0, p1: 200e3, p2: 100e3, t1: 298.15, t2: 298.15, ...more };
}

/** Samples through the real operators. */
export function entriesOf(samples, inForce = settings()) {
  const entries = [];
  from(samples)
    .pipe(
      map((one) => ({ sample: one, settings: inForce })),
      compute((first) => integrate(undefined, first)),
    )
    .subscribe((entry) => entries.push(entry));
  return entries;
}

export const series = (count, first = 1, vary = () => ({})) =>
  entriesOf(Array.from({ length: count }, (_, i) => sample(first + i, vary(first + i))));
