// Points and volumes behind real plumbing, in simulated time.
import { expect, test } from 'vitest';
import { findGas, massBalance, measureVolume } from '../../src/physics/index.js';
import { expectNear, PAPER } from '../support/basics.js';
import { PLUMBING, virtualBench } from '../support/virtual-bench.js';

async function tared(options) {
  const it = virtualBench(options);
  await it.tare();
  return it;
}

test('the balance and the volume meet a settling that is known in closed form', () => {
  // A linear capillary behind 10 cm³ of nitrogen, whose Z is 0.9998, fed with 1 µmol/s from rest.
  const capacity = 10e-6 / (0.9998 * 8.314462618 * 298.15);
  const conductance = capacity / 43;
  const instants = Array.from({ length: 601 }, (_, i) => {
    const flow = 1e-6 * (1 - Math.exp(-i / 430));
    return { time: i / 10, flow, p1: 100e3 + flow / conductance, p2: 100e3, temperature: 298.15 };
  });
  const gas = findGas('N2');
  const balance = massBalance(instants, gas, PAPER, { ...PLUMBING, leak: 2e-9 });
  expectNear(balance.device, 1.002e-6, 2e-4);
  expectNear(balance.storage, ((1e-6 * 43) / 60) * (1 - Math.exp(-60 / 43)), 3e-4);
  expectNear(balance.terms.volume, balance.storage / 100, 1e-3);
  // 10 mK/min in 10 cm³ at 105 kPa.
  expectNear(balance.terms.temperatureDrift, 2.37e-10, 0.01);
  const found = measureVolume(instants, { gas, element: PAPER, side: 'upstream', uFlow: 0 });
  expectNear(found.volume, 10e-6, 3e-4);
  expectNear(found.supply, 1e-6, 5e-5);
});

test('with plumbing, a point gives the flow at the device long before the capillary carries it', async () => {
  const it = await tared({ model: { plumbing: PLUMBING } });
  const start = it.seconds();
  it.process.set({ flow: 1e-6 });
  const point = await it.point();
  expect(it.seconds() - start).toBeLessThan(75);
  expect(point.flow_mol_s).toBeLessThan(0.65e-6);
  expectNear(point.flow_at_device_mol_s, 1e-6, 2e-4);
  expectNear(point.u_plumbing_mol_s, point.plumbing_mol_s * Math.hypot(0.01, 2 / 298, 0.003), 0.03);
  expect(point.flags).toBe('uncalibrated');
});

test.for([
  [60, 2000],
  [2, 100],
])('without it, a point of %d s waits until the tubing has settled', async ([duration, periodMs]) => {
  const it = await tared({ periodMs });
  it.process.set({ flow: 1e-6 });
  const point = await it.point({ duration });
  expectNear(point.flow_mol_s, 1e-6, 2e-4);
  expect(point.flow_at_device_mol_s).toBe(point.flow_mol_s);
  expect(point.u_flow_at_device_mol_s).toBeGreaterThan(point.u_flow_mol_s);
});

test('or it is refused, with the reason and the remedy', async () => {
  const it = await tared();
  it.process.set({ flow: 1e-6 });
  it.pass(260);
  await expect(it.point({ wait: 40 })).rejects.toThrow(/P1 drifts by .* Pa\/s.*50 cm³.*qcfm volume.*plumbing/);
});

test.for([
  ['a change of the flow', {}, (seconds, it) => seconds === 40 && it.process.set({ flow: 5.5e-6 })],
  ['a wrong volume', { upstreamVolume: 20e-6 }, () => undefined],
])('%s voids a point with plumbing', async ([, truth, meanwhile]) => {
  const it = await tared({ truth, model: { plumbing: PLUMBING } });
  it.process.set({ flow: 5e-6 });
  await expect(it.point({}, (seconds) => meanwhile(seconds, it))).rejects.toThrow(/void.*changing.*volume/);
});

