import type { IPublishPacket, MqttClient } from 'mqtt';
import { messageOf } from '../common/errors.js';
import type { BrokerHealth, Delivery } from '../control/context.js';
import type { Meter, Recorded } from '../control/meter.js';
import type { Status } from '../control/status.js';
import type { MeterEvent } from '../pipeline/event.js';
import { FIELD_UNITS, toReading } from '../pipeline/reading.js';
import type { Entry } from '../pipeline/sample.js';
import type { Broker } from './broker.js';
import { Connection } from './connection.js';
import { Feed, readingSource } from './feed.js';
import { discoveryMessages } from './home-assistant.js';
import { toLineProtocol } from './line-protocol.js';

const STATUS_CHECK_MS = 1000;
const STATUS_HEARTBEAT_MS = 30_000;
const FASTEST_LATEST_MS = 5;
const REMINDER_MS = 600_000;
/** `latest` is skipped while this much is waiting to be written: a display wants no queue. */
const CONGESTED_BYTES = 65_536;

/** The meter's own topics, under qcfm/<id>/. */
export class Publisher implements Delivery {
  private readonly connection: Connection;
  private readonly readings: Feed<Entry>;
  private readonly events: Feed<MeterEvent>;
  private readonly listeners: [filter: string, handle: (packet: IPublishPacket) => void][] = [];
  private status?: () => Status;
  private lastStatus = { text: '', at: 0 };
  private timer?: NodeJS.Timeout;
  private outage?: { attempts: number; loggedAt: number };

  constructor(
    private readonly meter: Meter,
    broker: Broker,
  ) {
    const { store, config } = meter;
    const { mqtt } = config.keys;
    this.readings = new Feed(store, 'feed readings', readingSource(store), mqtt);
    this.events = new Feed(
      store,
      'feed events',
      {
        read: (...range) => store.events(...range),
        seqOf: (event) => event.event_seq,
        newest: () => store.lastEventSeq,
      },
      mqtt,
    );
    this.connection = new Connection(broker, {
      options: () => ({
        clientId: mqtt.client_id ?? `qcfm-${config.id}`,
        will: { topic: this.topic('status'), payload: Buffer.from(this.offline()), qos: 1, retain: true },
      }),
      up: (client) => this.up(client),
      down: (reason) => this.down(reason),
    });
    if (mqtt.home_assistant) {
      this.listen(
        `${mqtt.home_assistant_prefix}/status`,
        ({ payload }) => String(payload) === 'online' && this.discovery(),
      );
    }
  }

  get backlog(): number {
    return this.readings.backlog;
  }

  get delivered(): { seq: number; event: number } {
    return { seq: this.readings.delivered, event: this.events.delivered };
  }

  health(): BrokerHealth {
    return this.connection.health();
  }

  resend(from: number, to: number): void {
    this.readings.resend(from, to);
  }

  topic(name: string): string {
    return `qcfm/${this.meter.config.id}/${name}`;
  }

  /** Subscribes at every connect, to a topic or to `prefix/+`. Retained messages are old, and never reach `handle`. */
  listen(filter: string, handle: (packet: IPublishPacket) => void): void {
    this.listeners.push([filter, handle]);
  }

  reply(name: string, reply: object, correlationData?: Buffer): void {
    const options = { qos: 1, properties: correlationData && { correlationData } } as const;
    this.connection.client?.publish(this.topic(`reply/${name}`), JSON.stringify(reply), options, () => undefined);
  }

  start(status: () => Status): void {
    const { meter } = this;
    this.status = status;
    let shownAt = -Infinity;
    meter.readings.subscribe((recorded) => {
      this.readings.wake();
      if (meter.recordedAt - shownAt < FASTEST_LATEST_MS) return;
      shownAt = meter.recordedAt;
      this.latest(recorded);
    });
    meter.events.subscribe(() => {
      this.events.wake();
      this.publishStatus();
    });
    meter.changes.subscribe(() => this.meta());
    this.timer = setInterval(() => this.publishStatus(), STATUS_CHECK_MS);
    this.connection.start();
  }

  async stop(): Promise<void> {
    clearInterval(this.timer);
    this.status = undefined;
    this.readings.pause();
    this.events.pause();
    await this.connection.stop(async (client) => {
      await client.publishAsync(this.topic('status'), this.offline(new Date()), { qos: 1, retain: true });
      await client.endAsync();
    });
  }

