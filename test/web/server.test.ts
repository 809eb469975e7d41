import { EventEmitter } from 'node:events';
import { mkdirSync } from 'node:fs';
import { request } from 'node:http';
import { Subject } from 'rxjs';
import { afterEach, expect, vi } from 'vitest';
import { Store } from '../../src/store/store.js';
import { LiveFeed } from '../../src/web/live.js';
import { freePort, run, test, until } from '../support/basics.js';
import { simulate } from '../support/simulated/daemon.js';

afterEach(() => vi.useRealTimers());

test('routes, health, metrics, and the checks of Host, Origin and token', async ({ scene }) => {
  const port = await freePort();
  const it = await simulate(scene, { keys: { http: { listen: port, token: 's3cret', hosts: ['flow.lab'] } } });
  await it.skip(3);
  const send = (path, headers = {}, body = undefined) =>
    new Promise((resolve, reject) => {
      const outgoing = request(
        { host: '127.0.0.1', port, path, headers, method: body === undefined ? 'GET' : 'POST' },
        async (response) =>
          resolve({ status: response.statusCode, text: Buffer.concat(await response.toArray()).toString() }),
      );
      outgoing.on('error', reject).end(body);
    });
  const status = async (...args) => (await send(...args)).status;
  const allowed = { 'content-type': 'application/json', authorization: 'Bearer s3cret' };
  const gas = (headers, body = '{"name":"He"}') => status('/api/command/gas', { ...allowed, ...headers }, body);

  expect(await gas({ authorization: 'Bearer guess' })).toBe(401);
  expect(await gas({ origin: 'http://elsewhere.example' })).toBe(403);
  expect(await gas({ origin: 'null' })).toBe(403);
  expect(await gas({ host: `elsewhere.example:${port}`, origin: `http://elsewhere.example:${port}` })).toBe(403);
  expect(await gas({ 'content-type': 'text/plain' })).toBe(415);
  expect([await gas({}, '{'), await gas({}, 'null'), await gas({}, ' '.repeat(5000))]).toEqual([400, 400, 413]);
  expect((await it.next()).gas).toBe('N2');
  expect(await gas({ host: 'flow.lab', origin: 'https://flow.lab' })).toBe(200);
  expect(await status('/api/command/simulate', allowed, '{}')).toBe(400);
  const paths = [
    '/',
    '/api/command/tare',
    '/src/daemon.js',
    '/src/web/page/../../daemon.js',
    '/api/history?from=soon',
    '/api/history',
    '/healthz',
  ];
  expect(await Promise.all(paths.map((path) => status(path)))).toEqual([200, 405, 404, 404, 400, 200, 200]);
  expect((await send('/api/status')).text + it.daemon.stderr).not.toContain('s3cret');

  expect((await send('/metrics')).text).toMatch(
    /^qcfm_flow_mol_per_second [\d.e-]+$[^]*^qcfm_sensor_up\{sensor="p1"\} 1$/m,
  );
  await it.flip('p1 unplug');
  await it.next((r) => r.quality === 'bad');
  const { text } = await send('/metrics');
  expect(text).not.toContain('qcfm_flow_mol_per_second');
  expect(text).toContain('qcfm_sensor_up{sensor="p1"} 0');
  await until(async () => (await status('/healthz')) === 503);
});

test('promtool accepts the metrics, and a counter starts from zero', async ({ scene }) => {
  const port = await freePort();
  const it = await simulate(scene, { run: false, keys: { http: { listen: port } } });
  mkdirSync(it.stateDir);
  const store = new Store(it.stateDir);
  store.set('dropped', 7);
  store.close();
  await it.start();
  await it.flowing();
  const input = await (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
  expect(await run(scene.needs('promtool'), ['check', 'metrics'], { input })).toMatchObject({ code: 0, stderr: '' });
  expect([input, (await it.call('status')).dropped]).toEqual([
    expect.stringMatching(/^qcfm_lost_readings_total 0$/m),
    7,
  ]);
});

test('nothing is queued for a stalled browser, which is dropped in the end', () => {
  vi.useFakeTimers();
  const browser = (writableNeedDrain) =>
    Object.assign(new EventEmitter(), {
      writableNeedDrain,
      write: vi.fn(),
      writeHead: vi.fn().mockReturnThis(),
      destroy: vi.fn(),
    });
  const [stalled, reading] = [browser(true), browser(false)];
  const feed = new LiveFeed(new Subject(), () => ({}));
  feed.add(stalled);
  feed.add(reading);
  vi.advanceTimersByTime(32_000);
  expect([stalled.write.mock.calls.length, reading.write.mock.calls.length]).toEqual([1, 32]);
  expect([stalled.destroy.mock.calls.length > 0, reading.destroy.mock.calls.length > 0]).toEqual([true, false]);
});
