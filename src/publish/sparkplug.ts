import type { MqttClient } from 'mqtt';
import { REQUEST_LIMIT } from '../control/commands.js';
import type { BrokerHealth, Delivery } from '../control/context.js';
import type { Meter } from '../control/meter.js';
import { type Reading, toReading } from '../pipeline/reading.js';
import type { Entry } from '../pipeline/sample.js';
import type { Broker } from './broker.js';
import { Connection } from './connection.js';
import { Feed, readingSource } from './feed.js';
import { metricsOf } from './sparkplug-metrics.js';
import { DATATYPE, decodeMetrics, encodePayload, type Metric } from './sparkplug-payload.js';

const REBIRTH = 'Node Control/Rebirth';

/**
 * Data is QoS 0, so nothing acknowledges it. But a broker answers a ping only after all that came before, which serves
 * as a receipt. Returns the function that registers a callback for the next one.
 */
function receipts(client: MqttClient): (delivered: () => void) => void {
  let waiting: (() => void)[] = [];
  const asked: (() => void)[][] = [];
  const ask = (): void => {
    if (waiting.length && !asked.length && client.connected) client.sendPing();
  };
  client.on('packetsend', ({ cmd }) => {
    if (cmd !== 'pingreq') return;
    asked.push(waiting);
    waiting = [];
  });
  client.on('packetreceive', ({ cmd }) => {
    if (cmd !== 'pingresp') return;
    for (const delivered of asked.shift() ?? []) delivered();
    ask();
  });
  return (delivered) => {
    waiting.push(delivered);
    queueMicrotask(ask);
  };
}

/** A Sparkplug B 3.0 edge node without devices. It has a connection of its own, because it needs its own will. */
export class SparkplugNode implements Delivery {
  private readonly connection: Connection;
  private readonly feed: Feed<Entry>;
  private readonly keys: NonNullable<Meter['config']['keys']['mqtt']['sparkplug']>;
  private bdSeq = 0;
  private seq = 0;
  private born = false;
  /** The reading that the host holds as current. */
  private current?: Reading;
  private hostTimestamp = -Infinity;

  constructor(
    private readonly meter: Meter,
    broker: Broker,
  ) {
    const { store, config } = meter;
    const { mqtt } = config.keys;
    this.keys = mqtt.sparkplug!;
    // A node that is new starts from now; `resend` gives it the past.
    this.feed = new Feed(store, 'feed sparkplug', readingSource(store), mqtt, store.lastSeq);
    this.connection = new Connection(broker, {
      options: () => {
        this.bdSeq = store.get<number>('next bdSeq') ?? 0;
        return {
          clientId: `${mqtt.client_id ?? `qcfm-${config.id}`}-sparkplug`,
          will: { topic: this.topic('NDEATH'), payload: this.death(), qos: 1, retain: false },
        };
      },
      // bdSeq counts CONNECT packets, and an attempt that never reaches the broker sends none.
      reached: () => store.set('next bdSeq', (this.bdSeq + 1) % 256),
      up: (client) => this.up(client),
      down: () => {
        this.born = false;
        this.feed.rewind();
      },
    });
  }

  get backlog(): number {
    return this.feed.backlog;
  }

  get delivered(): number {
    return this.feed.delivered;
  }

  health(): BrokerHealth {
    const health = this.connection.health();
    const { primary_host: host } = this.keys;
    return health.connected && !this.born && host
      ? { ...health, message: `waiting for the primary host ${host}` }
      : health;
  }

  resend(from: number, to: number): void {
    this.feed.resend(from, to);
  }

  start(): void {
    this.meter.readings.subscribe(() => this.feed.wake());
    this.connection.start();
  }

  async stop(): Promise<void> {
    this.feed.pause();
    await this.connection.stop((client) => this.leave(client));
  }

  private topic(type: string): string {
    return `spBv1.0/${this.keys.group}/${type}/${this.keys.node ?? this.meter.config.id}`;
  }

  private bdSeqMetric(): Metric {
    return { name: 'bdSeq', timestamp: Date.now(), datatype: DATATYPE.int64, longValue: this.bdSeq };
  }

  private death(): Buffer {
    return encodePayload({ timestamp: Date.now(), metrics: [this.bdSeqMetric()] });
  }

  private async leave(client: MqttClient): Promise<void> {
    this.born = false;
    await client.publishAsync(this.topic('NDEATH'), this.death(), { qos: 1 });
    // MQTT 5 must leave with reason 4, "disconnect with will message".
    await client.endAsync(false, client.options.protocolVersion === 5 ? { reasonCode: 4 } : {});
  }

  private up(client: MqttClient): void {
    const onReceipt = receipts(client);
    const { primary_host: host } = this.keys;
    const state = `spBv1.0/STATE/${host}`;
    client.on('message', (topic, payload, { retain }) => {
      if (payload.length > REQUEST_LIMIT || this.connection.client !== client) return;
      if (topic === state) return this.hostState(client, payload, () => this.birth(client, onReceipt));
      const asked = decodeMetrics(payload).some(({ name, booleanValue }) => name === REBIRTH && booleanValue);
      if (asked && this.born && !retain) this.birth(client, onReceipt);
    });
    client.subscribe([this.topic('NCMD'), ...(host ? [state] : [])], { qos: 1 }, (error) => {
      if (this.connection.client !== client) return;
      if (error) this.connection.dropSoon(client, 'the broker refused the Sparkplug subscriptions');
      else if (!host) this.birth(client, onReceipt);
    });
  }

  private hostState(client: MqttClient, payload: Buffer, birth: () => void): void {
    let state: { online?: unknown; timestamp?: unknown } | null;
    try {
      state = JSON.parse(payload.toString()) as typeof state;
    } catch {
      return;
    }
    if (
      typeof state?.online !== 'boolean' ||
      typeof state.timestamp !== 'number' ||
      state.timestamp < this.hostTimestamp
    )
      return;
    this.hostTimestamp = state.timestamp;
    if (state.online && !this.born) birth();
    else if (!state.online && this.born) {
      this.feed.pause();
      this.leave(client).catch(() => undefined);
    }
  }

  private send(client: MqttClient, type: 'NBIRTH' | 'NDATA', metrics: Metric[], written?: () => void): void {
    this.seq = type === 'NBIRTH' ? 0 : (this.seq + 1) % 256;
    const payload = encodePayload({ timestamp: Date.now(), metrics, seq: this.seq });
    client.publish(this.topic(type), payload, { qos: 0 }, (error) => error || written?.());
  }

  private birth(client: MqttClient, onReceipt: (delivered: () => void) => void): void {
    const { meter } = this;
    this.born = true;
    this.current = meter.latest?.reading;
    this.send(client, 'NBIRTH', [
      this.bdSeqMetric(),
      { name: REBIRTH, timestamp: Date.now(), datatype: DATATYPE.boolean, booleanValue: false },
      ...metricsOf(this.current, { birth: true }),
    ]);
    const bornAfter = meter.store.lastSeq;
    this.feed.start((entry, delivered, again) => {
      const reading = toReading(entry);
      const historical = again || reading.seq <= bornAfter || reading.seq < meter.store.lastSeq;
      const metrics = metricsOf(reading, {
        historical,
        datatypes: !this.keys.omit_datatypes,
        previous: historical ? undefined : this.current,
      });
      if (!historical) this.current = reading;
      this.send(client, 'NDATA', metrics, () => onReceipt(delivered));
    });
  }
}
