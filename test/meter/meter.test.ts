// From pseudo-terminals, through the built daemon and Mosquitto, to a subscriber.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { OFFSETS } from '../../src/simulator/bench.js';
import { ELEMENT, expectNear, parseCsv, qcfm, test, until } from '../support/basics.js';
import { subscribe } from '../support/broker.js';
import { expectWholeRecord, rig } from '../support/rig.js';

const OFFSET = OFFSETS.p1 - OFFSETS.p2;

describe.concurrent('the meter', () => {
  test('tares, measures, changes gas, and keeps both across a restart', async ({ scene }) => {
    const it = await rig(scene, { keys: { state_dir: `${'long/'.repeat(25)}state` } });
    expect(await it.next()).toMatchObject({ id: 'demo', seq: 1, gas: 'N2', quality: 'uncertain', flags: 'untared' });
    expect(Math.abs((await it.json('tare')).offset_pa - OFFSET)).toBeLessThan(0.6);

    // The flow that fixtures/flow.csv gives for 200 kPa against 100 kPa.
    await it.flip('flow 12.6624133 umol/s');
    const reading = await it.good(12.6624133);
    expect(Math.abs(reading.p1_pa - 200e3)).toBeLessThan(12);
    expectNear(reading.u_flow_mol_s / reading.flow_mol_s, 5.5e-4, 0.1);

    const refused = await it.cli('tare');
    expect([refused.code, refused.stderr]).toEqual([
      1,
      expect.stringMatching(/too large for an offset.*previous tare stays/),
    ]);
    expect((await it.cli('gas', 'unobtainium')).code).toBe(2);
    expect((await it.json('gas', 'argon')).gas).toBe('Ar');
    const argon = await it.good(9.96706883);
    expect(argon.settings_id).not.toBe(reading.settings_id);
    expect((await it.cli('status')).stdout).toMatch(
      /demo +online[^]*gas +Ar[^]*9\.96\d+ ± [^]*tare +2\d\.\d\d Pa[^]*crystal 25.3/,
    );

    const late = await subscribe(scene, it.broker.url);
    await until(() => ['latest', 'status', 'meta'].every((name) => late.on(name)[0]?.packet.retain));
    expect(late.json('meta')[0]).toMatchObject({
      units: { flow_mol_s: 'mol/s' },
      instruments: { p2: { serial_number: '900002' } },
      settings_id: argon.settings_id,
    });
    expect(it.historian.on('reading')[0].packet).toMatchObject({ qos: 1, retain: false });

    expect(await it.daemon.stop()).toEqual({ code: 0, signal: null });
    await until(() => it.historian.json('status').at(-1).state === 'offline');
    expect(JSON.parse(it.daemon.stderr.trim().split('\n').at(-1)).msg).toBe('stopped');
    expect((await it.cli('status')).stderr).toContain('no daemon is running');

    const before = it.readings().at(-1);
    it.start();
    const after = await it.next((r) => r.seq > before.seq + 2);
    expect(after).toMatchObject({ gas: 'Ar', quality: 'good' });
    expect(after.total_mol).toBeGreaterThan(before.total_mol);
    expect(after.total_uncovered_s).toBeGreaterThan(before.total_uncovered_s + 0.3);
    expectWholeRecord(it.historian, after.seq);
    expect(it.historian.json('event').map(({ type }) => type)).toEqual(['start', 'tare', 'gas', 'stop', 'start']);
    expect(JSON.parse((await it.cli('settings', reading.settings_id)).stdout)).toMatchObject({
      gas: { name: 'N2' },
      element: { length: 6.4 },
    });
  });

  test('reads real gauges at their factory speed, with decorations, on a loop', async ({ scene }) => {
    const gaugeSettings = { UN: '1', US: '1', SU: '1', DL: '1', MD: '2', PI: undefined, TI: undefined };
    const it = await rig(scene, {
      bench: { integrationMs: 666, wiring: 'loop', gaugeSettings },
      keys: { poll_interval: '2 s' },
      derivedDeadlines: true,
    });
    // On a busy computer the simulator itself may miss a deadline at the start.
    const isClean = (reading) => reading.flags === 'untared';
    await until(() => it.readings().slice(-3).filter(isClean).length === 3, 'three readings in a row without a fault');
    const [second, third] = it.readings().slice(-2);
    expect(Math.abs(third.p1_raw_pa - third.p2_pa - OFFSET)).toBeLessThan(3);
    expect(Math.abs(Date.parse(third.time) - Date.parse(second.time) - 2000)).toBeLessThan(400);
  });

  test.for(['fluke-1529', 'lakeshore', 'keithley-2000', 'hp-34401a', 'millik'])(
    '%s measures, and an open probe is no temperature',
    async (thermometer, { scene }) => {
      const it = await rig(scene, { bench: { thermometer, wiring: 'rs485' } });
      const both = await it.next((r) => r.t1_k && r.t2_k && r.p1_pa && r.p2_pa);
      expect(Math.abs(both.t_k - 298.15)).toBeLessThan(0.025);
      await it.flip('t2 open-probe');
      expect(await it.next((r) => !r.t2_k)).toMatchObject({ quality: 'uncertain', t1_k: expect.any(Number) });
      await it.flip('t1 open-probe');
      expect((await it.next((r) => !r.t1_k)).quality).toBe('bad');
      await Promise.all(['t1 clear', 't2 clear', 't1 power-cycle'].map(it.flip));
      await it.next((r) => r.t1_k && r.t2_k);
      expect(it.readings().filter((r) => Math.abs(r.t_k - 298.15) > 0.025)).toEqual([]);
    },
  );

  test('export equals what was published; reprocess equals export, or corrects it', async ({ scene }) => {
    const it = await rig(scene, { bench: { thermometer: 'millik' } });
    await it.flowing();
    await it.call('gas', { name: 'He' });
    await it.skip(5);
    const live = await it.cli('export', '--format', 'jsonl');
    await until(() => it.readings().length >= live.stdout.split('\n').length);
    expect(
      it.historian
        .on('reading')
        .map(({ payload }) => `${payload}\n`)
        .join('')
        .startsWith(live.stdout),
    ).toBe(true);
    expect((await it.json('total', '--reset')).previous_total_mol).toBeGreaterThan(0);
    await it.skip(3);
    await it.daemon.stop();

    const stored = readFileSync(join(it.stateDir, 'qcfm.db'));
    const record = (await it.cli('export')).stdout;
    expect(await it.cli('reprocess')).toEqual({ code: 0, stdout: record, stderr: '' });
    const rows = parseCsv(record);
    const good = rows.findLast((row) => row.quality === 'good' && row.gas === 'N2');
    const range = ['--from', good.time, '--to-seq', good.seq + 3];
    expect((await it.cli('reprocess', ...range)).stdout).toBe((await it.cli('export', ...range)).stdout);

    const corrected = async (keys, ...args) =>
      parseCsv((await qcfm('reprocess', '--config', it.configure(keys, 'other.yaml'), ...args)).stdout);
    const wider = await corrected({ element: { ...ELEMENT, radius: '157.041885 um' } });
    expectNear(wider[good.seq - 1].flow_mol_s / good.flow_mol_s, 1.001 ** 4, 2e-5);
    expectNear(wider[good.seq - 1].total_mol / good.total_mol, 1.001 ** 4, 2e-5);
    expect([...new Set((await corrected({ gas: 'Ar' })).map(({ gas }) => gas))]).toEqual(['Ar', 'He']);
    expectNear((await corrected({}, '--gas', 'Ar', ...range))[0].flow_mol_s / good.flow_mol_s, 17.762 / 22.582, 2e-3);
    expect((await corrected({}, '--tare', '-5 Pa', ...range))[0].p1_pa).toBe(good.p1_raw_pa + 5);
    const t1 = { ...it.bench.sensors.t1, curve: { type: 'iec-60751', r0: '99.99 ohm' } };
    expectNear(
      (await corrected({ sensors: { ...it.bench.sensors, t1 } }, ...range))[0].t1_k - good.t1_k,
      0.010974 / 0.38794,
      2e-3,
    );
    expect(readFileSync(join(it.stateDir, 'qcfm.db')).equals(stored)).toBe(true);
  });
});
