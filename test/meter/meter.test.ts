// From pseudo-terminals, through the built daemon and Mosquitto, to a subscriber.
import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { OFFSETS } from '../../src/simulator/bench.js';
import { ELEMENT, expectNear, parseCsv, qcfm, sleep, test, until } from '../support/basics.js';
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
    });
    await it.skip(3);
    const [first, second, third] = it.readings();
    expect([first.flags, second.flags, third.flags]).toEqual(['untared', 'untared', 'untared']);
    expect(Math.abs(third.p1_raw_pa - third.p2_pa - OFFSET)).toBeLessThan(3);
    expect(Math.abs(Date.parse(third.time) - Date.parse(second.time) - 2000)).toBeLessThan(400);
  });

  test('a tare belongs to its gauges, refuses an unsteady difference, and can be kept for several pressures', async ({
    scene,
  }) => {
    const it = await rig(scene, { run: false });
    const anonymous = Object.fromEntries(
      Object.entries(it.bench.sensors).map(([name, keys]) => [name, { ...keys, serial_number: undefined }]),
    );
    it.configure({ sensors: anonymous });
    it.start();
    await it.next();
    const wobble = setInterval(() => it.bench.process.set({ flow: 6e-9 * (Math.floor(Date.now() / 300) % 2) }), 50);
    await expect(it.call('tare')).rejects.toThrow('unsteady');
    clearInterval(wobble);
    await it.flip('flow 0 umol/s');
    await sleep(1000);
    await it.call('tare');
    await it.flip('outlet 250 kPa');
    await it.next((r) => r.quality === 'good' && r.p2_pa > 249e3);
    await sleep(500);
    expect((await it.json('tare', '--keep')).tares).toBe(2);

    await it.flip('swap');
    await it.flip('p1 silence');
    await it.flip('p2 silence');
    await it.next((r) => r.flags.includes('p1_lost,p2_lost'));
    await Promise.all(['p1 clear', 'p2 clear'].map(it.flip));
    expect((await it.next((r) => r.quality !== 'bad')).flags).toContain('untared');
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

  test('a second daemon is refused, and check does not disturb the first', async ({ scene }) => {
    const it = await rig(scene, { run: false });
    const cold = await it.json('check');
    expect(cold.sensors.p1).toMatchObject({ serial_number: '900001', unit: 'kPa', reply_ms: expect.any(Number) });
    expect(Math.abs(cold.sensors.t2.value - 298.15)).toBeLessThan(0.03);
    it.start({ args: ['--trace', 'p2'] });
    await it.next();
    expect(await it.cli('run')).toMatchObject({ code: 1, stderr: expect.stringContaining('already running') });
    expect((await it.cli('check')).stdout).toMatch(/no port was opened[^]*p1 +ok +6000-45A, serial 900001/);
    const stranger = await qcfm('check', '--config', it.configure({ state_dir: 'elsewhere' }, 'other.yaml'));
    expect(stranger.stdout).toContain('it is locked by another program');
    expect(Object.values((await it.call('status')).sensors).map(({ errors }) => errors)).toEqual([0, 0, 0, 0]);
    expect(it.daemon.stderr).toMatch(/ports\/p2","msg":"sent \\"\*0100P3\\\\r\\\\n/);
    expect(it.daemon.stderr).not.toMatch(/ports\/p1","msg":"sent/);
  });

  test('check says what to try for each failure', async ({ scene }) => {
    const it = await rig(scene, { run: false });
    await Promise.all(['p1 unplug', 'p2 silence', 't1 wrong-baud', 't2 open-probe'].map(it.flip));
    await it.broker.stop();
    const { code, stdout } = await it.cli('check');
    expect(code).toBe(1);
    expect(stdout).toMatch(
      /p1 +FAILED.*\n.*cable[^]*p2 +FAILED.*\n.*address[^]*t1 +FAILED.*\n.*baud.*framing[^]*t2 +FAILED.*\n.*probe[^]*broker +FAILED/,
    );
  });

  test('init probes only the named ports, and writes a config that passes check', async ({ scene }) => {
    const it = await rig(scene, { run: false, bench: { wiring: 'loop', thermometer: 'fluke-1529' } });
    const heard = [];
    for (const name of ['p1', 't1']) it.bench.cables[name].devices.push({ hear: (line) => heard.push(line) });
    const file = join(scene.dir, 'new.yaml');
    expect((await qcfm('init', file)).stdout).toContain('No port was opened');
    expect(heard).toEqual([]);
    expect((await qcfm('init', file)).code).toBe(1);
    symlinkSync(it.bench.cables.t1.port, join(scene.dir, 'readout'));
    await qcfm('init', file, '--force', '--probe', it.bench.cables.p1.port, '--probe', join(scene.dir, 'readout'));
    expect(new Set(heard)).toEqual(new Set(['*0100SN', '*0200SN', '*IDN?']));
    expect(readFileSync(file, 'utf8')).toContain('ENTER YOUR OWN');
    scene.write('new.yaml', readFileSync(file, 'utf8').replace('mqtt://127.0.0.1:1883', it.broker.url));
    expect((await qcfm('check', '--config', file)).code).toBe(0);
  });

  test('points are averaged, voided, listed and reported; a reference topic gives a live viscosity', async ({
    scene,
  }) => {
    const it = await rig(scene, {
      keys: { reference_flow: { topic: 'lab/piston', unit: 'umol/s', field: 'value.flow', max_age: '2 s' } },
    });
    await it.flowing();
    await expect(it.call('point', { wait: '0.3 s' })).rejects.toThrow('topic is silent');
    const piston = setInterval(() => it.historian.client.publish('lab/piston', '{"value":{"flow":10.1}}'), 50);
    scene.defer(() => clearInterval(piston));
    expectNear((await it.next((r) => r.viscosity_pa_s)).viscosity_pa_s, 17.762e-6 / 1.01, 3e-4);

    const label = '=1+1 <b>"x"</b>';
    const point = await it.json('point', '--duration', '1 s', '--label', label, '--device', '13.5 sccm');
    expectNear(point.flow_mol_s, 1e-5, 2e-4);
    expectNear(point.reference_flow_mol_s, 10.1e-6, 1e-12);
    expect(point.u_mean_mol_s).toBeLessThan(point.sd_flow_mol_s);
    for (const [disturb, reason] of [
      [() => it.call('gas', { name: 'Ar' }), 'gas changed'],
      [() => it.flip('t1 garble'), 't1:'],
      [() => it.flip('flow 9 umol/s'), 'changing'],
    ]) {
      const voided = expect(it.call('point', { duration: '1 min' })).rejects.toThrow(new RegExp(`void.*${reason}`));
      await it.skip(15);
      await disturb();
      await voided;
    }
    expect(parseCsv((await it.cli('points', '--csv')).stdout)).toMatchObject([
      { point: 1, label: `'${label}`, gas: 'N2' },
    ]);
    const exported = scene.write('points.csv', (await it.cli('points', '--csv')).stdout);
    expect((await it.json('calibrate', exported)).radius_m).toBe((await it.json('calibrate', '--points')).radius_m);
    const report = await it.json('report', '--output', join(scene.dir, 'r.html'));
    expect(report.points.map(({ tested }) => tested)).toEqual(['meter', 'device']);
    expect(readFileSync(report.file, 'utf8')).toMatch(/&#60;b&#62;[^]*900001/);
    const { points } = await it.json('allan', '--from-seq', point.first_seq, '--to-seq', point.last_seq);
    expectNear(points[0].deviation_mol_s, point.sd_flow_mol_s, 0.8);
    clearInterval(piston);
    await it.next((r) => !r.viscosity_pa_s && !r.reference_flow_mol_s);
  });
});
