// What people and programs do to the store's files beside a running daemon, whichever way that runs.
import {
  copyFileSync,
  cpSync,
  existsSync,
  readdirSync,
  renameSync,
  rmSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { runWell, until } from './basics.js';
import { expectNoSeqReused } from './rig.js';

/** After a kill, the store holds every reading that was published, and is sound. */
export async function expectKillLosesNothing(it) {
  await it.kill();
  const stored = new Set((await it.cli('export', '--json')).stdout.split('\n'));
  expect(it.historian.on('reading').filter(({ payload }) => !stored.has(String(payload)))).toEqual([]);
  expect(await it.json('verify')).toMatchObject({ ok: true, holes: [] });
}

const remove =
  (...names) =>
  ({ state }) =>
    names.forEach((name) => rmSync(join(state, name), { recursive: true }));

export const MISHAPS = {
  'the folder is removed': remove(''),
  'the folder is renamed': ({ state }) => renameSync(state, `${state}.old`),
  'an older folder takes its place': ({ state, copy }) => (renameSync(state, `${state}.old`), renameSync(copy, state)),
  'an older folder is copied over it': ({ state, copy }) =>
    readdirSync(copy).forEach((name) => copyFileSync(join(copy, name), join(state, name))),
  'the store is removed': remove('qcfm.db'),
  'its journal is removed': remove('qcfm.db-wal', 'qcfm.db-shm'),
  'its journal is emptied': ({ store }) => truncateSync(`${store}-wal`),
  "its journal's index is emptied": ({ store }) => truncateSync(`${store}-shm`),
  'the lock, the socket and the mark are removed': remove('lock', 'control.sock', 'qcfm.db.seq'),
  'a backup is moved over the store': ({ store, backup }) => renameSync(backup, store),
  'a backup is copied over the store': ({ store, backup }) => copyFileSync(backup, store),
  'sqlite3 restores a backup': ({ store, backup, scene }) =>
    runWell(scene.needs('sqlite3'), ['-cmd', '.timeout 5000', store, `.restore ${backup}`]),
  'junk is written over the store': ({ store }) => writeFileSync(store, Buffer.alloc(9000, 'junk')),
};

/** These turn on what the kernel does between two processes, so they are done to a process of its own. */
export const BETWEEN_PROCESSES = [
  'the folder is removed',
  "its journal's index is emptied",
  'a backup is copied over the store',
  'sqlite3 restores a backup',
];

export async function expectMended(scene, it, mishap) {
  const state = it.stateDir;
  const [store, backup, copy] = [join(state, 'qcfm.db'), join(scene.dir, 'backup.db'), join(scene.dir, 'copy')];
  await it.flowing();
  await it.json('backup', backup);
  cpSync(state, copy, { recursive: true, filter: (path) => !path.endsWith('.sock') });
  await it.call('gas', { name: 'Ar' });
  await it.skip(5);

  await MISHAPS[mishap]({ state, store, backup, copy, scene });
  const said = () => it.historian.json('status').find((status) => status.store?.state === 'replaced');
  // The index is mapped into memory, so no program survives its being cut in the very middle of a write.
  const crashed = () => mishap.includes('index') && it.daemon.ended?.signal === 'SIGBUS';
  await until(
    () => said() ?? crashed(),
    () => it.daemon.stderr,
  );
  if (crashed()) return expectKillLosesNothing(it);
  expect(said().state).toBe('degraded');
  await it.status();
  await until(() =>
    ['lock', 'control.sock', 'qcfm.db', 'qcfm.db-wal', 'qcfm.db.seq'].every((name) => existsSync(join(state, name))),
  );
  expect(await it.secondDaemon()).toContain('already running');
  await it.skip(5);
  await expectKillLosesNothing(it);

  const { seq } = it.readings().at(-1);
  await it.start();
  await it.next((r) => r.seq > seq && r.gas === 'Ar' && r.quality === 'good');
  expect(it.readings().filter(({ flags }) => flags.includes('unconfirmed'))).toEqual([]);
  expectNoSeqReused(it.historian);
}
