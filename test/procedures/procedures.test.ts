import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { expectNear, parseCsv, qcfm, sleep, test } from '../support/basics.js';
import { simulate } from '../support/simulated/daemon.js';

describe('procedures', () => {
  test('a tare belongs to its gauges, refuses an unsteady difference, and can be kept for several pressures', async ({
    scene,
  }) => {
    const it = await simulate(scene, { run: false });
    const anonymous = Object.fromEntries(
      Object.entries(it.bench.sensors).map(([name, keys]) => [name, { ...keys, serial_number: undefined }]),
    );
    it.configure({ sensors: anonymous });
    await it.start();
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

  test('points are averaged, voided, listed and reported; a reference topic gives a live viscosity', async ({
    scene,
  }) => {
    const it = await simulate(scene, {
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
    const corrected = it.configure({ reference_flow: { topic: 'lab/piston', unit: 'mg/s' } }, 'copy.yaml');
    expect((await qcfm('points', '--config', corrected)).stderr).toMatch(/read as umol.s.*now says mg.s; qcfm amend/);
    clearInterval(piston);
    await it.next((r) => !r.viscosity_pa_s && !r.reference_flow_mol_s);
  });
});