  private offline(time?: Date): string {
    return JSON.stringify({ id: this.meter.config.id, state: 'offline', time });
  }

  private up(client: MqttClient): void {
    const { meter } = this;
    const { mqtt } = meter.config.keys;
    client.on('message', (topic, _, packet) => {
      for (const [filter, handle] of this.listeners) {
        if (!packet.retain && (filter.endsWith('/+') ? topic.startsWith(filter.slice(0, -1)) : topic === filter))
          handle(packet);
      }
    });
    for (const [filter] of this.listeners) {
      // In MQTT 5 a command that was published as retained keeps that mark, and so is ignored even when it is new.
      client.subscribe(filter, { qos: 1, rap: mqtt.protocol === '5' && filter.endsWith('/+') }, (error) => {
        if (error && client.connected) meter.log.warn(`the broker refused the subscription to ${filter}`);
      });
    }
    this.lastStatus.text = '';
    this.publishStatus();
    this.meta();
    if (mqtt.home_assistant) this.discovery();
    if (meter.latest) this.latest(meter.latest);

    const deliver = (name: string, payload: string, then?: () => void): void =>
      void client.publish(this.topic(name), payload, { qos: 1 }, (error) => {
        if (!error) then?.();
        else this.connection.dropSoon(client, `${name} was not accepted: ${messageOf(error)}`);
      });
    this.events.start((event, delivered) => deliver('event', JSON.stringify(event), delivered));
    this.readings.start((entry, delivered) => {
      const newest = meter.latest?.entry === entry ? meter.latest : undefined;
      const reading = newest?.reading ?? toReading(entry);
      // Acknowledgements come in order, so the last one stands for both.
      deliver('reading', newest?.json ?? JSON.stringify(reading), mqtt.line_protocol ? undefined : delivered);
      if (mqtt.line_protocol) deliver('influx', toLineProtocol(reading), delivered);
    });

    const { url } = this.health();
    if (this.outage) meter.announce('recovery', `connected to the broker at ${url} again`, { source: 'broker' });
    else meter.log.info(`connected to the broker at ${url}`);
    this.outage = undefined;
  }

  private down(reason: string): void {
    const now = performance.now();
    if (!this.outage) {
      this.readings.rewind();
      this.events.rewind();
      this.outage = { attempts: 1, loggedAt: now };
      return this.meter.announce('fault', `broker at ${this.health().url}: ${reason}`, { source: 'broker' });
    }
    this.outage.attempts++;
    if (now - this.outage.loggedAt < REMINDER_MS) return;
    this.outage.loggedAt = now;
    this.meter.log.warn(
      { attempts: this.outage.attempts, backlog: this.backlog },
      `the broker is still away: ${reason}`,
    );
  }

  private retain(topic: string, payload: string): void {
    this.connection.client?.publish(topic, payload, { qos: 1, retain: true }, () => undefined);
  }

  private latest({ json }: Recorded): void {
    const { client } = this.connection;
    if (client && client.stream.writableLength < CONGESTED_BYTES)
      client.publish(this.topic('latest'), json, { retain: true });
  }

  private publishStatus(): void {
    if (!this.connection.client || !this.status) return;
    const status = this.status();
    // A reading or two in flight is no news.
    const backlog = status.backlog > 2 && status.backlog;
    const sensors = Object.values(status.sensors).map(({ state }) => state);
    const text = JSON.stringify([status.problems, status.settings_id, sensors, backlog]);
    if (text === this.lastStatus.text && performance.now() - this.lastStatus.at < STATUS_HEARTBEAT_MS) return;
    this.lastStatus = { text, at: performance.now() };
    this.retain(this.topic('status'), JSON.stringify(status));
  }

  private meta(): void {
    const { id, meter, version, instruments, ...settings } = this.meter.settings;
    this.retain(
      this.topic('meta'),
      JSON.stringify({ id: meter, version, settings_id: id, units: FIELD_UNITS, instruments, settings }),
    );
  }

  private discovery(): void {
    const { id, keys } = this.meter.config;
    for (const message of discoveryMessages(id, keys.mqtt.home_assistant_prefix, keys.poll_interval))
      this.retain(...message);
  }
}
