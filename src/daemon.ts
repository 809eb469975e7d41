// The block diagram: instruments -> pipeline -> store -> MQTT and the page, with the commands beside them.
import { setMaxListeners } from 'node:events';
import { map, type Subscription } from 'rxjs';
import { quote } from '../drivers/line/fault.js';
import type { PressurePair } from '../drivers/pressure/gauge-pair.js';
import { createInstruments } from '../drivers/instruments.js';
import { messageOf } from './common/errors.js';
import type { Logger } from './common/log.js';
import type { MeterConfig } from './config/load.js';
import { readSecret } from './config/secrets.js';
import { type Command, createCommands, type Execute } from './control/commands.js';
import type { Services } from './meter/views.js';
import { reportFaults } from './meter/faults.js';
import { keepHouse, watchFolder } from './meter/housekeeping.js';
import { Meter } from './meter/meter.js';
import { reload } from './meter/reload.js';
import { isAnswering } from './control/socket-client.js';
import { socketPath } from './control/socket-path.js';
import { serveSocket } from './control/socket-server.js';
import { HeldFile } from './meter/state-folder.js';
import { isPolling, statusOf } from './meter/status.js';
import { acquire, periodOf } from './pipeline/acquisition/acquire.js';
import { align, type Moment } from './pipeline/acquisition/align.js';
import { compute } from './pipeline/compute.js';
import { integrate } from './pipeline/total.js';
import { brokerOf } from './publish/broker/broker.js';
import { TopicFlow } from './publish/flow-input.js';
import { commandHandler } from './publish/mqtt-commands.js';
import { Publisher } from './publish/publisher.js';
import { watchSystemClock } from './service/clock-sync.js';
import { createNotifier } from './service/notify.js';
import { AlreadyRunning, lockPath, lockStateDir } from './store/disk/lock.js';
import { Store } from './store/store.js';

export interface Daemon {
  readonly services: Services;
  readonly execute: Execute;
  /** Rejects if the pipeline fails, which is a bug. It never resolves. */
  readonly failed: Promise<never>;
  reload(): void;
  stop(): Promise<void>;
}

/** A daemon that has just been killed may still hold the lock. */
const LOCK_PATIENCE_MS = 300;

type Defer = (undo: () => unknown) => void;

function measure(services: Services, onError: (error: unknown) => void): Subscription {
  const { meter, inputs, problems } = services;
  const { instruments, store, clock } = meter;
  const { acquisition } = meter.config;
  const toMoment = ({ p1, p2 }: PressurePair): Moment => {
    const seq = store.lastSeq + 1;
    const monotonic = performance.now();
    const wall = Date.now();
    const verdict = clock.judge(seq, wall, monotonic);
    if (!verdict.wrong) problems.delete('clock');
    else
      problems.set(
        'clock',
        `the clock cannot be right: ${verdict.wrong}. Set it, or if it is right run qcfm confirm --clock`,
      );
    return {
      seq,
      p1,
      p2,
      t1: instruments.t1.latest,
      t2: instruments.t2.latest,
      reference: inputs.reference?.current(),
      monotonic,
      wall,
      clock: verdict,
      period: services.period(),
      maxTemperatureAge: instruments.t1.maxAgeMs,
      resetTotal: meter.totalResetPending,
      unconfirmed: meter.continuity.doubt !== undefined,
    };
  };
  return acquire(instruments, acquisition)
    .pipe(
      map(toMoment),
      align(store.last?.sample.time),
      map((sample) => ({ sample, settings: meter.settings })),
      compute((first) => integrate(store.last, first)),
    )
    .subscribe({ next: (entry) => meter.record(entry), error: onError });
}

