import { copyFileSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { ELEMENT, expectNear, PAPER, parseCsv, test, until } from '../support/basics.js';
import { expectWholeRecord } from '../support/rig.js';
import { simulate } from '../support/simulated/daemon.js';
import { PLUMBING, simulateSweeps } from '../support/sweeps.js';

const SHORT = { ...ELEMENT, length: '3.2 m', plumbing: PLUMBING, uncertainty: { geometry: '0.02 %' } };
const TRUE_SHORT = { ...PAPER, length: 3.2 };
const NARROW = { radius: '60 um', length: '6.4 m', plumbing: PLUMBING };

describe('a meter with several elements', () => {
  test('changes over MQTT, keeps the choice, and never mixes their points', async ({ scene }) => {
    const keys = { elements: { short: SHORT }, plumbing: PLUMBING, limits: { purge_volumes: 0.5 } };
    const it = await simulate(scene, { keys, mqtt: { commands: true } });
    expect((await it.flowing(10)).element).toBe('default');
    await it.call('point', { duration: '1 s', reference: '10 umol/s' });
    // The operator changes the element, and at first forgets to say so.
    it.bench.process.set({ element: TRUE_SHORT });
    await it.next((r) => r.quality === 'good' && r.flow_mol_s < 5.01e-6);
    await it.skip(15);
    await it.call('point', { duration: '1 s', reference: '10 umol/s' });

    const cutShort = it.call('point', { duration: '60 s' }).catch((error) => error.message);
    await it.status(({ procedure }) => procedure);
    it.historian.client.publish('qcfm/demo/command/element', '{"name": "Short"}', { qos: 1 });
    expect(await cutShort).toContain('element changed from default to short');
    expect((await until(() => it.readings().find((r) => r.element === 'short'))).flags).toContain('unpurged');
    await it.next((r) => !r.flags.includes('unpurged'));

    await it.kill();
    await it.start();
    await it.status(({ element }) => element === 'short');
    expect((await it.good(10)).element).toBe('short');
    await it.next((r) => r.flags === '');
    expect((await it.call('point', { duration: '1 s', reference: '10 umol/s' })).element).toBe('short');

    const mixed = await it.cli('calibrate', '--points');
    expect([mixed.code, mixed.stderr]).toEqual([
      2,
      expect.stringContaining('default (point 1, point 2) and short (point 3)'),
    ]);
    for (const choice of [
      ['--points', '--element', 'short'],
      ['--points', '2-3', '--real-element', 'short'],
      [scene.write('points.csv', (await it.cli('points', '--csv')).stdout), '--element', 'short'],
    ]) {
      const fitted = await it.json('calibrate', ...choice);
      expect(fitted.element).toBe('short');
      expectNear(fitted.radius_m, PAPER.radius, 1e-4);
    }
    const { points } = await it.json('points', '--reprocess');
    expect(points.map((point) => [point.element, Math.round(point.flow_mol_s * 1e6)])).toEqual([
      ['default', 10],
      ['default', 5],
      ['short', 10],
    ]);

    // It was left purged with this gas.
    await it.json('element', 'default');
    expect(
      (await until(() => it.readings().findLast((r) => r.element === 'default' && r.seq > points[2].last_seq))).flags,
    ).not.toContain('unpurged');
    await it.daemon.stop();
    const exported = await it.cli('export');
    expect(await it.cli('reprocess')).toEqual(exported);
    expect(new Set(parseCsv(exported.stdout).map(({ element }) => element))).toEqual(new Set(['default', 'short']));
    expectWholeRecord(it.historian, points[2].last_seq);
  });

  test('does not fall back to another in silence, after a reload, an edit or a restore', async ({ scene }) => {
    const it = await simulate(scene, { keys: { elements: { short: SHORT } } });
    await it.status();
    await it.json('backup', join(scene.dir, 'backup.db'));
    await it.call('element', { name: 'short' });
    await it.next((r) => r.element === 'short');
    await expect(it.call('element', { name: 'long' })).rejects.toThrow('the config has default, short');

    it.configure({ elements: { renamed: SHORT } });
    await expect(it.call('reload')).rejects.toThrow('the element in force, short, is not in the config');
    await it.daemon.stop();
    await it.start();
    expect((await it.status()).unconfirmed).toEqual(['element']);
    expect(await it.next((r) => r.element === 'default')).toMatchObject({
      quality: 'uncertain',
      flags: expect.stringContaining('unconfirmed'),
    });
    it.configure({ elements: { renamed: { ...SHORT, former_names: ['short'] } } });
    await it.call('reload');
    expect(await it.status()).toMatchObject({ element: 'renamed', unconfirmed: [] });
    it.configure({ elements: { renamed: SHORT } });
    await it.call('reload');
    expect((await it.next((r) => r.element === 'renamed')).flags).not.toContain('unconfirmed');
    await it.daemon.stop();
    const again = await it.cli('reprocess');
    expect(again.stderr).toContain('the config has no element short');
    expect(again.stdout).toBe((await it.cli('export')).stdout);

    for (const suffix of ['', '-wal', '-shm']) rmSync(join(it.stateDir, `qcfm.db${suffix}`), { force: true });
    copyFileSync(join(scene.dir, 'backup.db'), join(it.stateDir, 'qcfm.db'));
    await it.start();
    expect((await it.status()).unconfirmed).toEqual(['gas', 'element', 'tare']);
    await it.call('gas', { name: 'N2' });
    await it.call('tare');
    expect((await it.status()).unconfirmed).toEqual(['element']);
    expect(await it.call('confirm')).toMatchObject({ confirmed: ['element'], element: 'default' });
  });

  test('follows a capillary and a gas by name, however the config is rearranged', async ({ scene }) => {
    const weld = { name: 'weld', mixture: { Ar: '82 %', CO2: '18 %' } };
    const it = await simulate(scene, { keys: { plumbing: PLUMBING, limits: { purge_volumes: 0.5 }, gases: [weld] } });
    await it.flowing(10);
    await it.call('point', { duration: '1 s', device: '10 umol/s' });
    const reload = (keys) => (it.configure(keys), it.call('reload'));

    // A new capillary goes first, and the old one, which had no name, gets one.
    const element = { name: 'new', ...ELEMENT, radius: '160 um' };
    const old = { ...ELEMENT, plumbing: PLUMBING };
    await expect(reload({ element, elements: { old } })).rejects.toThrow('former_names: [default]');
    const unclaimed = await it.cli('points', '--reprocess', '--json');
    expect(unclaimed.stderr).toContain('the config has no element default');
    expectNear(JSON.parse(unclaimed.stdout).points[0].flow_mol_s, 10e-6, 2e-4);
    const exported = scene.write('points.csv', (await it.cli('points', '--csv')).stdout);
    const report = () => it.cli('report', exported, '--json', '-o', join(scene.dir, 'report.html'));
    expect((await report()).stderr).toContain('the config lacks the element default');
    const keys = { element, elements: { old: { ...old, former_names: ['default'] } } };
    expect((await reload(keys)).element).toBe('old');
    expect((await it.next((r) => r.element === 'old')).flags).toBe('uncalibrated');
    const [point] = (await it.json('points', '--reprocess')).points;
    expect(point.element).toBe('old');
    expect(Math.abs(JSON.parse((await report()).stdout).points[0].deviation)).toBeLessThan(2e-4);
    expectNear(point.flow_mol_s, 10e-6, 2e-4);

    await it.call('gas', { name: 'weld' });
    await it.next((r) => r.gas === 'weld' && !r.flags.includes('unpurged'));
    await it.call('point', { duration: '1 s', device: '10 umol/s' });
    await expect(reload({ ...keys, gases: [{ ...weld, name: 'renamed' }] })).rejects.toThrow('the gas in force, weld');
    const { settings_id: id } = await reload({ ...keys, gases: [{ ...weld, mixture: { Ar: '92 %', CO2: '8 %' } }] });
    expect((await until(() => it.readings().find((r) => r.settings_id === id))).flags).toContain('unpurged');
    await it.call('point', { duration: '1 s', device: '10 umol/s' });
    const twoCylinders = await it.cli(
      'certificate',
      '--points',
      '2-3',
      '--as-recorded',
      '-o',
      join(scene.dir, 'c.html'),
    );
    expect([twoCylinders.code, twoCylinders.stderr]).toEqual([2, expect.stringContaining('weld [Ar:92% CO2:8%]')]);

    await it.daemon.stop();
    it.configure({
      element: { name: 'old', ...ELEMENT },
      elements: { new: { ...ELEMENT, radius: '160 um' } },
      gases: [],
    });
    await it.start();
    expect(await it.status()).toMatchObject({ element: 'old', gas: 'N2', unconfirmed: ['gas'] });
    expect((await it.cli('points', '--reprocess')).stderr).toContain('the config has no gas weld');
    await it.call('confirm');
    expect(await it.status()).toMatchObject({ gas: 'N2', unconfirmed: [] });
  });

  test('names the element that a sweep needs, and its certificate names the element, the mixture and the model', async ({
    scene,
  }) => {
    const keys = {
      model: 'refined',
      gases: [{ name: 'forming gas', mixture: { N2: '95 %', H2: '5 %' } }],
      element: { name: 'narrow', radius: NARROW.radius, length: NARROW.length },
      elements: { narrower: { ...NARROW, radius: '50 um' }, wide: { ...SHORT, length: '6.4 m' } },
      laboratory: {
        name: 'Lab',
        address: 'Road',
        country: 'DE',
        traceability: { element: 'E-1', gauges: 'G', thermometers: 'T' },
      },
    };
    const it = await simulateSweeps(scene, { keys });
    await it.call('gas', { name: 'forming gas' });
    const plan = { set_points: ['20 %', '40 %'], gas_factor: 1 };
    await expect(it.begin(plan)).rejects.toThrow(
      /would take P1 to .*The element wide would carry every set point.*qcfm element wide/,
    );
    await it.call('element', { name: 'wide' });
    await it.begin(plan);
    await expect(it.call('element', { name: 'narrow' })).rejects.toThrow('a change of element must wait');
    await it.averaging(2);
    await it.call('cancel');
    await it.call('element', { name: 'narrower' });
    await expect(it.call('sweep', { resume: true })).rejects.toThrow('element wide');

    const output = join(scene.dir, 'draft.html');
    const draft = await it.json('certificate', '--sweep', 1, '-o', output);
    expect(draft).toMatchObject({ element: 'wide', model: 'refined', obstacles: [] });
    expect(draft.missing).toContain('elements.wide.traceability');
    const html = readFileSync(output, 'utf8');
    expect(html).toMatch(
      /That model is refined.*mixture, by mole, of 95 % N2, 5.000 ± 0.050 % H2.*rule that is not published/,
    );
    expect(html).not.toContain('E-1');
    const [{ expanded, standard }] = draft.runs[0].results;
    expect(expanded / standard).toBeGreaterThan(2 * 0.0009);
  });
});
