// The daemon in simulated time, on which the other tests of logic rest.
import { expect } from 'vitest';
import { sleep, spawnQcfm, test } from '../support/basics.js';
import { inScene } from '../support/scene.js';
import { FACTORY_PACE, simulate } from '../support/simulated/daemon.js';
import { simulateSweeps } from '../support/sweeps.js';

const stepsOf = (readings) => readings.slice(1).map((r, i) => Date.parse(r.time) - Date.parse(readings[i].time));

test('a seed repeats its readings and points exactly, through a fault and a restart', async () => {
  const record = (seed) =>
    inScene(async (scene) => {
      const it = await simulateSweeps(scene, { bench: { seed } });
      await it.begin();
      await it.averaging(2);
      await it.flip('p1 garble');
      await it.clock.stall(300);
      await it.end();
      await it.daemon.stop();
      await it.start();
      await it.json('point', '--duration', '2 s');
      return { readings: it.readings(), points: (await it.json('points')).points };
    });
  const first = await record(1);
  expect(first.points).toHaveLength(4);
  expect(await record(1)).toEqual(first);
  expect((await record(2)).points[0].flow_mol_s).not.toBe(first.points[0].flow_mol_s);
});

test('an hour has a good reading every 2 s, and their total', async ({ scene }) => {
  const it = await simulate(scene, {
    ...FACTORY_PACE,
    bench: { ...FACTORY_PACE.bench, truth: { upstreamVolume: 1e-6 } },
  });
  const first = await it.flowing(10);
  await sleep(3_600_500);
  const hour = it.readings().filter(({ seq }) => seq >= first.seq);
  expect(hour).toHaveLength(1801);
  expect(hour.filter(({ quality }) => quality !== 'good')).toEqual([]);
  expect(hour.at(-1).total_mol - first.total_mol).toBeCloseTo(0.036, 5);
});

test('time stands still for another process, or runs beside it', async ({ scene }) => {
  const it = await simulate(scene);
  await it.skip(5);
  const status = () => spawnQcfm('status', '--json', '--config', it.config);
  const before = Date.now();
  expect(JSON.parse((await status()).stdout).seq).toBe(5);
  expect(Date.now()).toBe(before);
  expect((await it.clock.atRealSpeed(spawnQcfm('tare', '--readings', 3, '--config', it.config))).code).toBe(0);
});

test('in a stall the instruments go on, and the computer then finds their replies', async ({ scene }) => {
  const it = await simulate(scene, FACTORY_PACE);
  await it.skip(3);
  // The gauges are measuring by then.
  await sleep(1000);
  await it.clock.stall(10_000);
  await it.skip(3);
  expect(Math.max(...stepsOf(it.readings()))).toBeGreaterThan(8000);
  expect((await it.status()).sensors.p1.errors).toBe(0);
});
