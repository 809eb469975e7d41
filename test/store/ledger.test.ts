// Points, sweeps and certificates in a store that is large, old, edited or damaged.
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { expect, vi } from 'vitest';
import { DamagedStore } from '../../dist/src/store/format/file.js';
import { withArchive } from '../../src/store/archive/archive.js';
import { storePath } from '../../src/store/format/file.js';
import { Store } from '../../src/store/store.js';
import { expectNear, parseCsv, test, until } from '../support/basics.js';
import { DETAILS, POINTS_A_SWEEP, withLargeStore } from '../support/large-store.js';
import { POINT, SWEEP } from '../support/records.js';

const SWEEPS = 55;
const POINTS = SWEEPS * POINTS_A_SWEEP;
const upTo = (last, first = 1) => Array.from({ length: last - first + 1 }, (_, i) => first + i);

function edit(stateDir, sql) {
  const db = new Database(storePath(stateDir));
  db.exec(sql);
  db.close();
}

test('the lists are whole across their pages, and the same before and after the migration', async ({ scene }) => {
  const it = await withLargeStore(scene, SWEEPS);
  const lists = async () => [
    await it.json('points'),
    await it.json('sweeps'),
    await it.json('certificates'),
    await it.json('sweeps', 50),
  ];
  const before = await lists();
  const [{ points }, { sweeps }, { certificates }, fiftieth] = before;
  expect(points.map(({ point }) => point)).toEqual(upTo(POINTS));
  expect([sweeps.length, certificates.length]).toEqual([SWEEPS, SWEEPS]);
  expect(fiftieth.points.map(({ point }) => point)).toEqual(upTo(1000, 981));
  expect(fiftieth.points[0].amendments).toHaveLength(1);
  // Format 2 kept only mol/s and a label. The controller holds its indication at the set point, 4 % of 50 sccm.
  expectNear(points[0].device_shown.value, 2, 0.01);
  expect(points[0].device_shown.unit.conditions).toMatchObject({ temperature: 298.15 });

  await it.start();
  expect(it.daemon.stderr).toMatch(/being brought from format 2 to 4[^]*now has format 4/);
  expect(await lists()).toEqual(before);
  expect(await it.json('verify')).toMatchObject({ ok: true });
  // Each is of an Alicat whose sccm was taken for ideal nitrogen.
  const { checked, affected } = await it.json('certificates', '--affected');
  expect(checked).toBe(SWEEPS);
  expect(affected.map(({ change }) => change.error)).toEqual(Array(SWEEPS).fill(expect.closeTo(2e-4, 4)));
  const chosen = parseCsv((await it.cli('points', '--csv', '--points', '1090-2000,3,2-1005,4')).stdout);
  expect(chosen.map(({ point }) => point)).toEqual([...upTo(1005, 2), ...upTo(POINTS, 1090)]);
  expect((await it.cli('points')).stdout.match(/^\d+ +20\d\d-/gm)).toHaveLength(POINTS);
});

test("a certificate's number is taken in any letter case, and its points by whichever certificate holds them", async ({
  scene,
}) => {
  const it = await withLargeStore(scene, 3);
  await it.start();
  await it.call('confirm');
  const issue = (request) =>
    it.call('authorise', { request: { ...DETAILS, reprocess: false, ...request }, by: 'The head' });
  await expect(issue({ points: '45' })).rejects.toThrow('on certificate C-3 already');
  await issue({ amend: 'c-3', reason: 'fewer points', points: '41-44', number: 'Ä-1' });
  await expect(issue({ amend: 'C-3', reason: 'again' })).rejects.toThrow('replaced by Ä-1');
  await expect(issue({ points: '45', number: 'ä-1' })).rejects.toThrow('The number ä-1 is taken');
  expect(await issue({ points: '45', number: 'Ö-1' })).toMatchObject({ number: 'Ö-1' });
});

