// Each of the simulator's fault switches, through the running daemon.
import { describe, expect } from 'vitest';
import { sleep, test, until } from '../support/basics.js';
import { expectWholeRecord } from '../support/rig.js';
import { simulate } from '../support/simulated/daemon.js';

const key = (sensor) => (sensor.startsWith('p') ? `${sensor}_pa` : `${sensor}_k`);

/** What must hold after any fault, for the readings since `start`. */
async function expectSound(it, start, spared) {
  const last = await it.good();
  const since = it.readings().filter(({ seq }) => seq > start.seq);
  expect(since.filter((r) => r.quality === 'good' && Math.abs(r.flow_mol_s / 1e-5 - 1) > 2e-4)).toEqual([]);
  for (const sensor of spared)
    expect(
      since.filter((r) => !r[key(sensor)]),
      sensor,
    ).toEqual([]);
  expectWholeRecord(it.historian, last.seq);
}

describe('faults', () => {
  test.for([
    ['p1', 't2', ['unplug', 'unplug-quietly', 'flood']],
    ['p2', 't1', ['silence', 'wrong-baud', 'wrong-framing']],
  ])('%s and %s, lasting: %j', async ([gauge, thermometer, faults], { scene }) => {
    const it = await simulate(scene);
    const start = await it.flowing();
    for (const fault of faults) {
      await it.flip(`${thermometer} ${fault}`);
      expect(await it.next((r) => !r[key(thermometer)])).toMatchObject({
        quality: 'uncertain',
        flags: expect.stringContaining(`${thermometer}_lost`),
      });
      await it.flip(`${gauge} ${fault}`);
      expect((await it.next((r) => !r[key(gauge)])).quality).toBe('bad');
      await until(() => it.historian.json('status').at(-1).sensors[gauge].state === 'lost');
      expect(it.historian.json('status').at(-1).state).toBe('degraded');
      await it.skip(5);
      await Promise.all([gauge, thermometer].map((sensor) => it.flip(`${sensor} clear`)));
      await it.good();
    }
    await expectSound(
      it,
      start,
      ['p1', 'p2', 't1', 't2'].filter((sensor) => sensor !== gauge && sensor !== thermometer),
    );
    const events = it.events().filter(({ sensor }) => sensor === gauge);
    expect(events.filter(({ type }) => type === 'recovery')).toHaveLength(faults.length);
    expect(events.length).toBeLessThan(4 * faults.length);
  });

  test.for([['separate'], ['rs485'], ['stream']])('damaged and late replies, %s', async ([mode], { scene }) => {
    const it = await simulate(scene, mode === 'stream' ? { keys: { stream: true } } : { bench: { wiring: mode } });
    const start = await it.flowing();
    for (const fault of ['truncate', 'garble', 'lose-digit', 'lose-leading-digit', 'late']) {
      for (const sensor of ['p1', 't1']) await it.flip(`${sensor} ${fault}`);
      await until(() => !it.bench.cables.p1.next && !it.bench.cables.t1.next);
      await (fault === 'late' ? it.next((r) => r.quality === 'bad') : it.skip(3));
      await it.good();
    }
    await expectSound(it, start, mode === 'separate' ? ['p2', 't2'] : ['t2']);
    expect(it.readings().filter((r) => Math.abs(r.t_k - 298.15) > 0.02)).toEqual([]);
    const wrong = it.readings().filter((r) => r.seq > start.seq && Math.abs(r.flow_mol_s / 1e-5 - 1) > 1e-3);
    expect(wrong.filter((r) => !r.flags.includes('suspect'))).toEqual([]);
  });

  test.for([false, true])(
    'swapped cables, and a power cycle that changes the unit, with stream %s',
    async (stream, { scene }) => {
      const it = await simulate(scene, { keys: { stream } });
      const start = await it.flowing();
      for (const change of ['p1 power-cycle psi', 'p2 power-cycle hPa', 'p2 power-cycle mmHg', 't1 power-cycle F']) {
        await it.flip(change);
        await sleep(stream ? 1200 : 700);
        await it.good();
      }
      await it.flip('swap');
      await until(async () => /expected 900001/.test((await it.call('status')).sensors.p1.message));
      await it.flip('swap');
      await expectSound(it, start, ['t2']);
      expect(it.readings().filter((r) => r.seq > start.seq && Math.abs(r.flow_mol_s / 1e-5 - 1) > 1e-3)).toEqual([]);
    },
  );

  test.for([false, true])(
    'cables swapped at a small flow, without a pause, with stream %s',
    async (stream, { scene }) => {
      const it = await simulate(scene, { keys: { stream } });
      await it.flowing(0.2);
      await it.flip('swap');
      await it.next((r) => r.flags.includes('p1_lost,p2_lost'));
      expect(it.readings().filter((r) => r.flow_mol_s < -1e-8)).toEqual([]);
    },
  );

  test('a real step is no glitch, even down through a power of ten', async ({ scene }) => {
    const it = await simulate(scene);
    const start = await it.flowing();
    await it.flip('outlet 40 kPa');
    const last = await it.next((r) => r.quality === 'good' && r.p2_pa < 41e3);
    expect(it.readings().filter((r) => r.seq > start.seq && r.seq <= last.seq && r.quality === 'bad')).toEqual([]);
  });

  test('two gauges stream at 50 Hz, and their values are paired', async ({ scene }) => {
    const it = await simulate(scene, { bench: { integrationMs: 10 }, keys: { stream: true } });
    await it.skip(150);
    const readings = it.readings().slice(20);
    const steps = readings.slice(1).map((r, i) => Date.parse(r.time) - Date.parse(readings[i].time));
    expect(Math.abs(steps.toSorted((a, b) => a - b)[steps.length >> 1] - 20)).toBeLessThanOrEqual(3);
    expect(Math.min(...steps)).toBeGreaterThan(0);
    expect(readings.filter(({ flags }) => flags === 'untared').length).toBeGreaterThan(0.9 * readings.length);
  });
});
