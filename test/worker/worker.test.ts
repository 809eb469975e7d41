import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { expect, vi } from 'vitest';
import { parse } from 'yaml';
import { RecordWorker } from '../../dist/src/worker/worker.js';
import { loadConfig } from '../../src/config/load.js';
import { toPortable } from '../../src/config/portable.js';
import { ELEMENT, freePort, parseCsv, ROOT, test, until } from '../support/basics.js';
import { DETAILS, LABORATORY, PLAN, withLargeStore } from '../support/large-store.js';

const AMENDMENT = { request: { amend: 'C-2', reason: 'a test', reprocess: false }, by: 'The head' };

async function withPage(scene, sweeps) {
  const port = await freePort();
  const it = await withLargeStore(scene, sweeps, { keys: { http: { listen: port } } });
  await it.start();
  await it.next();
  await it.call('confirm');
  const get = (route) =>
    it.clock.still(
      fetch(`http://127.0.0.1:${port}/api/${route}`).then(async (response) => {
        const text = await response.text();
        expect(response.status, text).toBe(200);
        return route.includes('.csv') ? text : JSON.parse(text);
      }),
    );
  return Object.assign(it, {
    get,
    draft: (request) => get(`draft?request=${encodeURIComponent(JSON.stringify(request))}`),
  });
}

test("the meter's thread reads no more of a large record than it is asked for", async ({ scene }) => {
  const it = await withPage(scene, 110);
  // Once after an upgrade it seals the whole record, a slice between two polls.
  await until(() => !it.daemon.meter.store.get('unsealed'));
  const { sql } = it.daemon.meter.store.withDisk((tables) => tables);
  const read = vi.spyOn(sql, 'column');
  const { sweeps, points, certificates } = await it.get('records');
  expect([sweeps[0].sweep, sweeps[0].points, points[0].point, certificates[0].number]).toEqual([
    110,
    '20 of 20',
    2200,
    'C-110',
  ]);
  expect([sweeps, points, certificates].map(({ length }) => length)).toEqual([100, 100, 100]);
  expect((await it.get('records?page=2')).sweeps.map(({ sweep }) => sweep)).toEqual([10, 9, 8, 7, 6, 5, 4, 3, 2, 1]);
  await it.call('void', { point: 30, reason: 'a test' });
  expect((await it.get('records?page=2')).sweeps.at(-2).points).toBe('19 of 20');
  await it.call('void', { point: 30, reason: 'a test', undo: true });
  await it.call('follow', { sweep: 7 });
  await it.call('authorise', AMENDMENT);
  await it.call('resend', { from: '2 d ago' });
  expect((await it.call('sweep', { plan: { ...PLAN, set_points: ['20 %'] } })).sweep).toBe(111);
  await it.call('follow');

  // The publisher reads the events that the broker lacks, a few at a time.
  const asked = read.mock.results.filter((_, i) => !read.mock.calls[i][0].includes('FROM events WHERE seq > ?'));
  const rows = asked.flatMap(({ value }) => value.filter((cell) => typeof cell === 'string'));
  expect(rows.length).toBeGreaterThan(40);
  expect(rows.length).toBeLessThan(80);
  it.daemon.meter.store.withDisk((tables) => tables.deleteUntil(1, 1));
  const plans = [...sql.statements.keys()]
    .filter((text) => /^(SELECT|DELETE|INSERT|UPDATE)/.test(text) && !/LIMIT \? OFFSET|FROM state$/.test(text))
    .flatMap((text) =>
      sql.db
        .prepare(`EXPLAIN QUERY PLAN ${text}`)
        .all(...Array.from(text.match(/\?/g) ?? [], () => 1))
        .map(({ detail }) => `${detail}: ${text}`),
    );
  expect(plans.length).toBeGreaterThan(20);
  expect(
    plans.filter((plan) =>
      /^SCAN (?!json_tree|each VIRTUAL)|^SEARCH records .*\(kind=\?\)|^SEARCH events .*\(rowid<\?\)/.test(plan),
    ),
  ).toEqual([]);
});