test('a record that is not valid is named, is never used, and harms no other', async ({ scene }) => {
  const it = await withLargeStore(scene, 3);
  edit(it.stateDir, `UPDATE points SET json = json_set(json, '$.flow_mol_s', 'many') WHERE point = 25`);
  await it.start();
  const named = /the record of point 25 is not valid \(flow_mol_s: /;
  await expect(it.call('follow', { sweep: 2 })).rejects.toThrow(named);
  expect(await it.cli('certificate', '--sweep', 2, '-o', join(scene.dir, 'c.html'))).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(named),
  });
  expect(await it.cli('verify')).toMatchObject({ code: 1, stdout: expect.stringMatching(named) });
  expect((await it.call('follow', { sweep: 3 })).points).toHaveLength(POINTS_A_SWEEP);
  expect((await it.call('status')).store.state).toBe('ok');

  edit(it.stateDir, `DELETE FROM lookups WHERE name = 'amendments of point' AND key = 1`);
  expect((await it.cli('verify')).stdout).toContain('the index "amendments of point" lacks entries');
});

test('what a repair cannot read is said, and nothing is taken to be as it was without it', async ({ scene }) => {
  const it = await withLargeStore(scene, 6);
  await it.start();
  await it.call('void', { point: 30, reason: 'stuck' });
  // It is not to be on the table's last page.
  for (let i = 0; i < 60; i++) await it.call('total', { reset: true });
  await it.daemon.stop();
  const file = readFileSync(storePath(it.stateDir));
  for (const text of ['point 30: void', '{"point":65,"label"', '"number":"C-3"']) {
    for (let at; (at = file.indexOf(text)) >= 0;) file.fill(0, at - (at % 4096), at - (at % 4096) + 4096);
  }
  writeFileSync(storePath(it.stateDir), file);
  await it.start();
  it.daemon.meter.store.noteFailure(new DamagedStore('a test'));
  await it.clock.pass(25_000);
  expect(it.events().filter(({ code }) => code === 'records_missing')).toHaveLength(1);
  expect((await it.call('status')).store.message).toContain('could not be read from the damaged store');
  const { code, stdout } = await it.cli('verify', '--json');
  expect(code).toBe(1);
  expect(JSON.parse(stdout).damage).toEqual(
    expect.arrayContaining(['certificate c-3 is lost', 'an amendment to point 30 is lost', 'point 65 is lost']),
  );

  expect((await it.json('points', '--points', 30)).points[0].void).toContain('lost an amendment');
  expect((await it.call('void', { point: 30, reason: 'checked', undo: true })).void).toBeUndefined();
  expect((await it.cli('certificate', 'C-3')).stderr).toContain('was issued, but the store has lost it');
  await it.call('confirm');
  const again = it.call('authorise', { request: { ...DETAILS, sweep: 3, number: 'C-3' }, by: 'The head' });
  await expect(again).rejects.toThrow('The number C-3 is taken');
});

test('damage to the last page of each table costs only those pages, and is remembered without the index', async ({
  scene,
}) => {
  const it = await withLargeStore(scene, SWEEPS);
  const readings = (await it.json('verify')).readings;
  const db = new Database(storePath(it.stateDir));
  const lastLeaf = db
    .prepare(`SELECT pageno FROM dbstat WHERE name = ? AND pagetype = 'leaf' ORDER BY path DESC`)
    .pluck();
  const pages = ['events', 'points', 'records'].map((table) => lastLeaf.get(table));
  db.close();
  const file = readFileSync(storePath(it.stateDir));
  for (const page of pages) file.fill(0, (page - 1) * 4096, page * 4096);
  writeFileSync(storePath(it.stateDir), file);
  const { meter } = await it.start();
  expect(meter.store.last.sample.seq).toBe(readings);
  await until(() => !meter.store.isBusy);

  expect((await it.json('points')).points.length).toBeGreaterThan(POINTS - 4);
  expect((await it.json('certificates')).certificates.length).toBeGreaterThan(SWEEPS - 2);
  expect(await it.cli('verify')).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('not all of them may be named'),
  });
  const { warnings } = await it.json('certificate', '--sweep', 1, '-o', join(scene.dir, 'c.html'));
  expect(warnings.join()).toContain('lost part of the record');
});

