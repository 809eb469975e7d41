// The daemon and the commands on ten years of a laboratory's record.
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { callDaemon } from '../../dist/src/control/socket-client.js';
import { benchConfig, startBench } from '../../dist/src/simulator/bench.js';
import { DETAILS, fillLargeStore, KEYS, PLAN, POINTS_A_SWEEP } from '../support/large-store.js';
import { inScene } from '../support/scene.js';
import { childrenOf, freePort, MAIN, report, runMeasured, sleep, start, subscribe, until, usage } from './harness.js';

const SWEEPS = 10_000;
const POLL_MS = 100;
const ROUNDS = 5;

/** Gives a config for a store of so many sweeps, and the bench that it names. */
async function prepare(here, sweeps, url) {
  const stateDir = join(here.dir, 'state');
  fillLargeStore(stateDir, sweeps);
  const bench = await startBench({
    folder: join(here.dir, 'ports'),
    integrationMs: 20,
    controller: 'alicat',
    valves: true,
  });
  here.defer(() => bench.close());
  const port = await freePort();
  const keys = { ...KEYS, poll_interval: `${POLL_MS} ms`, mqtt: { url }, http: { listen: port } };
  return { stateDir, port, config: here.write('qcfm.yaml', benchConfig(bench, keys)) };
}

/** Times the migration, perhaps after a first start that is killed in the middle of it. */
async function migrate(here, { config, stateDir }, isKilled) {
  const run = async () => {
    const daemon = start(here, process.execPath, [MAIN, 'run', '--config', config], {
      stdio: ['ignore', 'ignore', 'pipe'],
    });
    let log = '';
    daemon.stderr.on('data', (text) => (log += text));
    await until(() => log.includes('is being brought from format 2'), 'the migration');
    return { daemon, isDone: () => log.includes('now has format') };
  };
  if (isKilled) {
    const { daemon, isDone } = await run();
    await sleep(500);
    daemon.kill('SIGKILL');
    await daemon.exited;
    if (isDone()) throw new Error('the migration ended before it could be killed');
  }
  const second = await run();
  const began = performance.now();
  await until(second.isDone, 'the end of the migration', 600);
  const seconds = (performance.now() - began) / 1000;
  await until(
    () =>
      callDaemon(stateDir, 'status', {}).then(
        ({ latest }) => latest,
        () => false,
      ),
    'a reading',
  );
  return { daemon: second.daemon, seconds };
}

async function timed(work) {
  const began = performance.now();
  await work();
  return performance.now() - began;
}

