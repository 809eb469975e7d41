// The process, imperfect instruments and the pure parts of the meter, for trials too many to give each a daemon.
import { map, Subject } from 'rxjs';
import { loadConfig } from '../../dist/src/config/load.js';
import { summarise } from '../../dist/src/metrology/point/summary.js';
import { mean, uncertaintyOfMean } from '../../dist/src/physics/fitting/statistics.js';
import { align } from '../../dist/src/pipeline/acquisition/align.js';
import { evaluate } from '../../dist/src/pipeline/evaluate.js';
import { PointWindow } from '../../dist/src/procedures/point-window.js';
import { SettlingWindow, volumeFrom } from '../../dist/src/procedures/volume.js';
import { sealSettings } from '../../dist/src/record/settings.js';
import { Process } from '../../dist/src/simulator/process.js';
import { seededRandom } from '../../dist/src/simulator/random.js';
import { ELEMENT_CONFIG } from './basics.js';

const CONFIG = loadConfig(ELEMENT_CONFIG);
const START = Date.parse('2026-01-01T00:00:00Z');
const PERIOD_MS = 2000;
export const PLUMBING = {
  side: 'upstream',
  volume: 10e-6,
  uVolume: 0.1e-6,
  uTemperature: 2,
  uTemperatureDrift: 0.01 / 60,
  leak: 0,
  uLeak: 0,
};

/** `indicate` turns the true p1, p2 and temperature into the p1, p2, t1 and t2 that are shown before their noise. */
export function trialBench({ seed, truth, model, indicate }) {
  const { normal } = seededRandom(seed);
  let now = 0;
  let seq = 0;
  let settings = sealSettings({ ...CONFIG.model, ...model, tares: [], instruments: {} });
  let latest;
  const process = new Process(truth, () => now);
  const moments = new Subject();
  moments
    .pipe(
      align(undefined),
      map((sample) => evaluate({ sample, settings })),
    )
    .subscribe((entry) => (latest = entry));

  function read() {
    now += PERIOD_MS;
    const [p1, p2] = process.pressures();
    const shown = indicate({ p1, p2, temperature: process.temperature() });
    const gauge = (pascals) => ({ at: now, pascals: pascals + 0.3 * normal(), resolution: 0.1 });
    const thermometer = (kelvin) => ({ at: now, kelvin: kelvin + 5e-4 * normal() });
    moments.next({
      seq: ++seq,
      p1: gauge(shown.p1),
      p2: gauge(shown.p2),
      t1: thermometer(shown.t1),
      t2: thermometer(shown.t2),
      monotonic: now,
      wall: START + now,
      clock: { unseenMs: 0 },
      period: PERIOD_MS,
      maxTemperatureAge: 10_000,
    });
    return latest;
  }
  function readUntil(take) {
    for (;;) {
      const complete = take(read());
      if (complete) return complete;
    }
  }
  return {
    process,
    settings: () => settings,
    /** Lets time pass, with readings only at its end. */
    pass(seconds) {
      now += Math.max(seconds * 1000 - 12 * PERIOD_MS, 0);
      for (let i = 0; i < Math.min(12, (seconds * 1000) / PERIOD_MS); i++) read();
    },
    /** Adds a tare of ten readings, at a pressure above those before it. */
    tare() {
      const samples = Array.from({ length: 11 }, () => read().sample).slice(1);
      const differences = samples.map(({ p1, p2 }) => p1 - p2);
      const tare = {
        time: samples.at(-1).time,
        pressure: mean(samples.map(({ p2 }) => p2)),
        difference: mean(differences),
        scatter: uncertaintyOfMean(differences).u,
        readings: samples.length,
      };
      settings = sealSettings({ ...settings, tares: [...settings.tares, tare] });
    },
    point(times) {
      const window = new PointWindow({ duration: 60, wait: 600, ...times });
      return summarise(readUntil((entry) => window.add({ entry })).map(({ entry }) => entry));
    },
    volume() {
      const window = new SettlingWindow({ duration: 120, wait: 600 });
      const { entries, side } = readUntil((entry) => window.add(entry));
      return volumeFrom(entries, side);
    },
  };
}
