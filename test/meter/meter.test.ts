import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { OFFSETS } from '../../src/simulator/bench.js';
import { ELEMENT, expectNear, parseCsv, qcfm, test } from '../support/basics.js';
import { simulate } from '../support/simulated/daemon.js';

const OFFSET = OFFSETS.p1 - OFFSETS.p2;

describe('the meter', () => {
  test('reads real gauges at their factory speed, with decorations, on a loop', async ({ scene }) => {
    const gaugeSettings = { UN: '1', US: '1', SU: '1', DL: '1', MD: '2', PI: undefined, TI: undefined };
    const it = await simulate(scene, {
      bench: { integrationMs: 666, wiring: 'loop', gaugeSettings },
      keys: { poll_interval: '2 s' },
    });
    // The first readings also ask for the crystals' temperatures, which takes these gauges longer than a slot.
    await it.skip(4);
    expect(it.readings().map(({ flags }) => flags)).toEqual(Array(4).fill('untared'));
    const [before, last] = it.readings().slice(-2);
    expect(Math.abs(last.p1_raw_pa - last.p2_pa - OFFSET)).toBeLessThan(3);
    expect(Date.parse(last.time) - Date.parse(before.time)).toBe(2000);
  });

  test.for(['fluke-1529', 'lakeshore', 'keithley-2000', 'hp-34401a', 'millik'])(
    '%s measures, and an open probe is no temperature',
    async (thermometer, { scene }) => {
      const it = await simulate(scene, { bench: { thermometer, wiring: 'rs485' } });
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
    const it = await simulate(scene, { bench: { thermometer: 'millik' } });
    await it.flowing();
    await it.call('gas', { name: 'He' });
    await it.skip(5);
    const live = await it.cli('export', '--format', 'jsonl');
    await it.skip(1);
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
