// What people and programs do to the store's files, beside a running daemon or between two runs.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { freePort, test, until } from '../support/basics.js';
import { rig } from '../support/rig.js';

describe.concurrent('the record', () => {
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
    execFileSync(sqlite3, [store, `.backup ${join(scene.dir, 'backup.db')}`]);
    expect(existsSync(`${store}-wal`)).toBe(true);
    await it.skip(5);
    await it.daemon.stop('SIGKILL');
    await until(() => it.historian.json('status').at(-1).state === 'offline');
    const published = it.historian.on('reading').map(({ payload }) => `${payload}\n`);
    expect((await it.cli('export', '--json')).stdout).toContain(published.join(''));
  });
});
