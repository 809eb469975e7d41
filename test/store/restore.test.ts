// What people and programs do to the store's files between two runs.
import { copyFileSync, cpSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { qcfm, test, until } from '../support/basics.js';
import { expectAllArrive, expectNoSeqReused } from '../support/rig.js';
import { simulate } from '../support/simulated/daemon.js';

/** Measures nitrogen, saves the store, goes on with argon, and stops. */
async function outrunBackup(scene, save, options = {}) {
  const it = await simulate(scene, options);
  await it.flowing();
  await it.call('point', { duration: '0.3 s' });
  await save(it);
  await it.call('gas', { name: 'Ar' });
  await it.call('point', { duration: '0.3 s' });
  await it.daemon.stop();
  await until(() => it.historian.json('status').at(-1).state === 'offline');
  return { it, last: it.readings().at(-1) };
}

const copyOf = (scene) => join(scene.dir, 'copy');
const copyWhileStopped = (scene) => async (it) => {
  await it.daemon.stop();
  cpSync(it.stateDir, copyOf(scene), { recursive: true, preserveTimestamps: true });
  await it.start();
  await it.status(({ latest }) => latest);
};

const RESTORES = {
  'a backup, beside the mark': [
    (scene) => (it) => it.json('backup', copyOf(scene)),
    (scene, state) => copyFileSync(copyOf(scene), join(state, 'qcfm.db')),
  ],
  'a backup alone': [
    (scene) => (it) => it.json('backup', '--output', copyOf(scene)),
    (scene, state) => (rmSync(state, { recursive: true }), cpSync(copyOf(scene), join(state, 'qcfm.db'))),
  ],
  'a copy of the folder': [copyWhileStopped, (scene, state) => cpSync(copyOf(scene), state, { recursive: true })],
  'an empty folder': [() => () => undefined, (_, state) => rmSync(state, { recursive: true })],
};

describe('between two runs', () => {
  test.for(
    Object.keys(RESTORES).flatMap((name) => [
      [name, 'there'],
      [name, 'away'],
    ]),
  )(
    '%s, with the broker %s: no number is reused, and nothing is good until gas and tare are settled',
    async ([name, broker], { scene }) => {
      const [save, restore] = RESTORES[name];
      const { it, last } = await outrunBackup(scene, save(scene));
      restore(scene, it.stateDir);
      if (broker === 'away') await it.broker.stop();
      await it.start();
      if (broker === 'away') {
        await it.status(({ latest }) => latest?.total_mol > 0);
        await it.broker.start();
      }
      const isNew = (r) => r.store_id !== last.store_id;
      await until(
        () => it.readings().filter(isNew).length > 5,
        () => it.daemon.stderr,
      );
      expect((await it.call('status')).problems.join()).toContain('qcfm confirm');
      await it.json('gas', 'Ar');
      await it.skip(3);
      const doubted = it.readings().filter(isNew);
      expect(
        doubted.filter((r) => r.seq <= last.seq || !r.flags.includes('unconfirmed') || r.quality === 'good'),
      ).toEqual([]);
      expect(it.events().filter(({ type }) => type === 'store')).toMatchObject([{ store_id: doubted[0].store_id }]);

      // The doubt outlasts a restart, and a tare ends it.
      await it.daemon.stop();
      await it.flip('flow 0 umol/s');
      await it.start();
      expect((await it.status(({ latest }) => Math.abs(latest?.flow_mol_s) < 3e-9)).unconfirmed).toEqual(['tare']);
      await it.skip(10);
      await it.call('tare');
      await it.next((r) => r.quality === 'good' && r.gas === 'Ar');
      expect((await it.call('point', { duration: '0.3 s' })).point).toBe(3);
      await expectAllArrive(it);
      const { ok, holes } = await it.json('verify');
      expect([ok, holes.every(({ announced }) => announced)]).toEqual([true, true]);
    },
  );

  test('an image of the disk, which only the broker can tell from the original', async ({ scene }) => {
    const { it, last } = await outrunBackup(scene, copyWhileStopped(scene));
    cpSync(copyOf(scene), it.stateDir, { recursive: true });
    // An image keeps the files' identities, which is as if the mark named none.
    const mark = JSON.parse(readFileSync(join(it.stateDir, 'qcfm.db.seq'), 'utf8'));
    writeFileSync(join(it.stateDir, 'qcfm.db.seq'), JSON.stringify({ ...mark, file: undefined, changed: undefined }));
    await it.broker.stop();
    await it.start();
    await it.status(({ latest }) => latest?.quality === 'good');
    const point = await it.call('point', { duration: '0.3 s' });
    await it.broker.start();
    await it.next((r) => r.store_id !== last.store_id);
    await expectAllArrive(it);
    expect(it.readings().filter((r) => r.seq > last.seq && !r.flags.includes('unconfirmed'))).toEqual([]);
    const moved = (await it.json('points')).points.at(-1);
    expect(moved).toMatchObject({ flags: 'unconfirmed', flow_mol_s: point.flow_mol_s });
    expect(it.readings().find(({ seq }) => seq === moved.first_seq).time).toBe(point.time);
    expect(await it.json('confirm')).toMatchObject({ confirmed: ['gas', 'tare'], gas: 'N2' });
    await it.good();
    expect((await it.json('verify')).ok).toBe(true);
  });

  test('what is set and taken on a new card before the broker is back counts, under free numbers', async ({
    scene,
  }) => {
    const { it, last } = await outrunBackup(scene, () => undefined);
    rmSync(it.stateDir, { recursive: true });
    await it.broker.stop();
    await it.flip('flow 0 umol/s');
    await it.start();
    await it.status(({ latest }) => Math.abs(latest?.flow_mol_s) < 5e-9 && latest.seq > 15);
    await it.call('tare');
    await it.call('gas', { name: 'N2' });
    expect((await it.call('point', { duration: '0.3 s' })).point).toBe(1);
    await it.broker.start();
    await it.next((r) => r.seq > last.seq && r.quality === 'good');
    expect((await it.status(({ backlog }) => backlog < 3)).unconfirmed).toEqual([]);
    expect((await it.json('points')).points).toMatchObject([{ point: 3, flags: '' }]);
    expect(it.events().findLast(({ type }) => type === 'point').message).toBe('point 3 stored');
    expectNoSeqReused(it.historian);
  });

  test("another meter's backup is refused, each time", async ({ scene }) => {
    const it = await simulate(scene);
    await it.skip(3);
    mkdirSync(join(scene.dir, 'other'));
    await it.json('backup', join(scene.dir, 'other/qcfm.db'));
    const other = it.configure({ id: 'other', state_dir: 'other' }, 'other.yaml');
    for (let starts = 0; starts < 2; starts++) {
      expect(await qcfm('run', '--config', other)).toMatchObject({
        code: 2,
        stderr: expect.stringContaining('store of demo'),
      });
    }
  });

  test('a folder that has only moved is vouched for by the broker', async ({ scene }) => {
    const { it, last } = await outrunBackup(scene, () => undefined);
    cpSync(it.stateDir, copyOf(scene), { recursive: true });
    rmSync(it.stateDir, { recursive: true });
    renameSync(copyOf(scene), it.stateDir);
    await it.start();
    await it.next((r) => r.quality === 'good' && r.gas === 'Ar');
    expect(it.readings().map(({ seq }) => seq)).toContain(last.seq + 1);
  });
});
