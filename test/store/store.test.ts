import {
  closeSync,
  copyFileSync,
  openSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { expect } from 'vitest';
import { toReading } from '../../src/record/reading.js';
import { pagesOf, withArchive } from '../../src/store/archive/archive.js';
import { history } from '../../src/store/archive/history.js';
import { MIGRATIONS, openForWriting, storePath } from '../../src/store/format/file.js';
import { NO_END, Tables } from '../../src/store/format/tables.js';
import { applyRetention } from '../../src/store/retention.js';
import { Store } from '../../src/store/store.js';
import { ELEMENT, fixture, qcfm, ROOT, sleep, test } from '../support/basics.js';
import { SWEEP } from '../support/records.js';
import { series, START } from '../support/entries.js';

function fill(dir, entries) {
  const tables = new Tables(openForWriting(storePath(dir)));
  tables.transaction(() => entries.forEach((entry) => tables.append(entry)));
  tables.summarise();
  tables.close();
}

function open(scene) {
  const store = new Store(scene.dir);
  let closed = false;
  const close = () => closed || ((closed = true), store.close());
  scene.defer(close);
  return [store, close];
}

const seqs = (store) => store.readings(0, NO_END, NO_END).map(({ sample }) => sample.seq);

test('a reading comes back as it went in, whatever it lacks', ({ scene }) => {
  const entries = series(
    4,
    1,
    (seq) =>
      [{ p1: undefined }, { t2: undefined, rate1: -5, rate2: 0 }, { reference: 1.27e-5 }, { p1: 100e3 }][seq - 1],
  );
  const [store, close] = open(scene);
  entries.forEach((entry) => store.append(entry));
  close();
  const [again] = open(scene);
  expect(again.readings(0, NO_END, 9).map(toReading)).toEqual(entries.map(toReading));
  expect(again.lastSeq).toBe(4);
});

test('a store of format 1 opens whole, and recomputes to the same bits', async ({ scene }) => {
  copyFileSync(join(ROOT, 'test/fixtures/store-v1.db'), storePath(scene.dir));
  const [store, close] = open(scene);
  expect(store.health().state).toBe('ok');
  expect(store.get('tares 900001 900002')).toHaveLength(1);
  expect(store.events(0, NO_END, 99).map(({ type }) => type)).toEqual(
    expect.arrayContaining(['tare', 'gas', 'point', 'fault']),
  );
  close();
  const config = scene.write('qcfm.yaml', { gas: 'N2', element: ELEMENT, state_dir: '.' });
  for (const command of [['export'], ['reprocess', '--as-recorded']]) {
    expect((await qcfm(...command, '--config', config, '--format', 'jsonl')).stdout).toBe(fixture('store-v1.jsonl'));
  }
  expect(JSON.parse((await qcfm('verify', '--config', config, '--json')).stdout)).toMatchObject({
    ok: true,
    readings: 28,
  });
  expect((await qcfm('points', '--config', config)).stdout).toContain('fixture');
});

test('a store of format 1 is read as it is, and takes sweeps once it is migrated', async ({ scene }) => {
  copyFileSync(join(ROOT, 'test/fixtures/store-v1.db'), storePath(scene.dir));
  const config = scene.write('qcfm.yaml', { gas: 'N2', element: ELEMENT, state_dir: '.' });
  expect((await qcfm('export', '--config', config, '--format', 'jsonl')).stdout).toBe(fixture('store-v1.jsonl'));
  expect((await qcfm('sweeps', '--config', config)).stdout).toContain('No sweeps');
  const [store, close] = open(scene);
  const sweep = { ...SWEEP, sweep: store.ledger.nextSweep() };
  store.ledger.putSweep(sweep);
  close();
  expect(open(scene)[0].ledger.sweep(1)).toEqual(sweep);
});

test('a store of format 2 opens whole, with its sweep, replies and certificate', async ({ scene }) => {
  copyFileSync(join(ROOT, 'test/fixtures/store-v2.db'), storePath(scene.dir));
  open(scene)[1]();
  const config = scene.write('qcfm.yaml', { gas: 'N2', element: ELEMENT, state_dir: '.' });
  const json = async (...args) => JSON.parse((await qcfm(...args, '--config', config, '--json')).stdout);
  expect(await json('sweeps', '1')).toMatchObject(JSON.parse(fixture('store-v2.json')));
  const { replies } = await json('sweeps', '1', '--replies');
  expect(new Set(replies.map(({ point }) => point))).toEqual(new Set([1, 2]));
  expect(await json('verify')).toMatchObject({ ok: true });
  await json('certificate', 'C-1', '-o', join(scene.dir, 'c.csv'));
  expect(readFileSync(join(scene.dir, 'c.csv'), 'utf8')).toBe(fixture('store-v2.csv'));
});

test('a store of format 3 opens whole, and its certificate is what its record gives', async ({ scene }) => {
  copyFileSync(join(ROOT, 'test/fixtures/store-v3.db'), storePath(scene.dir));
  open(scene)[1]();
  const config = scene.write('qcfm.yaml', { gas: 'N2', element: ELEMENT, state_dir: '.' });
  const json = async (...args) => JSON.parse((await qcfm(...args, '--config', config, '--json')).stdout);
  expect(await json('verify')).toMatchObject({ ok: true });
  const issued = await json('certificate', 'C-1', '-o', join(scene.dir, 'c.csv'));
  const again = await json('certificate', '--amend', 'C-1', '--as-recorded', '-o', join(scene.dir, 'c.csv'));
  expect(issued.runs[0].results).toHaveLength(20);
  expect(again.runs).toEqual(issued.runs);
});

test('a migration keeps the readings, and one that fails changes nothing', ({ scene }) => {
  const path = storePath(scene.dir);
  fill(scene.dir, series(3));
  const step = 'ALTER TABLE readings ADD COLUMN note TEXT';
  expect(() => openForWriting(path, [...MIGRATIONS, step, 'NOT SQL'])).toThrow('syntax');
  const db = openForWriting(path, [...MIGRATIONS, step]);
  expect(db.pragma('user_version', { simple: true })).toBe(MIGRATIONS.length + 1);
  expect(new Tables(db).count(0, NO_END)).toBe(3);
  db.close();
});

test('a newer format is refused untouched', ({ scene }) => {
  fill(scene.dir, series(3));
  const db = new Database(storePath(scene.dir));
  db.pragma('user_version = 99');
  db.close();
  const before = readFileSync(storePath(scene.dir));
  expect(() => new Store(scene.dir)).toThrow('newer qcfm');
  expect(readFileSync(storePath(scene.dir)).equals(before)).toBe(true);
  expect(readdirSync(scene.dir)).toEqual(['qcfm.db']);
});

test.for(['overwritten', 'deleted', 'restored from a backup'])(
  'seq is not reused when the store is %s',
  (fate, { scene }) => {
    const path = storePath(scene.dir);
    fill(scene.dir, series(2));
    const backup = readFileSync(path);
    const [store, close] = open(scene);
    series(5, 3).forEach((entry) => store.append(entry));
    close();
    if (fate === 'deleted') rmSync(path);
    else writeFileSync(path, fate === 'overwritten' ? Buffer.alloc(9000, 'junk') : backup);
    const [again] = open(scene);
    expect(again.lastSeq).toBe(7);
    expect(again.health().state).toBe(fate === 'overwritten' ? 'replaced' : 'ok');
  },
);

test('a damaged page is found on reading; the file is set aside and the good records are kept', ({ scene }) => {
  fill(scene.dir, series(2000));
  const file = openSync(storePath(scene.dir), 'r+');
  writeSync(file, Buffer.alloc(4096, 0xff), 0, 4096, 4096 * 50);
  closeSync(file);
  const [store] = open(scene);
  store.set('gas', { name: 'Ar' });
  const kept = seqs(store);
  expect(kept.length).toBeGreaterThan(1950);
  expect(kept.length).toBeLessThan(2000);
  expect(store.health().message).toMatch(/set aside as .*damaged/);
  expect(readdirSync(scene.dir).filter((name) => name.includes('damaged'))).not.toEqual([]);
  store.maintain();
  expect(store.withDisk((disk) => disk.state())).toContainEqual(['gas', { name: 'Ar' }]);
});

test('while the file cannot be written, readings wait in memory and then reach it in order', async ({ scene }) => {
  const [store] = open(scene);
  const entries = series(6);
  store.append(entries[0]);
  const blocker = new Database(storePath(scene.dir));
  blocker.exec('BEGIN IMMEDIATE');
  entries.slice(1, 5).forEach((entry) => store.append(entry));
  store.maintain();
  expect(store.health().state).toBe('memory');
  expect(store.readings(1, NO_END, 9)).toHaveLength(4);
  await sleep(0);
  // A crash now would lose those four, but not reuse their numbers.
  expect(JSON.parse(readFileSync(`${storePath(scene.dir)}.seq`, 'utf8'))).toMatchObject({ last: 5, unstored: true });
  blocker.close();
  store.maintain();
  store.append(entries[5]);
  expect(store.health().state).toBe('ok');
  expect(store.withDisk((disk) => disk.count(0, NO_END))).toBe(6);
});

test('age spares what is undelivered; size does not, and says what it took', ({ scene }) => {
  fill(scene.dir, series(3000));
  const [store] = open(scene);
  const policy = { maxSize: 1e9, maxAge: 2000e3, deliveredSeq: 400, deliveredEvent: 0 };
  expect(applyRetention(store, policy)).toBeUndefined();
  expect(seqs(store)[0]).toBe(401);
  applyRetention(store, { ...policy, deliveredSeq: 1200 });
  expect(seqs(store)[0]).toBe(1001);
  const dropped = applyRetention(store, { ...policy, deliveredSeq: 1200, maxSize: 200e3 });
  const first = seqs(store)[0];
  expect(dropped).toEqual({ count: first - 1201, from: 1201, to: first - 1 });
  expect(store.health().size_bytes).toBeLessThanOrEqual(200e3);
  applyRetention(store, { ...policy, deliveredSeq: 3000, maxAge: 0 });
  expect(seqs(store)).toEqual([3000]);
});

test('a range of time is found exactly, even across a clock that stepped back', async ({ scene }) => {
  const entries = series(1000, 1, (seq) => (seq > 600 ? { time: START + (seq - 450) * 1000 } : {}));
  fill(scene.dir, entries);
  await withArchive(scene.dir, (tables) => {
    for (const [from, to] of [
      [100, 200],
      [1, 1],
      [548, 552],
      [590, 9999],
      [5000, 6000],
    ].map((ends) => ends.map((s) => START + s * 1000))) {
      const found = [...pagesOf(tables, { from, to })].flatMap((page) => page.entries);
      expect(found.map(({ sample }) => sample.seq)).toEqual(
        entries.filter(({ sample }) => sample.time >= from && sample.time <= to).map(({ sample }) => sample.seq),
      );
    }
  });
});

test('a spike survives the thinning of a day, and a hole stays a hole', async ({ scene }) => {
  const vary = (seq) => ({
    p1: seq === 31_234 ? 250e3 : seq === 59_999 ? 150e3 : 200e3,
    ...(seq > 40_000 && { time: START + (seq + 9000) * 1000 }),
  });
  fill(scene.dir, series(60_000, 1, vary));
  expect(statSync(storePath(scene.dir)).size / 60_000).toBeLessThan(200);
  for (const from of [0, 30_000e3]) {
    const { time, p1_pa } = await withArchive(scene.dir, (tables) =>
      history(tables, START + from, START + 86_400e3, 500),
    );
    expect(time.length).toBeLessThan(510);
    expect([Math.min(...p1_pa.min.filter(Boolean)), Math.max(...p1_pa.max)]).toEqual([150e3, 250e3]);
    expect(p1_pa.max.filter((value) => value === null)).toHaveLength(1);
  }
});
