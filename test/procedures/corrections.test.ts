// Points through the real daemon: behind plumbing, corrected afterwards, amended, and beside an edited config.
import { appendFileSync, copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { describe, expect } from 'vitest';
import { parse } from 'yaml';
import { openForWriting, storePath } from '../../src/store/format/file.js';
import { NO_END, Tables } from '../../src/store/format/tables.js';
import { ELEMENT, expectNear, PAPER, parseCsv, qcfm, qcfmJson, ROOT, sleep, test, until } from '../support/basics.js';
import { simulate } from '../support/simulated/daemon.js';

const SMALL = { upstream_volume: '0.03 cm3', u_upstream_volume: '0 cm3' };

describe('points', () => {
  test('a measured volume, once reloaded, gives the flow at the device and a radius before the flow has settled', async ({
    scene,
  }) => {
    const it = await simulate(scene, { bench: { truth: { upstreamVolume: 2e-6 } } });
    await it.next((r) => r.quality !== 'bad');
    await it.call('tare');
    await it.flip('flow 1 umol/s');
    const refused = await it.cli('point', '--duration', '1s', '--wait', '1s');
    await it.flip('flow 5 umol/s');
    const volume = await it.json('volume');
    expectNear(volume.volume_m3, 2e-6, 0.02);
    expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining('qcfm volume') });

    it.configure(parse(volume.config));
    expect(await it.json('reload')).toMatchObject({ changed: ['plumbing'], needs_restart: [] });
    await it.flip('flow 10 umol/s');
    const point = await it.json('point', '--duration', '4s', '--reference', '10 umol/s');
    expect(point.flow_mol_s).toBeLessThan(9.9e-6);
    expect(Math.abs(point.flow_at_device_mol_s - 10e-6)).toBeLessThan(2 * point.u_flow_at_device_mol_s);
    expect(point.u_flow_at_device_mol_s).toBeLessThan(0.05e-6);
    expect((await it.json('points', '--reprocess')).points).toEqual([point]);

    const fitted = await it.json('calibrate', '--points');
    expect(Math.abs(fitted.radius_m - PAPER.radius)).toBeLessThan(2 * fitted.u_radius_m);
    const exported = await it.json('calibrate', scene.write('points.csv', (await it.cli('points', '--csv')).stdout));
    // Only the store knows the radius that the volume was measured with, and corrects the volume for the fitted one.
    expectNear(exported.radius_m, fitted.radius_m, 5e-6);
    expectNear(exported.u_radius_m, fitted.u_radius_m, 1e-3);
    const [compared] = (await it.json('report', '-o', join(scene.dir, 'r.html'))).points;
    expectNear(compared.deviation, point.flow_at_device_mol_s / 10e-6 - 1, 1e-9);

    // After a larger step more goes into the tubing. The volume and the tubing's temperature are known to about 2 %.
    await it.flip('flow 1 umol/s');
    await sleep(60_000);
    await it.flip('flow 10 umol/s');
    const early = await it.call('point', { duration: '4 s' });
    expect(early.flow_mol_s).toBeLessThan(7.5e-6);
    expect(Math.abs(early.flow_at_device_mol_s - 10e-6)).toBeLessThan(2 * early.u_flow_at_device_mol_s);
    expect(early.u_flow_at_device_mol_s).toBeLessThan(0.025 * (10e-6 - early.flow_mol_s));
  });

  test('an edited config is said in the status and by a point, until it is reloaded', async ({ scene }) => {
    const it = await simulate(scene, { keys: { plumbing: SMALL } });
    await it.flowing();
    appendFileSync(it.config, '# a comment changes nothing\n');
    expect(await it.call('status')).toMatchObject({ state: 'online', config_differs: false });

    it.configure({ element: { ...ELEMENT, count: 2 } });
    await until(() => it.historian.json('status').at(-1).problems.join().includes('in element; run qcfm reload'));
    const stale = await it.cli('point', '--duration', '0.5s');
    expect(stale.stderr).toContain('the config file differs from what is in force');
    expect((await it.cli('amend', 1, '--device', '1 sccm')).stderr).toContain('the config file differs');
    expect((await it.cli('status')).stdout).toContain('run qcfm reload');

    expect((await it.cli('reload')).code).toBe(0);
    expect(await it.call('status')).toMatchObject({ state: 'online', config_differs: false });
    const fresh = await it.json('point', '--duration', '0.5s');
    expectNear(fresh.flow_at_device_mol_s, 20e-6, 3e-4);
    expect(fresh.warning).toBeUndefined();

    expect((await qcfm('reload', '--config', it.configure({}, 'copy.yaml'))).stderr).toMatch(
      /copy.yaml is not in force/,
    );
    it.configure({ poll_interval: '1 s' });
    expect(await it.cli('reload')).toMatchObject({ code: 1, stderr: expect.stringContaining('need a restart') });
    it.configure({ gas: 'unobtainium' });
    await expect(it.call('reload')).rejects.toThrow(/old one stays in force.*unknown gas/);
    expect((await it.call('status')).problems).toEqual([expect.stringContaining('cannot be loaded')]);
  });

  test('a correction that is found later reaches points, calibrations and reports', async ({ scene }) => {
    const it = await simulate(scene, { keys: { plumbing: SMALL } });
    await it.flowing();
    const point = await it.call('point', { duration: '1 s', reference: '10 umol/s', device: '0.280135 mg/s' });
    await it.daemon.stop();
    const { t1, t2 } = it.bench.sensors;
    const correction = { offset: '-0.3 K' };
    it.configure({ sensors: { ...it.bench.sensors, t1: { ...t1, correction }, t2: { ...t2, correction } } });
    // The flow goes as T to the power −1.77.
    const rise = (1.77 * 0.3) / 298.15;

    const listed = await it.cli('points', '--json');
    expect(JSON.parse(listed.stdout).points).toEqual([point]);
    expect(listed.stderr).toMatch(/differs from the record of point 1 in: sensors.*--reprocess/);
    const again = async (...args) => (await it.json('points', ...args)).points[0];
    const corrected = await again('--reprocess');
    expectNear(corrected.flow_mol_s / point.flow_mol_s - 1, rise, 0.02);
    const readings = parseCsv(
      (await it.cli('reprocess', '--from-seq', point.first_seq, '--to-seq', point.last_seq)).stdout,
    );
    expect(corrected.settings_id).toBe(readings[0].settings_id);

    const radius = async (...args) => (await it.json('calibrate', '--points', ...args)).radius_m;
    expectNear((await radius()) / (await radius('--as-recorded')) - 1, -rise / 4, 0.02);
    const viscosity = async (...args) => (await it.json('viscosity', '--points', ...args)).viscosity_pa_s;
    expectNear((await viscosity()) / (await viscosity('--as-recorded')) - 1, rise, 0.02);

    const report = async (...args) => {
      const { points, file } = await it.json('report', '-o', join(scene.dir, 'r.html'), ...args);
      return { deviation: points[0].deviation, page: readFileSync(file, 'utf8') };
    };
    const [recorded, reprocessed] = [await report(), await report('--reprocess')];
    expectNear(reprocessed.deviation - recorded.deviation, rise, 0.02);
    expect(recorded.page).toMatch(/^(?![^]*certificate correction)[^]*The recorded values are used/);
    expect(reprocessed.page).toContain('certificate correction');

    expect(point.p1_pa - (await again('--tare', '127Pa')).p1_pa).toBeCloseTo(100, -0.5);
    const argon = await again('--gas', 'Ar');
    expectNear(argon.flow_mol_s / corrected.flow_mol_s, 17.762 / 22.582, 2e-3);
    expect(argon).toMatchObject({ gas: 'Ar', reference_flow_mol_s: 10e-6 });
    expectNear(argon.device_flow_mol_s, 0.280135e-6 / 0.039948, 1e-4);
    expect((await it.json('calibrate', '--points', '--gas', 'Ar')).gas).toBe('Ar');

    const db = new Database(storePath(it.stateDir));
    db.exec(`DELETE FROM readings WHERE seq <= ${point.first_seq}`);
    db.close();
    const gone = await it.cli('calibrate', '--points');
    expect(gone).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(/no longer in the store.*without any correction/),
    });
  });

  test('flows are entered afterwards and points voided, as additions that outlast restarts and retention', async ({
    scene,
  }) => {
    const it = await simulate(scene, { keys: { plumbing: SMALL } });
    await it.flowing();
    const taken = [];
    for (let i = 0; i < 3; i++) taken.push(await it.call('point', { duration: '1 s' }));

    expect((await it.cli('amend', 1, '--reference', '14.67924 sccm @ 25 C')).stdout).toMatch(
      /9\.99999\d µmol.s[^]*from sccm @ 25 °C/,
    );
    expect(await it.cli('amend', 1, '--reference', '11 umol/s')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('give a reason'),
    });
    expect((await it.cli('amend', 9, '--device', '1 sccm')).stderr).toContain('there is no point 9');

    // A log in local time, whose clock is 30 s ahead. Outside the points it shows nonsense.
    const rows = it.readings().map(({ time, seq }) => {
      const stamp = new Date(Date.parse(time) + 5.5 * 3600e3 + 30e3).toISOString();
      const within = taken.findIndex(({ first_seq: first, last_seq: last }) => seq >= first && seq <= last);
      return `${stamp.slice(0, 10).split('-').reverse().join('.')};${stamp.slice(11, -1)};${within < 0 ? 99 : `13,4${within}`}`;
    });
    const log = ['--reference-log', scene.write('piston.csv', `Date;Time;Piston Nml/min\n${rows.join('\n')}`)];
    expect((await it.cli('amend', ...log)).stderr).toContain('add --time-zone');
    expect((await it.cli('amend', ...log, '--time-zone', 'UTC')).stderr).toMatch(
      /no rows within points 2, 3.*check --time-zone/,
    );
    const matched = await it.json('amend', ...log, '--time-zone', 'Asia/Kolkata', '--clock-offset', '30 s');
    expect(matched.points.map(({ point }) => point)).toEqual([2, 3]);
    expectNear(matched.points[1].reference_flow_mol_s, 13.42e-6 / 1.344838, 1e-6);

    await it.json('void', 3, '--reason', '=the piston stuck');
    expect((await it.cli('void', 3, '--reason', 'again')).stderr).toContain('void already');
    const fitted = await it.json('calibrate', '--points');
    expect(fitted.residuals.map(({ name }) => name)).toEqual(['point 1', 'point 2']);
    expect(fitted.warnings).toContain('point 3 is void, and left out: =the piston stuck');
    const csv = (await it.cli('points', '--csv')).stdout;
    expect(parseCsv(csv)[2].void).toBe("'=the piston stuck");
    expectNear((await it.json('calibrate', scene.write('points.csv', csv))).radius_m, fitted.radius_m, 1e-12);
    await until(() => it.events().filter(({ type }) => type === 'amend').length === 4);

    await it.daemon.stop();
    const tables = new Tables(openForWriting(storePath(it.stateDir)));
    expect(taken.map(({ point }) => tables.ledger.storedPoint(point))).toEqual(taken);
    tables.deleteUntil(tables.lastSeq() - 1, NO_END);
    tables.close();
    await it.start();
    await it.status();
    const restored = await it.json('void', 3, '--undo', '--reason', 'it was another run');
    expect(restored.void).toBeUndefined();
    expect(restored.amendments.map(({ origin, void: isVoid }) => origin ?? isVoid)).toEqual([
      expect.stringContaining('piston.csv, rows'),
      true,
      false,
    ]);

    const sparse = scene.write('sparse.csv', `time,flow (umol/s)\n${taken.map(({ time }) => `${time},10`).join('\n')}`);
    expect((await it.cli('amend', '--device-log', sparse)).stderr).toMatch(/point 1 lasts .* has only 1 rows/);
  });

  test("the first release's point is listed as it was, and can be computed again", async ({ scene }) => {
    copyFileSync(join(ROOT, 'test/fixtures/store-v1.db'), storePath(scene.dir));
    const config = ['--config', scene.write('qcfm.yaml', { gas: 'N2', element: ELEMENT, state_dir: '.' })];
    const [recorded] = (await qcfmJson('points', ...config)).points;
    const [again] = (await qcfmJson('points', ...config, '--reprocess')).points;
    expect(recorded.flow_at_device_mol_s).toBeUndefined();
    expect(again).toMatchObject({
      flow_mol_s: recorded.flow_mol_s,
      flow_at_device_mol_s: recorded.flow_mol_s,
      p1_pa: recorded.p1_pa,
    });
    expect(again.u_flow_at_device_mol_s).toBeGreaterThan(recorded.u_flow_mol_s);
  });
});