async function wire(
  config: MeterConfig,
  log: Logger,
  extra: Record<string, Command>,
  defer: Defer,
): Promise<Omit<Daemon, 'stop'>> {
  const { keys, stateDir } = config;
  const token = readSecret(config, 'http', 'token');
  const lock = new HeldFile(lockPath(stateDir), (first) => lockStateDir(stateDir, first ? LOCK_PATIENCE_MS : 0));
  await lock.take();
  defer(() => lock.close());
  // The lock's file may have been removed under a daemon that has yet to notice.
  if (await isAnswering(stateDir)) throw new AlreadyRunning(stateDir);
  const embedded = keys.mqtt.url
    ? undefined
    : await (await import('./publish/broker/embedded.js')).startEmbeddedBroker(keys.mqtt.embedded_port);
  defer(() => embedded?.stop());
  const broker = brokerOf(config, keys.mqtt.url ?? embedded!.url);
  const store = new Store(stateDir, config.id);
  defer(() => {
    const loss = store.close(lock.failure instanceof AlreadyRunning ? 'taken' : 'ours');
    if (loss) log.error(loss);
  });

  const instruments = createInstruments(config.sensors, (port) => {
    const tracer = log.child({ port }, { level: 'info' });
    return (direction, bytes) => tracer.info(`${direction} ${quote(bytes)}`);
  });
  const systemClock = watchSystemClock();
  defer(() => systemClock.stop());
  const meter = new Meter(config, store, instruments, systemClock, log);
  const publisher = new Publisher(meter, broker);
  const sparkplug =
    keys.mqtt.sparkplug && new (await import('./publish/sparkplug/node.js')).SparkplugNode(meter, broker);
  const [reference, device] = [keys.reference_flow, keys.device_flow].map((input) => {
    const flow = input && new TopicFlow(meter, input);
    if (flow) publisher.listen(input.topic, ({ payload, retain }) => retain || flow.receive(payload as Buffer));
    return flow;
  });
  const services: Services = {
    meter,
    delivery: publisher,
    sparkplug,
    inputs: { reference, device },
    period: () => periodOf(instruments, config.acquisition),
    problems: new Map(),
  };
  if (!store.last && !store.get('total')) meter.resetTotal();

  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);
  const execute = createCommands(services, extra);
  // The meter can measure without these two, so their failure is a problem in the status and not an exit.
  const unavailable = (what: string) => (error: unknown) => {
    services.problems.set(what, `${what} is not available: ${messageOf(error)}`);
    log.error(services.problems.get(what));
  };
  const socket = new HeldFile(socketPath(stateDir), () => serveSocket(stateDir, execute, stopping.signal));
  await socket.take().catch(unavailable('the control socket'));
  defer(() => socket.close());
  if (config.http) {
    const { serveWeb } = await import('./web/server.js');
    const options = { ...config.http, token, canSimulate: 'simulate' in extra };
    await serveWeb(services, execute, options).then(defer, unavailable('the page'));
  }
  if (keys.mqtt.commands) {
    const reserved = [keys.mqtt.home_assistant_prefix, keys.reference_flow?.topic, keys.device_flow?.topic];
    const handle = commandHandler(
      store,
      execute,
      stopping.signal,
      (...reply) => publisher.reply(...reply),
      reserved.flatMap((topic) => topic ?? []),
    );
    const prefix = publisher.topic('command/');
    publisher.listen(`${prefix}+`, (packet) => void handle(packet.topic.slice(prefix.length), packet));
  }

  publisher.start(() => statusOf(services));
  sparkplug?.start();
  defer(() => Promise.all([publisher.stop(), sparkplug?.stop(), instruments.close()]));
  meter.announce('start', `qcfm is measuring ${meter.settings.gas.name}`, {
    broker: broker.url,
    page: services.pageUrl,
  });
  defer(() => meter.announce('stop', 'qcfm is stopping'));
  defer(reportFaults(meter));
  defer(
    keepHouse(services, () => ({
      ...publisher.delivered,
      seq: Math.min(publisher.delivered.seq, sparkplug?.delivered ?? Infinity),
    })),
  );

  defer(watchFolder(services, lock, socket));

  const failed = new Promise<never>((_, reject) => {
    const subscription = measure(services, reject);
    defer(() => subscription.unsubscribe());
  });
  const notifier = createNotifier(log);
  notifier.ready(services.pageUrl ?? 'measuring');
  defer(() => {
    stopping.abort();
    return notifier.stopping();
  });
  defer(notifier.watchdog(() => isPolling(services)));
  return { services, execute, failed, reload: () => reload(services) };
}

/** Starts the meter. Instruments and a broker that are missing make it degraded; they do not make this fail. */
export async function startDaemon(
  config: MeterConfig,
  log: Logger,
  extra: Record<string, Command> = {},
): Promise<Daemon> {
  const undo: (() => unknown)[] = [];
  const stop = async (): Promise<void> => {
    for (let step; (step = undo.pop());) await step();
  };
  try {
    return { ...(await wire(config, log, extra, (step) => undo.push(step))), stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
