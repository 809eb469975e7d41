import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { ELEMENT, freePort, qcfm, qcfmJson, ROOT, test } from '../../support/basics.js';
import { customer, QUICK, simulateJobs } from '../../support/jobs.js';
import { withLargeStore } from '../../support/large-store.js';

const asking = (port) => async (route) => (await fetch(`http://127.0.0.1:${port}/api/${route}`)).json();

test.for([2, 3, 4])(
  'a store of format %i has its sweep and certificate under their serial number',
  async (format, { scene }) => {
    copyFileSync(join(ROOT, `test/fixtures/store-v${format}.db`), join(scene.dir, 'qcfm.db'));
    const config = scene.write('qcfm.yaml', { gas: 'N2', element: ELEMENT, state_dir: '.' });
    const { items } = await qcfmJson('items', '-c', config);
    expect(items).toMatchObject([{ serial_number: '900100', sweeps: [1], certificates: ['C-1'] }]);
    const [{ runs }] = (await qcfmJson('items', '900100', '-c', config)).items;
    const issued = await qcfmJson('certificate', 'C-1', '-c', config, '-o', join(scene.dir, 'c.pdf'));
    expect(runs[0].results.map(({ error }) => error)).toEqual(issued.runs[0].results.map(({ error }) => error));
    expect(await qcfmJson('verify', '-c', config)).toMatchObject({ ok: true });
    expect(await qcfm('items', 'nobody', '-c', config)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('no item has'),
    });
  },
);

test("an item's errors are followed from visit to visit, and a search finds what a job says now", async ({ scene }) => {
  const port = await freePort();
  const it = await simulateJobs(scene, { keys: { http: { listen: port } }, start: '2026-03-31T10:00:00Z' });
  const get = asking(port);
  await it.open({ ...QUICK, ...customer('Müll'), number: 'Z/17' });
  await it.edit(1, { customer: 'Müller 100%_' });
  await it.sweep(1);
  await it.issue(1);
  await it.flip('mfc set GAIN=1.4');
  await it.open({ customer: 'Second owner' });
  await it.sweep(2);

  const plot = join(scene.dir, 'item.svg');
  const [item] = (await it.json('items', '900100', '--plot', plot)).items;
  expect(item).toMatchObject({ customer: 'Second owner', jobs: [1, 2], sweeps: [1, 2], certificates: ['Z/17'] });
  expect(await get('item?serial=900100')).toEqual(item);
  const [then, now] = item.runs.map(({ results }) => results[1].error / results[1].standard);
  // The simulator's gain was 0.4 % too high, and is now 1.4 %.
  expect(now - then).toBeCloseTo(0.01, 3);
  expect(readFileSync(plot, 'utf8')).toMatch(/1: 2026-03-31[^]*2: 2026-03-31/);

  const found = async (text) => {
    const { jobs, certificates } = await get(`search?text=${encodeURIComponent(text)}`);
    return [...jobs.map(({ job, state }) => `${job} ${state}`), ...certificates.map(({ number }) => number)];
  };
  for (const text of ['MULLER', 'z/17', '0%_ 9001']) expect(await found(text), text).toEqual(['1 issued', 'Z/17']);
  expect(await found('2026-03')).toEqual(['2 to review', '1 issued', 'Z/17']);
  for (const text of ['2026-04', "' OR 1 --", 'M_ller', 'Müller owner']) expect(await found(text), text).toEqual([]);
  await it.edit(2, { customer: 'Third' });
  expect([await found('Second'), await found('third')]).toEqual([[], ['2 to review']]);

  expect((await get('issued?number=Z/17')).is_outdated).toBe(false);
  await it.skip(2);
  await it.call('void', { point: 1, reason: 'a leak' });
  expect((await get('issued?number=Z/17')).is_outdated).toBe(true);
});

test('a search reaches back through all its pages, and a returning item from before there were jobs is known', async ({
  scene,
}) => {
  const port = await freePort();
  const it = await withLargeStore(scene, 70, { keys: { http: { listen: port } } });
  await it.start();
  const get = asking(port);
  const pages = await Promise.all([1, 2, 3].map((page) => get(`search?text=900100&page=${page}`)));
  expect(pages.map((page) => page.has_more)).toEqual([true, true, false]);
  expect(new Set(pages.flatMap(({ certificates }) => certificates.map(({ number }) => number))).size).toBe(70);
  expect((await get('search?text=c-1')).certificates[0].number).toBe('C-1');
  await it.skip(3);
  await it.call('job', { fields: { connector: 'mfc' } });
  expect((await it.call('connect', { job: 1 })).fields).toMatchObject({
    customer: 'A customer',
    tolerance_reading: '0.8 %',
  });
});
