// The whole chain in simulated time: the process, imperfect instruments, the pipeline and the real procedures.
// It takes the built product, so that the benchmarks can use it too.
import { join } from 'node:path';
import { map, Subject } from 'rxjs';
import { loadConfig } from '../../dist/src/config/load.js';
import { align } from '../../dist/src/pipeline/acquisition/align.js';
import { evaluate } from '../../dist/src/pipeline/compute.js';
import { sealSettings } from '../../dist/src/record/settings.js';
import { takePoint } from '../../dist/src/procedures/point.js';
import { takeTare } from '../../dist/src/procedures/tare.js';
import { takeVolume } from '../../dist/src/procedures/volume.js';
import { Process } from '../../dist/src/simulator/process.js';
import { seededRandom } from '../../dist/src/simulator/random.js';

const CONFIG = loadConfig(join(import.meta.dirname, '../../config/element.yaml'));
const START = Date.parse('2026-01-01T00:00:00Z');
const CALL = { signal: new AbortController().signal, progress: () => undefined };
export const PLUMBING = {
  side: 'upstream',
  volume: 10e-6,
  uVolume: 0.1e-6,
  uTemperature: 2,
  uTemperatureDrift: 0.01 / 60,
  leak: 0,
  uLeak: 0,
};

/** `indicate` turns the true p1, p2 and temperature into what the instruments show before their noise. */
export function virtualBench({
  seed = 1,
  truth = {},
  model = {},
  periodMs = 2000,
  noise = 0.3,
  indicate = (x) => x,
} = {}) {
  const { normal } = seededRandom(seed);
  let now = 0;
  let seq = 0;
  const process = new Process({ upstreamVolume: 10e-6, downstreamVolume: 10e-6, ...truth }, () => now);
  const seal = (more) => (meter.settings = sealSettings({ ...meter.settings, ...more }));
  const meter = {
    config: CONFIG,
    settings: { ...CONFIG.model, ...model, tares: [], instruments: {} },
    readings: new Subject(),
    events: new Subject(),
    inputs: {},
    periodMs,
    patienceMs: 60_000,
    setTares: (tares) => seal({ tares: tares.toSorted((a, b) => a.pressure - b.pressure) }),
    announce: () => undefined,
    continuity: { settle: () => undefined },
    store: { ledger: { addPoint: (point) => point } },
  };
  seal({});
  const moments = new Subject();
  moments
    .pipe(
      align(undefined),
      map((sample) => (meter.live = { entry: evaluate({ sample, settings: meter.settings }) })),
    )
    .subscribe(meter.readings);

  function read() {
    now += periodMs;
    const [p1, p2] = process.pressures();
    const shown = indicate({ p1, p2, temperature: process.temperature() });
    const gauge = (pascals) => ({ at: now, pascals: pascals + noise * normal(), resolution: 0.1 });
    const thermometer = (kelvin = shown.temperature) => ({ at: now, kelvin: kelvin + 5e-4 * normal() });
    moments.next({
      seq: ++seq,
      p1: gauge(shown.p1),
      p2: gauge(shown.p2),
      t1: thermometer(shown.t1),
      t2: thermometer(shown.t2),
      monotonic: now,
      wall: START + now,
      clock: { unseenMs: 0 },
      period: periodMs,
      maxTemperatureAge: 10_000,
    });
  }
  /** Makes readings for as long as the procedure watches. `meanwhile` gets the seconds since its start. */
  function during(procedure, meanwhile = () => undefined) {
    for (const start = now; meter.readings.observed; meanwhile((now - start) / 1000)) read();
    return procedure;
  }
  return {
    process,
    meter,
    seal,
    read,
    seconds: () => now / 1000,
    /** Lets time pass, with readings only at its end. */
    pass(seconds) {
      now += Math.max(seconds * 1000 - 12 * periodMs, 0);
      for (let i = 0; i < Math.min(12, (seconds * 1000) / periodMs); i++) read();
    },
    tare: (options = {}) => during(takeTare(meter, CALL, options)),
    point: (options, meanwhile) => during(takePoint(meter, CALL, { duration: 60, wait: 600, ...options }), meanwhile),
    volume: (options, meanwhile) =>
      during(takeVolume(meter, CALL, { duration: 120, wait: 600, ...options }), meanwhile),
  };
}
