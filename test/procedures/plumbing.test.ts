// Points and volumes behind real plumbing, in simulated time.
import { expect } from 'vitest';
import { findGas, massBalance, measureVolume } from '../../src/physics/index.js';
import { OFFSETS } from '../../src/simulator/bench.js';
import { expectNear, PAPER, sleep, test } from '../support/basics.js';
import { PLUMBING, simulateLab } from '../support/simulated/lab-bench.js';
import { PLUMBING as PLUMBING_IN_SI } from '../support/trial-bench.js';

async function tared(scene, options) {
  const it = await simulateLab(scene, options);
  await it.call('tare');
  return Object.assign(it, {
    /** Gives the command's result. The flow is set anew so many seconds into it. */
    async stepDuring(name, seconds, flow) {
      const step = sleep(seconds * 1000).then(() => it.process.set({ flow }));
      return (await Promise.all([it.call(name), step]))[0];
    },
  });
}

const withPlumbing = { keys: { plumbing: PLUMBING } };
const every = (ms, keys) => ({ bench: { integrationMs: ms / 5 }, keys: { poll_interval: `${ms} ms`, ...keys } });

test('the balance and the volume meet a settling that is known in closed form', () => {
  // A linear capillary behind 10 cm³ of nitrogen, whose Z is 0.9998, fed with 1 µmol/s from rest.
  const capacity = 10e-6 / (0.9998 * 8.314462618 * 298.15);
  const conductance = capacity / 43;
  const instants = Array.from({ length: 601 }, (_, i) => {
    const flow = 1e-6 * (1 - Math.exp(-i / 430));
    return { time: i / 10, flow, p1: 100e3 + flow / conductance, p2: 100e3, temperature: 298.15 };
  });
  const gas = findGas('N2');
  const balance = massBalance(instants, gas, PAPER, { ...PLUMBING_IN_SI, leak: 2e-9 });
  expectNear(balance.device, 1.002e-6, 2e-4);
  expectNear(balance.storage, ((1e-6 * 43) / 60) * (1 - Math.exp(-60 / 43)), 3e-4);
  expectNear(balance.terms.volume, balance.storage / 100, 1e-3);
  // 10 mK/min in 10 cm³ at 105 kPa.
  expectNear(balance.terms.temperatureDrift, 2.37e-10, 0.01);
  const found = measureVolume(instants, { gas, element: PAPER, side: 'upstream', uFlow: 0 });
  expectNear(found.volume, 10e-6, 3e-4);
  expectNear(found.supply, 1e-6, 5e-5);
});

test('with plumbing, a point gives the flow at the device long before the capillary carries it', async ({ scene }) => {
  const it = await tared(scene, withPlumbing);
  const start = it.seconds();
  it.process.set({ flow: 1e-6 });
  const point = await it.call('point');
  expect(it.seconds() - start).toBeLessThan(75);
  expect(point.flow_mol_s).toBeLessThan(0.65e-6);
  expectNear(point.flow_at_device_mol_s, 1e-6, 2e-4);
  expectNear(point.u_plumbing_mol_s, point.plumbing_mol_s * Math.hypot(0.01, 2 / 298, 0.003), 0.03);
  expect(point.flags).toBe('uncalibrated');
});

test.for([
  [60, 2000],
  [2, 100],
])('without it, a point of %d s waits until the tubing has settled', async ([seconds, periodMs], { scene }) => {
  const it = await tared(scene, every(periodMs));
  it.process.set({ flow: 1e-6 });
  const point = await it.call('point', { duration: `${seconds} s` });
  expectNear(point.flow_mol_s, 1e-6, 2e-4);
  expect(point.flow_at_device_mol_s).toBe(point.flow_mol_s);
  expect(point.u_flow_at_device_mol_s).toBeGreaterThan(point.u_flow_mol_s);
});

test('or it is refused, with the reason and the remedy', async ({ scene }) => {
  const it = await tared(scene);
  it.process.set({ flow: 1e-6 });
  await sleep(260_000);
  await expect(it.call('point', { wait: '40 s' })).rejects.toThrow(
    /P1 drifts by .* Pa\/s.*50 cm³.*qcfm volume.*plumbing/,
  );
});

