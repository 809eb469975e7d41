// The built daemon, with its drivers, store and commands, on the simulated bench and in simulated time.
//
//   test('a point is stored', async ({ scene }) => {
//     const it = await simulate(scene, { bench: { controller: 'alicat' }, keys: { poll_interval: '1 s' } });
//     await it.flowing(10);                                 // tares, and waits for 10 µmol/s
//     const point = await it.call('point', { duration: '10 min' });
//     await it.flip('p1 unplug');                           // any switch of `qcfm simulate`
//     await it.next((reading) => reading.quality === 'bad');
//     await it.clock.stall(450);                            // the computer stalls; the instruments go on
//     await it.daemon.stop();
//     it.configure({ gas: 'Ar' });                          // rewrites the config file
//     await it.start();                                     // on the same state folder
//     const { points } = await it.json('points');           // the command line, within this process
//   });
//
// Time runs only while a test waits for it: in `sleep`, `until`, `it.next`, `it.skip`, `it.status`, and a command that
// waits for the bench. So real I/O, such as `fetch` or a child process, is simply awaited, and takes no simulated time.
// `it.clock.still(promise)` ensures that while another wait is pending, and `it.clock.atRealSpeed(promise)` lets the
// meter go on meanwhile. Such tests cannot be concurrent. This file is JavaScript so that the benchmarks can use it.
import crypto from 'node:crypto';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pino } from 'pino';
import { loadMeterConfig } from '../../../dist/src/config/load.js';
import { startDaemon } from '../../../dist/src/daemon.js';
import { benchConfig, startBench } from '../../../dist/src/simulator/bench.js';
import { seededRandom } from '../../../dist/src/simulator/random.js';
import { flipSwitch } from '../../../dist/src/simulator/switches.js';
import { runCommandLine, WAIT_FOR_BENCH } from '../command-line.js';
import { waitsOf } from '../waiting.js';
import { brokerInMemory } from './broker.js';
import { installClock, replace } from './clock.js';
import { linesInMemory } from './lines.js';

/** Gauges as they leave the factory, at the default interval. An hour of this is 1800 readings. */
export const FACTORY_PACE = { bench: { integrationMs: 666 }, keys: { poll_interval: '2 s' } };

/**
 * `bench` has the options of `startBench`, and `keys` and `mqtt` go into the config. By default there are ten readings
 * a second. `start` is the date at which the clock begins, and `proxy` one of those in ../proxies.ts.
 */
export async function simulate(scene, { bench: options = {}, keys = {}, mqtt = {}, run = true, start, proxy } = {}) {
  const clock = installClock(scene, start);
  const broker = await brokerInMemory(scene, proxy);
  // A store's id is random, and is in each reading.
  const { uniform } = seededRandom(options.seed ?? 1);
  replace(scene, crypto, 'randomBytes', (length) => Buffer.from(Array.from({ length }, () => 256 * uniform())));
  const { openEndpoint, cutOff } = linesInMemory(scene, clock);
  replace(scene, process.env, 'XDG_STATE_HOME', join(scene.dir, 'home'));
  const bench = await clock.onBench(() =>
    startBench({ folder: join(scene.dir, 'ports'), integrationMs: 20, openEndpoint, ...options }),
  );
  scene.defer(() => bench.close());
  const base = { poll_interval: '100 ms', http: false, mqtt: { url: broker.url, ...mqtt }, ...keys };
  const configure = (more = {}, name = 'qcfm.yaml') => scene.write(name, benchConfig(bench, { ...base, ...more }));
  // The other commands may wait for a worker thread, so time must not run away from them.
  const timed = (name, promise) => (WAIT_FOR_BENCH.includes(name) ? clock.during(promise) : clock.still(promise));
  let running;

  const it = {
    clock,
    broker,
    historian: broker.historian,
    bench,
    config: configure(),
    stateDir: join(scene.dir, keys.state_dir ?? 'state'),
    configure,
    readings: () => broker.historian.json('reading'),
    events: () => broker.historian.json('event'),
    /** The one that was last started: `stop()`, its log as `stderr`, and what `startDaemon` gives. */
    daemon: undefined,
    flip: (line) => clock.during(clock.onBench(() => flipSwitch(bench, line))),

    async start() {
      const config = loadMeterConfig(it.config);
      const daemon = (it.daemon = { stderr: '' });
      const log = pino({ level: config.keys.log_level, base: undefined }, { write: (line) => (daemon.stderr += line) });
      const started = await clock.still(startDaemon(config, log));
      const stop = async () => {
        if (running === daemon) running = undefined;
        await clock.during(started.stop());
      };
      scene.defer(stop);
      return (running = Object.assign(daemon, started, { stop }));
    },

    /** What a second daemon on the same config says as it fails to start. */
    secondDaemon: () =>
      startDaemon(loadMeterConfig(it.config), pino({ enabled: false })).then(
        (second) => clock.during(second.stop()),
        (error) => error.message,
      ),

    /** Leaves the store, the note and the bench as a SIGKILL would, and the broker with no farewell. */
    async kill() {
      const folders = [it.daemon.meter.config.stateDir, join(scene.dir, 'home/qcfm')].filter(existsSync);
      const files = folders
        .flatMap((folder) => readdirSync(folder).map((name) => join(folder, name)))
        .filter((path) => /\/(qcfm\.db[^/]*|undo[^/]*\.json)$/.test(path))
        .map((path) => [path, readFileSync(path)]);
      broker.stop();
      await cutOff(it.daemon.stop);
      broker.start();
      for (const [path, bytes] of files) writeFileSync(path, bytes);
    },

    /** Gives the command's result as a client gets it, or throws an error that has the reply's other keys. */
    async call(name, args = {}, progress = () => undefined) {
      if (!running) throw new Error('no daemon is running');
      const overWire = (value) => JSON.parse(JSON.stringify(value));
      const call = { signal: new AbortController().signal, progress };
      const reply = overWire(await timed(name, running.execute(name, overWire(args), call)));
      if (reply.ok) return reply.result;
      throw Object.assign(new Error(reply.error), reply);
    },

    cli: (...args) => timed(args[0], runCommandLine([...args, '--config', it.config])),
    async json(...args) {
      const { code, stdout, stderr } = await it.cli(...args, '--json');
      if (code !== 0) throw new Error(`qcfm ${args.join(' ')} ended with ${code}: ${stderr}`);
      return JSON.parse(stdout);
    },
  };
  Object.assign(it, waitsOf(it));
  if (run) await it.start();
  return it;
}
