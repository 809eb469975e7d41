import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import mqtt from 'mqtt';
import { stringify } from 'yaml';
import { listen } from '../../dist/src/common/network.js';
import { benchConfig, startBench } from '../../dist/src/simulator/bench.js';

export { sleep };
export const MAIN = join(import.meta.dirname, '../../dist/src/cli/main.js');

/** Runs `work` with a scratch folder and a list of things to undo. */
export async function scene(work) {
  const dir = mkdtempSync(join(tmpdir(), 'qcfm-bench-'));
  const undo = [];
  try {
    return await work({ dir, defer: (step) => undo.push(step) });
  } finally {
    for (const step of undo.reverse()) await step();
    rmSync(dir, { recursive: true, force: true });
  }
}

export function start({ defer }, program, args, options = {}) {
  const child = spawn(program, args, { stdio: 'ignore', ...options });
  const exited = once(child, 'exit');
  defer(() => (child.kill('SIGKILL'), exited));
  return Object.assign(child, { exited });
}

export async function until(condition, what, seconds = 60) {
  for (const deadline = performance.now() + seconds * 1000; !(await condition()); await sleep(20)) {
    if (performance.now() > deadline) throw new Error(`timed out waiting for ${what}`);
  }
}

export async function freePort() {
  const server = createServer();
  const port = await listen(server, '127.0.0.1', 0);
  await once(server.close(), 'close');
  return port;
}

export async function mosquitto(here) {
  const port = await freePort();
  const conf = join(here.dir, 'mosquitto.conf');
  writeFileSync(
    conf,
    `listener ${port} 127.0.0.1\nallow_anonymous true\nset_tcp_nodelay true\nmax_queued_messages 1000000\n`,
  );
  start(here, 'mosquitto', ['-c', conf], { env: { PATH: `${process.env.PATH}:/usr/sbin` } });
  await sleep(500);
  return `mqtt://127.0.0.1:${port}`;
}

export async function subscribe({ defer }, url, onReading) {
  const client = await mqtt.connectAsync(url);
  client.stream.setNoDelay(true);
  defer(() => client.endAsync(true));
  client.on('message', (_, payload) => onReading(payload));
  // Each run starts a new store, which would otherwise carry on above the last one's readings.
  for (const name of ['latest', 'meta', 'status'])
    await client.publishAsync(`qcfm/demo/${name}`, '', { qos: 1, retain: true });
  await client.subscribeAsync('qcfm/demo/reading', { qos: 1 });
}

export async function simulatedBench({ dir, defer }, integrationMs) {
  const bench = await startBench({ folder: join(dir, 'ports'), integrationMs });
  defer(() => bench.close());
  bench.process.set({ flow: 10e-6 });
  return bench;
}

export function writeConfig({ dir }, bench, keys) {
  const file = join(dir, 'qcfm.yaml');
  writeFileSync(file, stringify(benchConfig(bench, keys)));
  return file;
}

/** Memory in MiB, CPU time in ms. */
export function usage(pid) {
  const status = readFileSync(`/proc/${pid}/status`, 'utf8');
  const mebibytes = (name) => Number(new RegExp(`${name}:\\s+(\\d+)`).exec(status)?.[1]) / 1024;
  const threads = readdirSync(`/proc/${pid}/task`);
  const nanoseconds = threads.map((id) => parseInt(readFileSync(`/proc/${pid}/task/${id}/schedstat`, 'utf8')));
  const descriptors = readdirSync(`/proc/${pid}/fd`).length;
  return {
    rss: mebibytes('VmRSS'),
    peak: mebibytes('VmHWM'),
    // A page that two processes share counts half for each.
    share: Number(/^Pss:\s+(\d+)/m.exec(readFileSync(`/proc/${pid}/smaps_rollup`, 'utf8'))?.[1]) / 1024,
    cpu: nanoseconds.reduce((sum, one) => sum + one, 0) / 1e6,
    descriptors,
  };
}

export const childrenOf = (pid) => readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').trim().split(' ');

/** Runs a command to its end, with its output thrown away. Gives its time and its peak memory. */
export async function runMeasured(here, args) {
  const began = performance.now();
  const child = start(here, process.execPath, [MAIN, ...args]);
  let peak = 0;
  const look = () => Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))?.[1]) / 1024;
  const watch = setInterval(() => (peak = look() || peak), 50);
  const [code] = await child.exited;
  clearInterval(watch);
  if (code !== 0) throw new Error(`qcfm ${args.join(' ')} ended with ${code}`);
  return { seconds: (performance.now() - began) / 1000, peak };
}

export const quantile = (values, q) => values.toSorted((a, b) => a - b)[Math.ceil(q * values.length) - 1];

/** `met` is left out where there is nothing to compare with. */
export function report(figure, measured, target = '', met = undefined) {
  console.log(`| ${figure} | ${measured} | ${target} | ${met === undefined ? '' : met ? 'met' : 'MISSED'} |`);
}
