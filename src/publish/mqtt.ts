// All that the meter does over MQTT, as its config asks.
import type { MeterConfig } from '../config/load.js';
import type { Execute } from '../control/contract.js';
import type { Status } from '../meter/status.js';
import type { FlowInputs, Outlets, PublisherView } from '../meter/views.js';
import { type Broker, brokerOf } from './broker/broker.js';
import { TopicFlow } from './flow-input.js';
import { commandHandler } from './mqtt-commands.js';
import { Publisher } from './publisher.js';

export interface Mqtt {
  readonly outlets: Outlets;
  readonly inputs: FlowInputs;
  start(status: () => Status, execute: Execute, stopping: AbortSignal): void;
  stop(): Promise<void>;
}

/** The configured broker, or else one of the daemon's own. Throws for a secret or a certificate that cannot be read. */
export async function provideBroker(config: MeterConfig): Promise<Broker & { stop(): Promise<void> }> {
  const { url, embedded_port: port } = config.keys.mqtt;
  if (url) return { ...brokerOf(config, url), stop: () => Promise.resolve() };
  const { startEmbeddedBroker } = await import('./broker/embedded.js');
  const embedded = await startEmbeddedBroker(port);
  try {
    return { ...brokerOf(config, embedded.url), stop: () => embedded.stop() };
  } catch (error) {
    await embedded.stop();
    throw error;
  }
}

export async function createMqtt(meter: PublisherView, { keys }: MeterConfig, broker: Broker): Promise<Mqtt> {
  const publisher = new Publisher(meter, broker, keys.mqtt, keys.poll_interval);
  const sparkplug =
    keys.mqtt.sparkplug &&
    new (await import('./sparkplug/node.js')).SparkplugNode(meter, broker, keys.mqtt, keys.mqtt.sparkplug);

  const inputs: FlowInputs = {};
  const reservedTopics = [keys.mqtt.home_assistant_prefix];
  for (const name of ['reference', 'device'] as const) {
    const input = keys[`${name}_flow`];
    if (!input) continue;
    const flow = new TopicFlow(meter, input);
    publisher.listen(input.topic, ({ payload, retain }) => {
      if (!retain) flow.receive(payload as Buffer);
    });
    inputs[name] = flow;
    reservedTopics.push(input.topic);
  }

  return {
    outlets: { mqtt: publisher, sparkplug },
    inputs,
    start(status, execute, stopping) {
      if (keys.mqtt.commands) {
        const handle = commandHandler(meter.store, execute, stopping, publisher.reply.bind(publisher), reservedTopics);
        const prefix = publisher.topic('command/');
        publisher.listen(`${prefix}+`, (packet) => void handle(packet.topic.slice(prefix.length), packet));
      }
      publisher.start(status);
      sparkplug?.start();
    },
    async stop() {
      await Promise.all([publisher.stop(), sparkplug?.stop()]);
    },
  };
}