test('a small change makes the point start again after it', async () => {
  const it = await tared({ model: { plumbing: PLUMBING } });
  it.process.set({ flow: 5e-6 });
  it.pass(400);
  const point = await it.point({}, (seconds) => seconds === 40 && it.process.set({ flow: 5.025e-6 }));
  expectNear(point.flow_at_device_mol_s, 5.025e-6, 4e-4);
});

test('a stated leak is added upstream, and zero flow gives a point too', async () => {
  const it = await tared({ model: { plumbing: { ...PLUMBING, leak: 9.8675e-8 } } });
  const zero = await it.point();
  expect(Math.abs(zero.flow_mol_s)).toBeLessThan(zero.u_flow_mol_s);
  it.process.set({ flow: 12.7611e-6, leak: 1e-7 });
  it.pass(400);
  expectNear((await it.point()).flow_at_device_mol_s, 12.7611e-6, 5e-5);
});

test.for([
  ['a step that comes later', {}, 0, 5e-6, 'upstream'],
  ['a decay', {}, 10e-6, 0, 'upstream'],
  ['a step downstream', { side: 'downstream', supply: 200e3 }, 0, 5e-6, 'downstream'],
])('the volume follows from %s', async ([, truth, before, after, side]) => {
  const it = await tared({ truth });
  it.process.set({ flow: before });
  it.pass(600);
  const found = await it.volume({}, (seconds) => seconds === 20 && it.process.set({ flow: after }));
  expect(found.side).toBe(side);
  expectNear(found.volume_m3, 10e-6, 2e-3);
  expect(found.u_volume_m3).toBeLessThan(0.06e-6);
  expect(Math.abs(found.flow_at_device_mol_s - after)).toBeLessThan(1e-8);
});

test('a second step starts the measurement of the volume again, or at least widens it', async () => {
  for (const second of [2e-6, 4.8e-6, 5.3e-6, 10e-6]) {
    const it = await tared();
    it.process.set({ flow: 5e-6 });
    const found = await it
      .volume({}, (seconds) => seconds === 20 && it.process.set({ flow: second }))
      .catch((error) => error);
    if (found instanceof Error) expect(found.message).toContain('Keep the flow constant');
    else expect(Math.abs(found.volume_m3 - 10e-6), `${second}`).toBeLessThan(2 * found.u_volume_m3);
  }
});

test('a volume is refused when nothing moves, or when it all happens too fast', async () => {
  const it = await tared({ truth: { upstreamVolume: 0.3e-6 } });
  await expect(it.volume({ wait: 30 })).rejects.toThrow(/no settling within 30 s.*Step the flow/);
  await expect(it.volume({}, (seconds) => seconds === 10 && it.process.set({ flow: 5e-6 }))).rejects.toThrow(
    'too quick',
  );
});

test('a tare is refused while the tubing is still emptying through the capillary', async () => {
  const it = await tared({ model: { plumbing: PLUMBING } });
  it.process.set({ flow: 1e-6 });
  it.pass(600);
  it.process.set({ flow: 0 });
  // 11 kPa decays with a time constant of 48 s, which leaves 10 Pa.
  it.pass(325);
  await expect(it.tare()).rejects.toThrow(/tubing may still hold the gauges \d+\.\d Pa apart/);
  it.pass(250);
  expect(Math.abs((await it.tare()).offset_pa)).toBeLessThan(0.5);
});

test.for([
  [3, 10e-6, 10e-6],
  [20, 5.5e-6, 1e-6],
])('a point of %d s notices that %d m³ is not the volume', async ([duration, volume, flow]) => {
  const plumbing = { ...PLUMBING, volume, uVolume: 0.05e-6 };
  const it = await tared({ periodMs: 200, truth: { upstreamVolume: 5e-6 }, model: { plumbing } });
  it.process.set({ flow });
  await expect(it.point({ duration })).rejects.toThrow(/void.*volume under plumbing is wrong/);
});
