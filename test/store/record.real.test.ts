// What people and programs do to the store's files, beside a running daemon.
import {
  closeSync,
  copyFileSync,
  existsSync,
  mkdirSync,
  openSync,
  readFileSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { describe, expect } from 'vitest';
import { openForWriting } from '../../src/store/format/file.js';
import { Tables } from '../../src/store/format/tables.js';
import { freePort, qcfm, runWell, test, until } from '../support/basics.js';
import { series } from '../support/entries.js';
import { BETWEEN_PROCESSES, expectKillLosesNothing, expectMended } from '../support/mishaps.js';
import { expectAllArrive, rig } from '../support/rig.js';

describe.concurrent('under a running daemon', () => {
  test.for(BETWEEN_PROCESSES)('%s: that is said, mended, and loses nothing', async (mishap, { scene }) => {
    await expectMended(scene, await rig(scene), mishap);
  });

  test.for(['before the start', 'while it runs'])(
    'a page damaged %s costs only its readings, and says which',
    async (when, { scene }) => {
      const it = await rig(scene, { run: false, mqtt: { backlog_rate: 0 } });
      const store = join(it.stateDir, 'qcfm.db');
      mkdirSync(it.stateDir);
      const tables = new Tables(openForWriting(store));
      tables.transaction(() => series(6000).forEach((entry) => tables.append(entry)));
      tables.summarise();
      tables.close();
      if (when === 'while it runs') {
        await it.broker.stop();
        it.start();
        await it.status();
      }
      const file = openSync(store, 'r+');
      writeSync(file, Buffer.alloc(4096), 0, 4096, 4096 * 40);
      closeSync(file);
      if (when === 'while it runs') await it.status(({ store }) => store.missing).then(() => it.broker.start());
      else it.start();

      const { store: health } = await it.status(({ store }) => store.missing);
      await expectAllArrive(it);
      const { ok, holes } = await it.json('verify');
      expect([ok, holes.length, holes[0].to_seq - holes[0].from_seq + 1]).toEqual([true, 1, health.missing]);
      expect(health.missing).toBeLessThan(30);
      expect(health.message).toContain('readings were lost');
    },
  );

  test("another program's checkpoints and queries are no disturbance", async ({ scene }) => {
    const it = await rig(scene);
    await it.next();
    for (const mode of ['TRUNCATE', 'TRUNCATE', 'PASSIVE', 'RESTART']) {
      const query = `SELECT count(*) FROM readings; PRAGMA wal_checkpoint(${mode})`;
      await runWell(scene.needs('sqlite3'), ['-cmd', '.timeout 5000', join(it.stateDir, 'qcfm.db'), query]);
      await it.skip(12);
    }
    expect((await it.call('status')).store.last_repair).toBeUndefined();
    await expectKillLosesNothing(it);
  });
});

const copyOf = (scene) => join(scene.dir, 'copy');

describe.concurrent('the record', () => {
  test("a backup put back beside a killed daemon's journal is not mixed with it", async ({ scene }) => {
    const it = await rig(scene);
    await it.skip(5);
    const { last_seq: saved } = await it.json('backup', copyOf(scene));
    await it.skip(5);
    await it.daemon.stop('SIGKILL');
    copyFileSync(copyOf(scene), join(it.stateDir, 'qcfm.db'));
    it.start();
    await it.next((r) => r.flags.includes('unconfirmed'));
    expect(await it.json('verify')).toMatchObject({ ok: true, first_seq: 1, holes: [{ from_seq: saved + 1 }] });
  });

  test('is backed up whole while it grows, and verify finds what is done to the copy', async ({ scene }) => {
    const it = await rig(scene, { bench: { integrationMs: 1 }, keys: { poll_interval: '5 ms' } });
    await it.skip(300);
    const file = copyOf(scene);
    const backup = await it.json('backup', file);
    expect(backup.readings).toBe(backup.last_seq);
    expect(backup.readings).toBeGreaterThanOrEqual(300);
    expect(await it.cli('backup', file)).toMatchObject({ code: 1, stderr: expect.stringContaining('--force') });
    expect((await it.cli('backup', join(it.stateDir, 'qcfm.db'), '--force')).code).toBe(2);
    expect((await it.cli('backup', join(scene.dir, 'no/such/folder'))).code).toBe(2);
    expect((await it.json('verify')).ok).toBe(true);
    await it.daemon.stop();
    expect(await qcfm('verify', file)).toMatchObject({ code: 0, stdout: expect.stringContaining('bit for bit') });

    const db = new Database(file);
    db.exec(`DELETE FROM readings WHERE seq BETWEEN 20 AND 22; UPDATE readings SET p1 = p1 + 0.1 WHERE seq = 50;
      UPDATE readings SET flags = 0 WHERE seq = 60; UPDATE readings SET total = 1 WHERE seq = 70`);
    const tampered = await qcfm('verify', file, '--json');
    expect(tampered.code).toBe(1);
    expect(JSON.parse(tampered.stdout)).toMatchObject({
      damage: [],
      holes: [{ from_seq: 20, to_seq: 22, announced: false }],
      mismatches: [
        { from_seq: 50, to_seq: 50 },
        { from_seq: 60, to_seq: 60 },
        { from_seq: 70, to_seq: 71 },
      ],
    });
    db.exec(`UPDATE settings SET json = replace(json, '"demo"', '"other"')`).close();
    expect((await qcfm('verify', file)).stdout).toMatch(/DAMAGED: the settings/);
    const bytes = readFileSync(file);
    writeFileSync(file, bytes.fill(0xff, 4096 * 8, 4096 * 9));
    expect(await qcfm('verify', file)).toMatchObject({ code: 1, stdout: expect.stringMatching(/integrity +DAMAGED/) });
    expect((await qcfm('verify', it.config)).code).toBe(1);
  });

  test('survives the page, a backup by sqlite3 and a kill, in that order', async ({ scene }) => {
    const sqlite3 = scene.needs('sqlite3');
    const port = await freePort();
    const it = await rig(scene, { keys: { http: { listen: port } } });
    const store = join(it.stateDir, 'qcfm.db');
    await it.skip(3);
    for (const route of ['history', 'export.csv']) {
      const response = await fetch(`http://127.0.0.1:${port}/api/${route}`);
      expect([response.status, (await response.text()).length > 100]).toEqual([200, true]);
    }
    await runWell(sqlite3, [store, `.backup ${join(scene.dir, 'backup.db')}`]);
    expect(existsSync(`${store}-wal`)).toBe(true);
    await it.skip(5);
    await it.daemon.stop('SIGKILL');
    await until(() => it.historian.json('status').at(-1).state === 'offline');
    const published = it.historian.on('reading').map(({ payload }) => `${payload}\n`);
    expect((await it.cli('export', '--json')).stdout).toContain(published.join(''));
  });
});