test.for([
  ['a change of the flow', {}, 5.5e-6],
  ['a wrong volume', { upstreamVolume: 20e-6 }, 5e-6],
])('%s voids a point with plumbing', async ([, truth, later], { scene }) => {
  const it = await tared(scene, { truth, ...withPlumbing });
  it.process.set({ flow: 5e-6 });
  await expect(it.stepDuring('point', 40, later)).rejects.toThrow(/void.*changing.*volume/);
});

test('a small change makes the point start again after it', async ({ scene }) => {
  const it = await tared(scene, withPlumbing);
  it.process.set({ flow: 5e-6 });
  await sleep(400_000);
  expectNear((await it.stepDuring('point', 40, 5.025e-6)).flow_at_device_mol_s, 5.025e-6, 4e-4);
});

test('a stated leak is added upstream, and zero flow gives a point too', async ({ scene }) => {
  const it = await tared(scene, { keys: { plumbing: { ...PLUMBING, leak: '98.675 nmol/s' } } });
  const zero = await it.call('point');
  expect(Math.abs(zero.flow_mol_s)).toBeLessThan(zero.u_flow_mol_s);
  it.process.set({ flow: 12.7611e-6, leak: 1e-7 });
  await sleep(400_000);
  expectNear((await it.call('point')).flow_at_device_mol_s, 12.7611e-6, 5e-5);
});

test.for([
  ['a step that comes later', {}, 0, 5e-6, 'upstream'],
  ['a decay', {}, 10e-6, 0, 'upstream'],
  ['a step downstream', { side: 'downstream', supply: 200e3 }, 0, 5e-6, 'downstream'],
])('the volume follows from %s', async ([, truth, before, after, side], { scene }) => {
  const it = await tared(scene, { truth });
  it.process.set({ flow: before });
  if (before) await sleep(600_000);
  const found = await it.stepDuring('volume', 20, after);
  expect(found.side).toBe(side);
  expectNear(found.volume_m3, 10e-6, 2e-3);
  expect(found.u_volume_m3).toBeLessThan(0.06e-6);
  expect(Math.abs(found.flow_at_device_mol_s - after)).toBeLessThan(1e-8);
});

test.for([2e-6, 4.8e-6, 5.3e-6, 10e-6])(
  'a second step, to %d mol/s, starts the measurement of the volume again, or at least widens it',
  async (second, { scene }) => {
    const it = await tared(scene);
    it.process.set({ flow: 5e-6 });
    const found = await it.stepDuring('volume', 20, second).catch((error) => error);
    if (found instanceof Error) expect(found.message).toContain('Keep the flow constant');
    else expect(Math.abs(found.volume_m3 - 10e-6)).toBeLessThan(2 * found.u_volume_m3);
  },
);

test('a volume is refused when nothing moves, or when it all happens too fast', async ({ scene }) => {
  const it = await tared(scene, { truth: { upstreamVolume: 0.3e-6 } });
  await expect(it.call('volume', { wait: '30 s' })).rejects.toThrow(/no settling within 30 s.*Step the flow/);
  await expect(it.stepDuring('volume', 10, 5e-6)).rejects.toThrow('too quick');
});

test('a tare is refused while the tubing is still emptying through the capillary', async ({ scene }) => {
  const it = await tared(scene, withPlumbing);
  it.process.set({ flow: 1e-6 });
  await sleep(600_000);
  it.process.set({ flow: 0 });
  // 11 kPa decays with a time constant of 48 s, which leaves 10 Pa.
  await sleep(325_000);
  await expect(it.call('tare')).rejects.toThrow(/tubing may still hold the gauges \d+\.\d Pa apart/);
  await sleep(250_000);
  expect(Math.abs((await it.call('tare')).offset_pa - (OFFSETS.p1 - OFFSETS.p2))).toBeLessThan(0.5);
});

test.for([
  [3, 10, 10e-6],
  [20, 5.5, 1e-6],
])('a point of %d s notices that %d cm³ is not the volume', async ([seconds, volume, flow], { scene }) => {
  const plumbing = { upstream_volume: `${volume} cm3`, u_upstream_volume: '0.05 cm3' };
  const it = await tared(scene, { ...every(200, { plumbing }), truth: { upstreamVolume: 5e-6 } });
  it.process.set({ flow });
  await expect(it.call('point', { duration: `${seconds} s` })).rejects.toThrow(/void.*volume under plumbing is wrong/);
});
