import { inScene } from '../support/scene.js';
import { FLAWLESS, PLUMBING, simulateLab } from '../support/simulated/lab-bench.js';
import { report } from './harness.js';

const FLOWS_UMOL_S = Array.from({ length: 10 }, (_, i) => 1 + (19 * i) / 9);
const AVERAGE_S = 60;
const SETTLED = 1e-4;
/** In percent. The config's volume is right, or off by its standard uncertainty. */
const VOLUME_ERRORS = [0, 1, -1];

/** An operator who knows the truth waits until the capillary carries the controller's flow, and then averages. */
async function byWaiting(scene) {
  const it = await simulateLab(scene, { bench: { exactGauges: true } });
  await it.call('tare');
  const began = it.seconds();
  for (const flow of FLOWS_UMOL_S) {
    it.process.command(flow * 1e-6);
    await it.next((reading) => Math.abs(reading.flow_mol_s / (flow * 1e-6) - 1) <= SETTLED, 3_600_000);
    await it.clock.pass(AVERAGE_S * 1000);
  }
  return Math.round(it.seconds() - began);
}

/** The gauges have no error, so all that parts a point from the controller's true flow is the storage. */
async function bySweep(scene, volumeError) {
  const it = await simulateLab(scene, {
    bench: { exactGauges: true, controller: 'sensirion', controllerErrors: FLAWLESS, valves: true },
    keys: { plumbing: { ...PLUMBING, upstream_volume: `${10 + volumeError / 10} cm3` } },
  });
  await it.call('tare', { valves: false });
  const began = it.seconds();
  const plan = { device: 'mfc', set_points: FLOWS_UMOL_S.map((flow) => `${flow} umol/s`), average: `${AVERAGE_S} s` };
  await it.call('sweep', { plan });
  const { points } = await it.call('follow');
  if (points.length !== FLOWS_UMOL_S.length) throw new Error('the sweep did not finish');
  return { seconds: Math.round(it.seconds() - began), worst: Math.max(...points.map(({ error }) => Math.abs(error))) };
}

export async function sweep() {
  const waiting = await inScene(byWaiting);
  for (const volumeError of VOLUME_ERRORS) {
    const { seconds, worst } = await inScene((scene) => bySweep(scene, volumeError));
    const name = `Sweep, volume off by ${volumeError} %`;
    const ratio = seconds / waiting;
    report(`${name}: time`, `${seconds} s against ${waiting} s, ${ratio.toFixed(2)} ×`, '0.5 × waiting', ratio <= 0.5);
    report(`${name}: storage error`, `${(worst * 100).toFixed(4)} %`, '0.01 %', worst < SETTLED);
  }
}
