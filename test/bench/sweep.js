import { PLUMBING, virtualBench } from '../support/virtual-bench.js';
import { virtualSweeps } from '../support/virtual-sweep.js';
import { report } from './harness.js';

const FLOWS_UMOL_S = Array.from({ length: 10 }, (_, i) => 1 + (19 * i) / 9);
const AVERAGE_S = 60;
const SETTLED = 1e-4;
const FLAWLESS = { gain: 0, offset: 0, curvature: 0, hysteresis: 0, noise: 0 };
/** The config's volume is right, or off by its standard uncertainty. */
const VOLUME_ERRORS = [0, 1, -1].map((sign) => sign * PLUMBING.uVolume);

/** An operator who knows the truth waits until the capillary carries the controller's flow, and then averages. */
async function byWaiting() {
  const { process, meter, tare, read, seconds } = virtualBench({ noise: 0 });
  await tare();
  let measured = 0;
  meter.readings.subscribe(({ entry }) => (measured = entry.results.flow));
  const began = seconds();
  for (const flow of FLOWS_UMOL_S) {
    process.command(flow * 1e-6);
    do read();
    while (Math.abs(measured / (flow * 1e-6) - 1) > SETTLED);
    for (const until = seconds() + AVERAGE_S; seconds() < until;) read();
  }
  return seconds() - began;
}

/** The gauges have no noise, so all that parts a point from the controller's true flow is the storage. */
async function bySweep(volumeError) {
  const plumbing = { ...PLUMBING, volume: PLUMBING.volume + volumeError };
  const bench = virtualSweeps({ errors: FLAWLESS, noise: 0, model: { plumbing } });
  await bench.tare();
  const began = bench.seconds();
  const { points } = await bench.sweep({
    set_points: FLOWS_UMOL_S.map((flow) => `${flow} umol/s`),
    average: `${AVERAGE_S} s`,
  });
  if (points.length !== FLOWS_UMOL_S.length) throw new Error('the sweep did not finish');
  return { seconds: bench.seconds() - began, worst: Math.max(...points.map(({ error }) => Math.abs(error))) };
}

export async function sweep() {
  const waiting = await byWaiting();
  for (const volumeError of VOLUME_ERRORS) {
    const { seconds, worst } = await bySweep(volumeError);
    const name = `Sweep, volume off by ${((100 * volumeError) / PLUMBING.volume).toFixed(0)} %`;
    const ratio = seconds / waiting;
    report(`${name}: time`, `${seconds} s against ${waiting} s, ${ratio.toFixed(2)} ×`, '0.5 × waiting', ratio <= 0.5);
    report(`${name}: storage error`, `${(worst * 100).toFixed(4)} %`, '0.01 %', worst < SETTLED);
  }
}
