import { copyFileSync, mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { describe, expect } from 'vitest';
import { qcfm, qcfmJson, ROOT, sleep, test } from '../support/basics.js';
import { customer, QUICK, simulateJobs } from '../support/jobs.js';
import { simulate } from '../support/simulated/daemon.js';

function forge(path, sql) {
  const db = new Database(path);
  db.exec(sql);
  db.close();
}

async function certified(scene) {
  const it = await simulateJobs(scene);
  await it.open({ ...QUICK, ...customer('Acme'), tolerance_reading: '0.1 %', number: 'C-1' });
  await it.sweep(1);
  await it.call('amend', { point: 2, device: '30.2 sccm', reason: 'Misread' });
  await it.issue(1);
  return Object.assign(it, { store: join(it.stateDir, 'qcfm.db') });
}

const PASS = `json = replace(json, 'fail', 'pass')`;
const FORGERIES = {
  [`UPDATE records SET ${PASS} WHERE kind = 'forms'`]: 'certificate C-1 has been changed',
  [`UPDATE records SET ${PASS} WHERE kind = 'certificate'`]: 'certificate C-1 has been changed',
  [`DELETE FROM records WHERE kind IN ('certificate', 'forms'); DELETE FROM lookups WHERE name LIKE 'certificate%'`]:
    'certificate C-1 has been removed',
  [`DELETE FROM records WHERE kind = 'withdrawal'`]: 'the withdrawal of certificate C-1 has been removed',
  [`UPDATE points SET ${PASS} WHERE point = 1`]: 'point 1 has been changed',
  [`UPDATE records SET json = replace(json, '900100', '900101') WHERE kind = 'sweep'`]: 'sweep 1 has been changed',
  [`UPDATE events SET json = replace(json, 'Misread', 'Checked')`]: 'an amendment to point 2',
  [`UPDATE readings SET time = time + 1 WHERE seq = (SELECT json ->> 'first_seq' FROM points WHERE point = 2)`]:
    'the raw readings of point 2',
  [`INSERT INTO points SELECT 3, json_set(json, '$.point', 3) FROM points WHERE point = 1`]: 'point 3 has no seal',
  [`DELETE FROM records WHERE kind = 'link'`]: 'at its end',
};

describe('the chain of hashes', () => {
  test('names whatever has been changed, removed or added', async ({ scene }) => {
    const it = await certified(scene);
    await it.call('withdraw', { number: 'C-1', reason: 'A trial' });
    await it.daemon.stop();
    expect(await it.json('verify')).toMatchObject({ ok: true, chain: { faults: [], unsealed: 0 } });
    for (const [sql, message] of Object.entries(FORGERIES)) {
      const copy = join(scene.dir, 'copy.db');
      await it.cli('backup', copy, '--force');
      forge(copy, sql);
      expect(await qcfm('verify', copy), sql).toMatchObject({ code: 1, stdout: expect.stringContaining(message) });
    }
  });

  test('keeps a forgery from being printed or certified, and a number from being used again', async ({ scene }) => {
    const it = await certified(scene);
    await it.daemon.stop();
    forge(it.store, `UPDATE records SET ${PASS} WHERE kind = 'forms'`);
    await expect(it.draft('C-1')).rejects.toThrow('certificate C-1 has been changed');
    forge(it.store, `DELETE FROM lookups WHERE name = 'amendments of point'`);
    expect((await it.draft('--job', 1)).obstacles.join()).toContain('An amendment to point 2 has been removed');
    forge(
      it.store,
      `DELETE FROM records WHERE kind IN ('certificate', 'forms'); DELETE FROM lookups WHERE name LIKE 'certificate%'; UPDATE points SET ${PASS}`,
    );
    rmSync(`${it.store}.numbers`);
    const { obstacles } = await it.draft('--job', 1, '--number', 'C-1');
    expect(obstacles).toEqual(['The number C-1 is taken.', 'Point 1 has been changed. Run qcfm verify.']);
  });

  test('has the historian as a witness against an older store, whose numbers are not used again either', async ({
    scene,
  }) => {
    const it = await certified(scene);
    const backup = join(scene.dir, 'backup.db');
    await it.cli('backup', backup);
    await it.issue(undefined, { amend: 'C-1', reason: 'A slip' });
    await it.skip(1);
    const head = it.events().at(-1).chain;
    expect(it.historian.json('meta').at(-1).chain).toBe(head);
    expect(await it.json('verify', '--head', head)).toMatchObject({ ok: true });
    expect(await qcfmJson('verify', backup)).toMatchObject({ ok: true });
    expect(await qcfm('verify', backup, '--head', head)).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('does not pass through'),
    });

    await it.daemon.stop();
    copyFileSync(backup, it.store);
    await it.start();
    await it.skip(5);
    await it.call('confirm');
    rmSync(it.stateDir, { recursive: true });
    await sleep(5000);
    expect((await it.cli('certificate', 'C-1', '-o', join(scene.dir, 'c.html'))).stderr).toContain(
      'lacks the certificates C-1-A1',
    );
    expect((await it.issue(undefined, { amend: 'C-1', reason: 'A slip' })).number).toBe('C-1-A2');
    expect(await it.cli('verify')).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/C-1-A1 was issued, and is not in this store\n.*whole up to/),
    });
  });

  test('seals a record from before it as that is found', async ({ scene }) => {
    const it = await simulate(scene, { run: false });
    const store = join(it.stateDir, 'qcfm.db');
    mkdirSync(it.stateDir, { recursive: true });
    copyFileSync(join(ROOT, 'test/fixtures/store-v3.db'), store);
    await it.start();
    await it.skip(30);
    await it.daemon.stop();
    const { chain } = await it.json('verify');
    expect(chain).toMatchObject({ faults: [], unsealed: 0 });
    expect(chain.sealed_as_found).toBeGreaterThan(20);
    forge(store, `UPDATE records SET json = replace(json, 'pass', 'fail') WHERE kind = 'forms'`);
    expect((await it.cli('certificate', 'C-1', '-o', join(scene.dir, 'c.html'))).stderr).toContain('has been changed');
  });
});