async function requests({ stateDir, port }, daemon, arrivals) {
  const call = (name, args = {}) => callDaemon(stateDir, name, args);
  const get = async (route) => {
    const response = await fetch(`http://127.0.0.1:${port}/api/${route}`);
    const text = await response.text();
    if (!response.ok) throw new Error(`${route}: ${text}`);
  };
  await call('confirm');
  await sleep(3000);
  arrivals.length = 0;

  const draft = (request) => `draft?request=${encodeURIComponent(JSON.stringify({ ...DETAILS, ...request }))}`;
  const first = await timed(() => get('records'));
  report('The first list, which starts the worker', `${first.toFixed(0)} ms`, 'under 300 ms', first < 300);
  const slowest = {};
  const time = async (name, work) => (slowest[name] = Math.max(slowest[name] ?? 0, await timed(work)));
  for (let round = 1; round <= ROUNDS; round++) {
    const sweep = Math.round((round * SWEEPS) / ROUNDS);
    const point = sweep * POINTS_A_SWEEP;
    const amend = { amend: `C-${sweep}`, reason: 'a test', customer: 'Another', reprocess: false };
    await time('lists', () => get('records'));
    for (const text of ['900100', 'a customer', `C-${sweep}`, '2026-01', 'nobody'])
      await time('a search', () => get(`search?text=${encodeURIComponent(text)}`));
    await time('an item', () => get('item?serial=900100'));
    const { job } = await call('job', { fields: { connector: 'mfc' } });
    await time('an edit of a job', () => call('job', { job, fields: { remarks: 'a test' } }));
    await call('connect', { job });
    await time('a job', () => get(`job?job=${job}`));
    await time('a sweep', () => get(`sweep?sweep=${sweep}`));
    await time('a draft', () => get(draft({ sweep })));
    await time('a draft, reprocessed', () => get(draft({ sweep, reprocess: true })));
    await time('a certificate', () => get(`certificate?number=C-${sweep}`));
    await time('status', () => call('status'));
    await time('follow', () => call('follow', { sweep }));
    await time('amend', () => call('amend', { point, device: '40 sccm', reason: 'a test' }));
    await time('void', () => call('void', { point, reason: 'a test' }));
    await time('void', () => call('void', { point, reason: 'a test', undo: true }));
    await time('authorise', () => call('authorise', { request: amend, by: 'The head' }));
  }
  for (const [name, ms] of Object.entries(slowest))
    report(`${name}, the slowest of ${ROUNDS}`, `${ms.toFixed(0)} ms`, 'under 300 ms', ms < 300);

  for (const what of ['The first PDF', 'A later PDF'])
    report(what, `${(await timed(() => get('certificate?number=C-1&format=pdf'))).toFixed(0)} ms`);

  // A sweep's start waits for its devices to answer, so only its effect on the readings counts.
  await call('sweep', { plan: { ...PLAN, set_points: ['20 %'] } });
  for (let i = 0; i < 3; i++) await get('records');
  const { state, reason } = await call('follow');
  report('A sweep meanwhile', reason ?? state, 'complete', state === 'complete');
  const gap = Math.max(...arrivals.slice(1).map((at, i) => at - arrivals[i]));
  report(
    'Longest time between two readings',
    `${gap.toFixed(0)} ms, polling at ${POLL_MS}`,
    'no poll skipped',
    gap < 1.5 * POLL_MS,
  );
  const own = usage(daemon.pid);
  const worker = usage(childrenOf(daemon.pid)[0]);
  report("The daemon's peak memory", `${own.peak.toFixed(0)} MiB`, 'under 160 MiB', own.peak < 160);
  const both = own.share + worker.share;
  report(
    'With its worker, shared pages counted once',
    `${both.toFixed(0)} MiB; the worker's peak is ${worker.peak.toFixed(0)}`,
    'under 160 MiB',
    both < 160,
  );

  process.kill(Number(childrenOf(daemon.pid)[0]));
  await sleep(500);
  const cold = await timed(() =>
    call('authorise', { request: { amend: 'C-1', reason: 'a test', reprocess: false }, by: 'The head' }),
  );
  report('authorise, when it has to start the worker', `${cold.toFixed(0)} ms`, 'under 300 ms', cold < 300);
}

const WALKS = [
  ['points'],
  ['points', '--json'],
  ['sweeps'],
  ['certificates'],
  ['certificates', '--affected'],
  ['items'],
  ['verify'],
];

async function walks(here, { config }) {
  const results = [];
  for (const args of WALKS) results.push(await runMeasured(here, [...args, '--config', config]));
  return results;
}

export async function decade({ url }) {
  const measure = (sweeps, more) =>
    inScene(async (here) => {
      const prepared = await prepare(here, sweeps, url);
      const arrivals = [];
      await subscribe(here, url, () => arrivals.push(performance.now()));
      const { daemon, seconds } = await migrate(here, prepared, sweeps === SWEEPS);
      await more?.(prepared, daemon, seconds, arrivals);
      daemon.kill();
      await daemon.exited;
      return walks(here, prepared);
    });
  const whole = await measure(SWEEPS, (prepared, daemon, seconds, arrivals) => {
    const gigabytes = statSync(join(prepared.stateDir, 'qcfm.db')).size / 1e9;
    report('Ten years: migration, after one that was killed', `${seconds.toFixed(1)} s for ${gigabytes.toFixed(1)} GB`);
    return requests(prepared, daemon, arrivals);
  });
  const quarter = await measure(SWEEPS / 4);
  for (const [i, { seconds, peak }] of whole.entries()) {
    const [times, memory] = [seconds / quarter[i].seconds, peak / quarter[i].peak];
    const measured = `${seconds.toFixed(1)} s, ${peak.toFixed(0)} MiB; ${times.toFixed(1)} × and ${memory.toFixed(2)} × those of a quarter`;
    report(`qcfm ${WALKS[i].join(' ')}`, measured, 'at most 5 × and 1.25 ×', times <= 5 && memory <= 1.25);
  }
}
