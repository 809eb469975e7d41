// The block diagram: instruments -> pipeline -> store -> MQTT and the page, with the commands and the worker beside them.
import { setMaxListeners } from 'node:events';
import { createInstruments } from '../drivers/instruments.js';
import { Bench } from './bench/bench.js';
import { type Logger, tracerOn } from './common/log.js';
import type { MeterConfig } from './config/load.js';
import { readSecret } from './config/secrets.js';
import { keepChecks } from './control/checks.js';
import { createCommands } from './control/commands.js';
import type { Execute, Handlers } from './control/contract.js';
import { People } from './control/people.js';
import { isAnswering } from './control/socket-client.js';
import { socketPath } from './control/socket-path.js';
import { serveSocket } from './control/socket-server.js';
import { reportFaults } from './meter/faults.js';
import { keepHouse } from './meter/housekeeping.js';
import { measure } from './meter/measure.js';
import { Meter } from './meter/meter.js';
import { reportOverload } from './meter/overload.js';
import { StateFolder } from './meter/state-folder.js';
import { type Status, statusOf } from './meter/status.js';
import { Runner } from './procedures/runner/runner.js';
import { Sweeps } from './procedures/sweep/sweeps.js';
import { createMqtt, provideBroker } from './publish/mqtt.js';
import { noticesOf } from './publish/notify/notices.js';
import { Webhook } from './publish/notify/webhook.js';
import { watchSystemClock } from './service/clock-sync.js';
import { createNotifier } from './service/notify.js';
import { RecordWorker } from './worker/worker.js';

export interface Daemon {
  readonly meter: Meter;
  readonly execute: Execute;
  /** Rejects if the pipeline fails, which is a bug. It never resolves. */
  readonly failed: Promise<never>;
  status(): Status;
  reload(): void;
  stop(): Promise<void>;
}

type OfDemo = Partial<Pick<Handlers, 'simulate'>>;

/** Registers what undoes a step. At a stop these run in the reverse order. */
type Defer = (undo: () => unknown) => void;

async function wire(config: MeterConfig, log: Logger, ofDemo: OfDemo, defer: Defer): Promise<Omit<Daemon, 'stop'>> {
  const token = readSecret(config, 'http', 'token');
  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);

  // The store. Nothing else is touched until its folder is ours.
  const folder = new StateFolder(config.stateDir, log);
  defer(() => folder.close());
  await folder.lock(isAnswering);
  const broker = await provideBroker(config);
  defer(() => broker.stop());
  const systemd = createNotifier(log);
  const store = folder.openStore(config.id, (migrating) => {
    log.warn(migrating);
    systemd.busy(migrating);
  });

  // The meter: instruments, and the settings in force.
  const instruments = createInstruments(config.sensors, tracerOn(log));
  const clock = watchSystemClock();
  defer(() => clock.stop());
  const meter = new Meter(config, store, instruments, clock, log);

  // Where the readings go, and where the commands come from.
  const mqtt = await createMqtt(meter, config, broker);
  const { outlets } = mqtt;
  meter.inputs = mqtt.inputs;
  const status = (): Status => statusOf(meter, outlets);
  const bench = new Bench(meter);
  const runner = new Runner(meter, bench);
  const sweeps = new Sweeps(meter, runner);
  const worker = new RecordWorker(meter);
  defer(() => worker.close());
  const people = new People(meter);
  const execute = createCommands({ meter, outlets, bench, runner, sweeps, worker, people }, ofDemo);
  const notices = noticesOf(meter, runner.operator.questions);
  const webhook = (outlets.webhook = new Webhook(() => meter.config.keys.notify?.url, log));
  notices.subscribe((notice) => webhook.send({ ...notice, page: outlets.pageUrl }));

  await folder.hold('no_socket', socketPath(config.stateDir), () =>
    serveSocket(config.stateDir, execute, stopping.signal),
  );
  if (config.http) {
    const { serveWeb } = await import('./web/server.js');
    const options = { ...config.http, token, canSimulate: 'simulate' in ofDemo };
    const page = await serveWeb({ meter, worker, status, execute, notices, people }, options).catch((error) =>
      meter.doWithout('no_page', 'the page', error),
    );
    outlets.pageUrl = page?.url;
    defer(() => page?.stop());
  }
  mqtt.start(status, execute, stopping.signal);
  defer(() => Promise.all([mqtt.stop(), instruments.close(), webhook.close()]));

  // Running.
  meter.announce('start', `qcfm is measuring ${meter.settings.gas.name}`, {
    broker: broker.url,
    page: outlets.pageUrl,
  });
  defer(() => meter.announce('stop', 'qcfm is stopping'));
  defer(reportFaults(meter));
  defer(reportOverload(meter));
  defer(keepChecks(meter));
  bench.start();
  sweeps.recover();
  defer(keepHouse(meter, outlets));
  defer(folder.watch(meter));
  const failed = new Promise<never>((_, reject) => {
    const measuring = measure(meter, reject);
    defer(() => measuring.unsubscribe());
  });

  systemd.ready(outlets.pageUrl ?? 'measuring');
  defer(() => systemd.stopping());
  defer(systemd.watchdog(() => meter.isPolling));
  defer(() => stopping.abort());
  defer(() => runner.close());
  // A bad file is announced as an event, and a refusal would otherwise reach nobody.
  const reload = (): void =>
    void execute('reload', {}, { signal: stopping.signal, progress: () => undefined }).then((reply) => {
      if (!reply.ok && reply.kind === 'refused') meter.announce('reload_refused', reply.error, { source: 'config' });
    });
  return { meter, execute, failed, status, reload };
}

/** Starts the meter. Instruments and a broker that are missing make it degraded; they do not make this fail. */
export async function startDaemon(config: MeterConfig, log: Logger, ofDemo: OfDemo = {}): Promise<Daemon> {
  const undo: (() => unknown)[] = [];
  const stop = async (): Promise<void> => {
    for (const step of undo.splice(0).reverse()) await step();
  };
  try {
    return { ...(await wire(config, log, ofDemo, (step) => undo.push(step))), stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