test('the worker drafts with the config that is in force, and exports what the command does', async ({ scene }) => {
  const it = await withPage(scene, 1);
  const nameOnDraft = async () => (await it.draft({ ...DETAILS, sweep: 1 })).certificate.laboratory.name;
  it.configure({ laboratory: { ...LABORATORY, name: 'New name' } });
  expect(await nameOnDraft()).toBe(LABORATORY.name);
  await it.call('reload');
  expect(await nameOnDraft()).toBe('New name');

  await it.skip(30);
  const exported = await it.get('export.csv?from=2d+ago');
  expect(parseCsv(exported).length).toBeGreaterThan(1000);
  expect(exported).toBe((await it.cli('export')).stdout);
});

test('a certificate is made again if the record changes while the worker has it', async ({ scene }) => {
  const it = await withPage(scene, 2);
  const { digest } = await it.draft(AMENDMENT.request);
  const reviewed = it.call('authorise', { ...AMENDMENT, digest });
  const refused = expect(reviewed).rejects.toThrow('would differ from the draft');
  await it.call('void', { point: 21, reason: 'in the meantime' });
  await refused;

  const twice = await Promise.allSettled([it.call('authorise', AMENDMENT), it.call('authorise', AMENDMENT)]);
  expect(twice.map(({ value, reason }) => value?.number ?? reason.message)).toEqual([
    'C-2-A1',
    expect.stringContaining('has been replaced by C-2-A1'),
  ]);
  expect((await it.json('certificates')).certificates).toHaveLength(3);
});

test('damage that the worker meets is repaired, once', async ({ scene }) => {
  const it = await withPage(scene, 2);
  const db = new Database(join(it.stateDir, 'qcfm.db'));
  db.exec(`UPDATE points SET json = substr(json, 1, 500) WHERE point = 25`);
  db.close();
  const worker = new RecordWorker(it.daemon.meter);
  scene.defer(() => worker.close());
  await expect(it.clock.atRealSpeed(worker.ask('sweep', 2))).rejects.toThrow('unreadable');
  await it.skip(5);
  expect((await it.get('sweep?sweep=2')).points).toHaveLength(19);
  expect(readdirSync(it.stateDir).filter((name) => /damaged-[^-]*$/.test(name))).toHaveLength(1);
  expect((await it.cli('verify')).stdout).toContain('point 25 is lost');
});

test('the worker bounds its queue and each request, ends when idle, and comes back after any end', async ({
  scene,
}) => {
  const it = await withLargeStore(scene, 1);
  const worker = new RecordWorker({ config: { ...loadConfig(it.config), stateDir: it.stateDir } });
  scene.defer(() => worker.close());
  const ask = () =>
    worker.ask('sweep', 1).then(
      ({ sweep }) => sweep.state,
      ({ message }) => message,
    );
  expect(worker.child).toBeUndefined();
  const answers = await Promise.all(Array.from({ length: 65 }, ask));
  expect(answers).toEqual([...Array(64).fill('complete'), expect.stringContaining('too many requests')]);

  worker.child.kill('SIGSTOP');
  expect(await it.clock.during(ask())).toContain('took more than 60 s');
  const cutOff = ask();
  worker.child.kill('SIGKILL');
  expect(await cutOff).toContain('has ended');
  expect(await ask()).toBe('complete');
  await it.clock.pass(601_000);
  expect(worker.child).toBeUndefined();
  expect(await ask()).toBe('complete');
  worker.close();
  expect(await ask()).toBe('the daemon is stopping');
});

test('a config with any instrument can be sent to the worker', ({ scene }) => {
  const blocks = (folder) =>
    readdirSync(join(ROOT, 'config', folder)).map((name) =>
      parse(readFileSync(join(ROOT, 'config', folder, name), 'utf8'), { schema: 'failsafe' }),
    );
  const gauge = (port) => ({ driver: 'digiquartz', port });
  const thermometers = blocks('sensors')
    .flatMap(({ sensors }) => Object.values(sensors))
    .filter(({ driver }) => driver !== 'digiquartz');
  const mfc = { driver: 'sensirion', port: '/dev/c', gas: 'N2' };
  expect(thermometers.length).toBeGreaterThan(4);
  for (const block of thermometers) {
    const sensors = {
      p1: gauge('/dev/a'),
      p2: gauge('/dev/b'),
      t1: { ...block, port: '/dev/e' },
      t2: { ...block, port: '/dev/d' },
    };
    const portable = toPortable(
      loadConfig(scene.write('qcfm.yaml', { gas: 'N2', element: ELEMENT, sensors, devices: { mfc } })),
    );
    expect(structuredClone(portable)).toEqual(portable);
  }
});
