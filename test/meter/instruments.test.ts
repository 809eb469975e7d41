// Instruments that are wired or set up as they are in real labs, through the running daemon.
import { describe, expect } from 'vitest';
import { expectNear, sleep, test, until } from '../support/basics.js';
import { simulate } from '../support/simulated/daemon.js';

describe('instruments', () => {
  test.for([9600, 2400])(
    'on two-wire RS-485 at %d baud, no command collides with a reply',
    async (gaugeBaud, { scene }) => {
      const it = await simulate(scene, { bench: { wiring: 'rs485', gaugeBaud } });
      await it.skip(12);
      expect(it.readings().filter((r) => r.flow_mol_s === undefined)).toEqual([]);
      expect(it.bench.cables.p1.collisions).toBe(0);
    },
  );

  test.for(['1,P4;>OK', undefined])(
    'a gauge with PI = 25 that streams at 1 Hz gives a flow, with TH as %s',
    async (TH, { scene }) => {
      const it = await simulate(scene, {
        run: false,
        keys: { stream: true },
        bench: { integrationMs: 25, gaugeSettings: { TH: '1,P4;>OK' } },
      });
      for (const name of TH ? [] : ['p1', 'p2']) {
        const { hear } = it.bench.devices[name];
        it.bench.devices[name].hear = (line) => line.endsWith('TH') || hear(line);
      }
      await it.flip('flow 10 umol/s');
      await sleep(2000);
      await it.start();
      await it.skip(7);
      const readings = it.readings();
      for (const reading of readings) expectNear(reading.flow_mol_s, 1e-5, 1e-3, reading.flags);
      expect(readings.slice(1).map(({ flags }) => flags)).toEqual(readings.slice(1).map(() => 'untared'));
      expectNear(readings[6].total_mol - readings[2].total_mol, 4e-5, 0.1);
      expect((await it.call('status')).sensors.p1.errors).toBe(0);
    },
  );

  test.for([
    ['separate', 1500],
    ['loop', 220],
  ])('gauges (%s) that take %d ms although PI is 25 are waited for', async ([wiring, measurementMs], { scene }) => {
    const it = await simulate(scene, { bench: { wiring, measurementMs, integrationMs: 25 } });
    await it.skip(2);
    await it.flip('outlet 150 kPa');
    await it.skip(4);
    expect(it.readings().filter((r) => r.quality === 'bad')).toEqual([]);
    expectNear(it.readings().at(-1).p2_pa, 150e3, 1e-4);
  });

  test.for([
    ['PI=400', 1],
    ['FILTER=400', 5],
  ])(
    'a gauge on a shared line that slows down (%s) does not freeze the flow',
    async ([setting, mostStale], { scene }) => {
      const it = await simulate(scene, { bench: { wiring: 'rs485' } });
      await it.flowing();
      await it.flip(`p1 set ${setting}`);
      await it.flip('flow 5 umol/s');
      const { seq } = await it.call('status');
      await it.good(5);
      const stale = it.readings().filter((r) => r.seq > seq && r.quality === 'good' && r.flow_mol_s > 9.99e-6);
      expect(stale.length).toBeLessThanOrEqual(mostStale);
    },
  );

  test("a gauge's own multiplier is shown, spoils the tare, and can be stated in the config", async ({ scene }) => {
    const it = await simulate(scene);
    await it.flowing();
    await it.flip('p1 set PM=1.005000');
    await it.flip('p1 set PA=.0120000');
    expect((await it.next((r) => r.p1_pa && r.quality !== 'good')).flags).toMatch(/untared.*gauge_adjusted/);
    expect(it.readings().filter((r) => r.quality === 'good' && r.flow_mol_s > 1.001e-5)).toEqual([]);
    expect((await it.call('status')).problems).toEqual([expect.stringMatching(/^p1: .*PA = 12 Pa and PM = 1.005,/)]);
    await it.daemon.stop();
    expect(await it.cli('check')).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/p1 +FAILED.*\n.*PM = 1.005/),
    });
    expect((await it.cli('reprocess', '--as-recorded')).stdout).toBe((await it.cli('export')).stdout);

    it.configure({
      sensors: { ...it.bench.sensors, p1: { ...it.bench.sensors.p1, adder: '12 Pa', multiplier: 1.005 } },
    });
    expect((await it.cli('check')).code).toBe(0);
    await it.start();
    await it.next((r) => r.flags === 'untared');
  });

  test("a multimeter's null and sample count are cleared", async ({ scene }) => {
    const it = await simulate(scene, { run: false, bench: { thermometer: 'hp-34401a' } });
    await Promise.all(['t1 set NULL=0.03', 't2 set SAMPLES=5'].map(it.flip));
    await it.start();
    const reading = await it.next();
    // The null is worth 77 mK.
    expect([reading.t1_k, reading.t2_k].map((kelvin) => Math.abs(kelvin - 298.15) < 0.02)).toEqual([true, true]);
  });

  test('a 1529 on its high range is read in kilohms, and one that measures seldom is a fault', async ({ scene }) => {
    const it = await simulate(scene, { run: false, bench: { thermometer: 'fluke-1529' } });
    const curve = { type: 'iec-60751', r0: '100 ohm' };
    const { sensors } = it.bench;
    it.configure({ sensors: { ...sensors, t1: { ...sensors.t1, curve } }, limits: { temperature_age: '3 s' } });
    await it.flip('t1 set RANGE=high');
    await it.start();
    expectNear((await it.next()).t1_ohm, 109.7347, 1e-4);
    await it.flip('t1 set PERIOD=30');
    const fault = await until(() => it.events().find(({ sensor }) => sensor === 't1'));
    expect(fault).toMatchObject({ type: 'fault', message: expect.stringContaining('limits.temperature_age') });
    expect((await it.call('status')).state).toBe('degraded');
    await it.daemon.stop();
    expect(await it.cli('check')).toMatchObject({ code: 1, stdout: expect.stringContaining('period is 30 s') });
  });
});