test('a total whose readings are all gone says that it starts now', async ({ scene }) => {
  const it = await withLargeStore(scene, 1);
  await it.start();
  await it.next();
  await it.daemon.stop();
  edit(it.stateDir, 'DELETE FROM readings');
  await it.start();
  await it.next();
  expect((await it.call('total')).since).toMatch(/^2026-01-02T00:00/);
});

test('a stop does not leave certificates behind in a store that has been removed', async ({ scene }) => {
  const it = await withLargeStore(scene, SWEEPS);
  const store = new Store(it.stateDir);
  rmSync(storePath(it.stateDir));
  // Each slice of the copy takes as long as a stop waits for readings.
  const now = vi.spyOn(performance, 'now');
  now.mockImplementation(() => it.clock.now + 3000 * now.mock.calls.length);
  store.close();
  now.mockRestore();
  expect((await it.json('certificates')).certificates).toHaveLength(SWEEPS);
  expect((await it.json('points')).points).toHaveLength(POINTS);
});

test('a point that is not a number is not stored, and takes no number', ({ scene }) => {
  const store = new Store(scene.dir);
  scene.defer(() => store.close());
  expect(() => store.ledger.addPoint({ ...POINT, flow_mol_s: NaN })).toThrow('flow_mol_s');
  expect(store.ledger.addPoint(POINT).point).toBe(1);
  expect(store.health().state).toBe('ok');
});

test('what is added while the disk fails is found at once, and on the disk afterwards', async ({ scene }) => {
  const store = new Store(scene.dir);
  scene.defer(() => store.close());
  store.ledger.putSweep({ ...SWEEP, state: 'running' });
  store.ledger.addPoint({ ...POINT, sweep: 1 });
  const blocker = new Database(storePath(scene.dir));
  blocker.exec('BEGIN IMMEDIATE');
  store.ledger.addPoint({ ...POINT, sweep: 1 });
  store.addEvent({ event_seq: 1, after_seq: 0, type: 'amend', point: 1, void: true, reason: 'doubtful' });
  store.ledger.putSweep(SWEEP);
  expect(store.health().state).toBe('memory');
  const expected = [{ point: 1, void: 'doubtful' }, { point: 2 }];
  expect(store.ledger.pointsOf(1)).toMatchObject(expected);
  expect(store.ledger.runningSweeps()).toEqual([]);
  blocker.close();
  store.maintain();
  await withArchive(scene.dir, ({ ledger }) => {
    expect(ledger.pointsOf(1)).toMatchObject(expected);
    expect([ledger.record('sweep', 1).state, ledger.lookUp('running sweeps')]).toEqual(['complete', []]);
  });
});

test.for(['damaged', 'removed', 'damaged, and the daemon restarted'])(
  'a large store that is %s is copied between readings, and not used until it is whole',
  async (fate, { scene }) => {
    const it = await withLargeStore(scene, SWEEPS);
    const written = async () => (
      await it.json('certificate', 'C-1', '-o', join(scene.dir, 'c.html')),
      readFileSync(join(scene.dir, 'c.html'), 'utf8')
    );
    const before = [await it.json('points'), await it.json('certificates'), await written()];
    await it.start();
    await it.next();
    const { store } = it.daemon.meter;
    if (fate === 'removed') rmSync(it.stateDir, { recursive: true });
    else store.noteFailure(new DamagedStore('a test'));
    await until(() => store.get('unfilled')?.rows, 'the copying', undefined, 1);
    await expect(it.call('void', { point: 1, reason: 'too soon' })).rejects.toThrow('still copying');
    expect((await it.cli('points')).stderr).toContain('still copying');
    if (fate.includes('restarted')) {
      await it.daemon.stop();
      await it.start();
    }
    await until(() => !it.daemon.meter.store.isBusy);
    expect([await it.json('points'), await it.json('certificates'), await written()]).toEqual(before);
    expect(await it.json('verify')).toMatchObject({ ok: true });
  },
);
