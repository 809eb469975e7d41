import { join } from 'node:path';
import { expect } from 'vitest';
import { callDaemon } from '../../dist/src/control/socket-client.js';
import { benchConfig, startBench } from '../../dist/src/simulator/bench.js';
import { flipSwitch } from '../../dist/src/simulator/switches.js';
import { MAIN, qcfm, qcfmJson, start, until } from './basics.js';
import { mosquitto, subscribe } from './broker.js';
import { loadCommands } from './command-line.js';
import { waitsOf } from './waiting.js';

export function runDaemon(scene, config, { env = {}, args = [], node = [] } = {}) {
  const daemon = start(process.execPath, [...node, MAIN, 'run', '--config', config, ...args], {
    env: { ...process.env, ...env },
  });
  scene.defer(() => daemon.stop('SIGKILL'));
  return daemon;
}

/** The simulated bench on pseudo-terminals, the built daemon, Mosquitto and a subscriber. */
export async function rig(
  scene,
  { bench: benchOptions = {}, keys = {}, mqtt = {}, broker: given, filters, login, run = true } = {},
) {
  await loadCommands();
  const broker = given ?? (await mosquitto(scene));
  const historian = await subscribe(scene, broker.url, filters, login);
  const bench = await startBench({ folder: join(scene.dir, 'ports'), integrationMs: 20, ...benchOptions });
  scene.defer(() => bench.close());
  // On a busy computer the simulator itself may miss a deadline that is derived from a gauge of 20 ms.
  for (const sensor of Object.values(bench.sensors)) sensor.timeout = '3 s';
  const base = { poll_interval: '100 ms', http: false, mqtt: { url: broker.url, ...mqtt }, ...keys };
  const configure = (more = {}, name = 'qcfm.yaml') => scene.write(name, benchConfig(bench, { ...base, ...more }));
  const config = configure();
  const stateDir = join(scene.dir, keys.state_dir ?? 'state');
  const readings = () => historian.json('reading');

  const it = {
    broker,
    historian,
    bench,
    config,
    stateDir,
    configure,
    readings,
    daemon: undefined,
    flip: (line) => flipSwitch(bench, line),
    call: (command, args = {}) => callDaemon(stateDir, command, args),
    cli: (...args) => qcfm(...args, '--config', config),
    json: (...args) => qcfmJson(...args, '--config', config),
    async kill() {
      await it.daemon.stop('SIGKILL');
      await until(() => historian.json('status').at(-1).state === 'offline');
    },
    /** What a second daemon on the same config says as it fails to start. */
    secondDaemon: async () => (await it.cli('run')).stderr,
    start: (options) => (it.daemon = runDaemon(scene, config, options)),
  };
  Object.assign(it, waitsOf(it));
  if (run) it.start();
  return it;
}

/** Every seq from 1 to `last` has come, first in order, and each repeat is the same to the byte. */
export function expectWholeRecord(historian, last) {
  const first = new Map();
  for (const { payload } of historian.on('reading')) {
    const { seq } = JSON.parse(payload);
    if (first.has(seq)) expect(String(payload)).toBe(first.get(seq));
    else first.set(seq, String(payload));
  }
  expect(last).toBeGreaterThan(0);
  expect([...first.keys()].slice(0, last)).toEqual(Array.from({ length: last }, (_, i) => i + 1));
}

/** Every reading that the store holds now arrives in the end, in whatever order, and no `seq` stands for two. */
export async function expectAllArrive(it, name = 'reading', timeout = undefined) {
  const stored = (await it.cli('export', '--json')).stdout.trim().split('\n');
  expect(stored.length).toBeGreaterThan(1);
  const seqOf = (payload) => Number(/seq"?[:=](\d+)/.exec(payload)[1]);
  const missing = () => {
    const arrived = new Set(it.historian.on(name).map(({ payload }) => seqOf(String(payload))));
    return stored.map(seqOf).filter((seq) => !arrived.has(seq));
  };
  await until(
    () => missing().length === 0,
    () => `seq ${missing()}\n${it.daemon.stderr}`,
    timeout,
  );
  expectNoSeqReused(it.historian);
}

export function expectNoSeqReused(historian) {
  for (const [name, key] of [
    ['reading', 'seq'],
    ['event', 'event_seq'],
  ]) {
    const first = new Map();
    for (const message of historian.json(name)) {
      if (!first.has(message[key])) first.set(message[key], message);
      expect(message).toEqual(first.get(message[key]));
    }
  }
}

export const troubled = (pattern) => (status) => status.problems.some((problem) => pattern.test(problem));
export const online = ({ state, backlog }) => state === 'online' && backlog < 3;

export async function expectCaughtUp(it) {
  const { seq } = await until(() => it.call('status').catch(() => undefined));
  await until(
    () => it.readings().some((r) => r.seq > seq),
    () => it.daemon.stderr,
  );
  expectWholeRecord(it.historian, seq);
}
