// The block diagram: instruments -> pipeline -> store -> MQTT and the page, with the commands beside them.
import { setMaxListeners } from 'node:events';
import { map, type Subscription } from 'rxjs';
import { quote } from '../drivers/fault.js';
import { createInstruments } from '../drivers/instruments.js';
import { messageOf } from './common/errors.js';
import type { Logger } from './common/log.js';
import type { MeterConfig } from './config/load.js';
import { readSecret } from './config/secrets.js';
import { type Command, createCommands, type Execute } from './control/commands.js';
import type { Services } from './control/context.js';
import { reportFaults } from './control/faults.js';
import { keepHouse } from './control/housekeeping.js';
import { Meter } from './control/meter.js';
import { reload } from './control/reload.js';
import { serveSocket } from './control/socket-server.js';
import { isPolling, statusOf } from './control/status.js';
import { acquire, periodOf } from './pipeline/acquire.js';
import { align, type Moment } from './pipeline/align.js';
import { compute } from './pipeline/compute.js';
import { integrate } from './pipeline/total.js';
import { brokerOf } from './publish/broker.js';
import { TopicFlow } from './publish/flow-input.js';
import { commandHandler } from './publish/mqtt-commands.js';
import { Publisher } from './publish/publisher.js';
import { watchClockSync } from './service/clock-sync.js';
import { createNotifier } from './service/notify.js';
import { lockStateDir } from './store/lock.js';
import { Store } from './store/store.js';

export interface Daemon {
  readonly services: Services;
  readonly execute: Execute;
  /** Rejects if the pipeline fails, which is a bug. It never resolves. */
  readonly failed: Promise<never>;
  reload(): void;
  stop(): Promise<void>;
}

type Defer = (undo: () => unknown) => void;

function measure(
  services: Services,
  clock: { readonly unsynced: boolean },
  onError: (error: unknown) => void,
): Subscription {
  const { meter, inputs } = services;
  const { instruments, store } = meter;
  const { acquisition } = meter.config;
  return acquire(instruments, acquisition)
    .pipe(
      map(({ p1, p2 }): Moment => ({
        p1,
        p2,
        t1: instruments.t1.latest,
        t2: instruments.t2.latest,
        reference: inputs.reference?.current(),
        monotonic: performance.now(),
        wall: Date.now(),
        unsynced: clock.unsynced,
        period: services.period(),
        maxTemperatureAge: instruments.t1.maxAgeMs,
        resetTotal: meter.totalResetPending,
      })),
      align(store.lastSeq + 1, store.last?.sample.time),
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
  defer(lockStateDir(stateDir));
  const embedded = keys.mqtt.url
    ? undefined
    : await (await import('./publish/embedded-broker.js')).startEmbeddedBroker(keys.mqtt.embedded_port);
  defer(() => embedded?.stop());
  const broker = brokerOf(config, keys.mqtt.url ?? embedded!.url);
  const store = new Store(stateDir);
  defer(() => store.close());

  const instruments = createInstruments(config.sensors, (port) => {
    const tracer = log.child({ port }, { level: 'info' });
    return (direction, bytes) => tracer.info(`${direction} ${quote(bytes)}`);
  });
  const meter = new Meter(config, store, instruments, log);
  const publisher = new Publisher(meter, broker);
  const sparkplug = keys.mqtt.sparkplug && new (await import('./publish/sparkplug.js')).SparkplugNode(meter, broker);
  const [reference, device] = [keys.reference_flow, keys.device_flow].map((input) => {
    const flow = input && new TopicFlow(meter, input);
    if (flow) publisher.listen(input.topic, ({ payload }) => flow.receive(payload as Buffer));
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
  /** The meter can measure without these, so their failure is a problem in the status and not an exit. */
  const optional = async (what: string, start: () => Promise<() => unknown>): Promise<void> => {
    try {
      defer(await start());
    } catch (error) {
      services.problems.set(what, `${what} is not available: ${messageOf(error)}`);
      log.error(services.problems.get(what));
    }
  };
  await optional('the control socket', () => serveSocket(stateDir, execute, stopping.signal));
  if (config.http) {
    const options = { ...config.http, token, canSimulate: 'simulate' in extra };
    await optional('the page', async () => (await import('./web/server.js')).serveWeb(services, execute, options));
  }
  if (keys.mqtt.commands) {
    const handle = commandHandler(store, execute, stopping.signal, (...reply) => publisher.reply(...reply));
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

  const clock = watchClockSync();
  defer(() => clock.stop());
  const failed = new Promise<never>((_, reject) => {
    const subscription = measure(services, clock, reject);
    defer(() => subscription.unsubscribe());
  });
  const notifier = createNotifier(log);
  notifier.notify('READY=1', `STATUS=${services.pageUrl ?? 'measuring'}`);
  defer(notifier.watchdog(() => isPolling(services)));
  defer(() => {
    notifier.notify('STOPPING=1');
    stopping.abort();
  });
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
