import type { IPublishPacket } from 'mqtt';
import type { MqttKeys } from '../config/service-schema.js';
import { betweenReadings } from '../meter/between-readings.js';
import type { Status } from '../meter/status.js';
import type { BrokerHealth, Delivery, PublisherView, Recorded } from '../meter/views.js';
import type { MeterEvent } from '../record/event.js';
import { ifKnown } from '../common/known.js';
import { headAsText } from '../record/link.js';
import { FIELD_UNITS, type Reading, toReading } from '../record/reading.js';
import type { Entry } from '../record/sample.js';
import type { Position } from '../store/state.js';
import type { Broker } from './broker/broker.js';
import { Connection } from './broker/connection.js';
import type { Outbox, Outcome } from './broker/outbox.js';
import { eventSource, Feed, readingSource } from './feeds/feed.js';
import { discoveryMessages } from './home-assistant.js';
import { toLineProtocol } from './line-protocol.js';
import { parseObject, recall, type Recollection } from './recall.js';
import { TroubleReporter } from './trouble-reporter.js';

const STATUS_CHECK_MS = 1000;
const STATUS_HEARTBEAT_MS = 30_000;
/** A status that is older than this is not that of a running daemon. */
export const LIVE_STATUS_MS = 2.5 * STATUS_HEARTBEAT_MS;
/** What the broker did not take, and no feed will offer again, is tried again this often. */
const RETRY_MS = 10_000;
const FASTEST_LATEST_MS = 5;
/** `latest` is skipped while this much is waiting to be written: a display wants no queue. */
const CONGESTED_BYTES = 65_536;

export const ownTopic = (id: string, name: string): string => `qcfm/${id}/${name}`;

/** The meter's own topics, under qcfm/<id>/. */
export class Publisher implements Delivery {
  private readonly connection: Connection;
  private readonly readings: Feed<Entry>;
  private readonly influx?: Feed<Entry>;
  private readonly events: Feed<MeterEvent>;
  private readonly troubles: TroubleReporter;
  private readonly listeners: [filter: string, handle: (packet: IPublishPacket) => void][] = [];
  /** The connection, once what the broker retains has been read and may be overwritten. */
  private outbox?: Outbox;
  private status?: () => Status;
  private lastStatus = { text: '', at: 0 };
  private retriedAt = 0;
  /** Another daemon that publishes a status under this id. */
  private rival?: { readonly heardAt: number };
  private stopTicking?: () => void;

  constructor(
    private readonly meter: PublisherView,
    private readonly broker: Broker,
    private readonly keys: MqttKeys,
    private readonly pollSeconds: number,
  ) {
    const { store } = meter;
    this.readings = new Feed(store, 'readings', readingSource(store), keys);
    if (keys.line_protocol) this.influx = new Feed(store, 'influx', readingSource(store), keys, this.readings.cursor);
    else
      for (const key of ['feed influx', 'missed influx', 'repeated influx'] as const)
        store.set(key, undefined, 'lazily');
    this.events = new Feed(store, 'events', eventSource(store), keys);
    this.connection = new Connection(broker, {
      options: () => ({
        clientId: keys.client_id ?? `qcfm-${meter.id}`,
        will: { topic: this.topic('status'), payload: Buffer.from(this.offline()), qos: 1, retain: true },
      }),
      up: (outbox) => this.up(outbox),
      down: () => this.down(),
    });
    this.troubles = new TroubleReporter(meter, this);
    if (keys.home_assistant) {
      this.listen(
        `${keys.home_assistant_prefix}/status`,
        ({ payload, retain }) => !retain && String(payload) === 'online' && this.discovery(),
      );
    }
  }

  get backlog(): number {
    return Math.max(this.readings.backlog, this.influx?.backlog ?? 0);
  }

  get cursor(): number {
    return Math.min(this.readings.cursor, this.influx?.cursor ?? Infinity);
  }

  get delivered(): Position {
    return { seq: Math.min(this.readings.delivered, this.influx?.delivered ?? Infinity), event: this.events.delivered };
  }

  health(): BrokerHealth {
    const health = this.connection.health();
    if (!this.rival || performance.now() - this.rival.heardAt > LIVE_STATUS_MS) return health;
    const rivalry = `a second meter publishes with the id ${this.meter.id}; give each its own`;
    return { ...health, code: 'second_meter', message: [rivalry, health.message].filter(Boolean).join('; ') };
  }

  resend(from: number, to: number): void {
    this.readings.resend(from, to);
    this.influx?.resend(from, to);
  }

  topic(name: string): string {
    return ownTopic(this.meter.id, name);
  }

  /** Subscribes at every connect, to a topic or to `prefix/+`. A message that is marked as retained is old. */
  listen(filter: string, handle: (packet: IPublishPacket) => void): void {
    this.listeners.push([filter, handle]);
  }

  /** Answers on `reply/<name>`, and on the request's Response Topic if it has one. */
  reply(name: string, reply: object, { correlationData, responseTopic }: IPublishPacket['properties'] = {}): void {
    const message = {
      payload: JSON.stringify(reply),
      qos: 1,
      properties: correlationData && { correlationData },
    } as const;
    const usual = this.topic(`reply/${name}`);
    const { outbox } = this.connection;
    outbox?.send({ ...message, kind: 'reply', topic: usual });
    if (responseTopic && responseTopic !== usual) outbox?.send({ ...message, kind: 'response', topic: responseTopic });
  }

  start(status: () => Status): void {
    const { meter } = this;
    this.status = status;
    let shownAt = -Infinity;
    meter.readings.subscribe((recorded) => {
      this.readings.wake();
      this.outbox?.flush();
      this.influx?.wake();
      const now = performance.now();
      if (now - shownAt < FASTEST_LATEST_MS) return;
      shownAt = now;
      this.latest(recorded);
    });
    meter.events.subscribe(() => {
      this.events.wake();
      this.publishStatus();
      this.meta();
    });
    meter.changes.subscribe(() => this.meta());
    this.stopTicking = betweenReadings(meter.readings, STATUS_CHECK_MS, () => this.tick());
    this.connection.start();
  }

  async stop(): Promise<void> {
    this.stopTicking?.();
    this.status = undefined;
    for (const feed of this.feeds) feed.pause();
    await this.connection.stop(async (outbox) => {
      const farewell = { kind: 'status', topic: this.topic('status'), payload: this.offline(new Date()) };
      await new Promise((resolve) => outbox.send({ ...farewell, qos: 1, retain: true }, resolve));
      await outbox.client.endAsync();
    });
  }

  private get feeds(): Pick<Feed<unknown>, 'pause' | 'rewind' | 'nudge'>[] {
    return [this.readings, this.events, ...(this.influx ? [this.influx] : [])];
  }

  private offline(time?: Date): string {
    return JSON.stringify({ id: this.meter.id, state: 'offline', time });
  }

  private up(outbox: Outbox): void {
    const { meter, keys } = this;
    outbox.client.on('message', (topic, payload, packet) => {
      if (topic === this.topic('status') && !packet.retain) this.hearStatus(payload);
      for (const [filter, handle] of this.listeners) {
        if (filter.endsWith('/+') ? topic.startsWith(filter.slice(0, -1)) : topic === filter) handle(packet);
      }
    });
    // MQTT 5 reports what it refuses.
    const readsBack = this.broker.readBack && keys.protocol !== '5';
    const feeds = ['reading', 'event', ...(this.influx ? ['influx'] : [])].map((name) => this.topic(name));
    recall(
      outbox,
      (name) => this.topic(name),
      readsBack ? feeds : [],
      (recollection, granted) => {
        meter.reconcile(recollection);
        this.goBackToWhatTheBrokerHas(recollection);
        if (this.connection.outbox !== outbox || !this.status) return;
        if (readsBack) outbox.expectEchoes(granted.filter((topic) => topic !== this.topic('latest')));
        this.begin(outbox);
      },
    );
    for (const [filter] of this.listeners) this.subscribe(outbox, filter);
    this.troubles.review(this.connection.isShaky);
  }

  /** A broker that has crashed returns with the queues, and the retained messages, that it last saved. */
  private goBackToWhatTheBrokerHas({ storeIds, seq, delivered, event }: Recollection): void {
    const ours = this.meter.store.get('store ids') ?? [];
    if (!storeIds.length || !storeIds.every((id) => ours.includes(id))) return;
    for (const feed of [this.readings, this.influx]) if (delivered !== undefined) feed?.makeUpFor(delivered, seq);
    if (event !== undefined) this.events.makeUpFor(event);
  }

  private begin(outbox: Outbox): void {
    const { meter } = this;
    this.outbox = outbox;
    this.lastStatus.text = '';
    this.publishStatus();
    this.meta();
    if (meter.latest) this.latest(meter.latest);

    const deliver = (kind: string, payload: string, settle: (outcome: Outcome) => void): void =>
      outbox.send({ kind, topic: this.topic(kind), payload, qos: 1 }, settle);
    const readingOf = (entry: Entry): Reading =>
      meter.latest?.entry === entry ? meter.latest.reading : toReading(entry);
    this.events.start((event, settle) => deliver('event', JSON.stringify(event), settle));
    this.readings.start((entry, settle) =>
      deliver('reading', meter.latest?.entry === entry ? meter.latest.json : JSON.stringify(toReading(entry)), settle),
    );
    this.influx?.start((entry, settle) => deliver('influx', toLineProtocol(readingOf(entry)), settle));
    if (this.keys.home_assistant) this.discovery();
  }

  private subscribe(outbox: Outbox, filter: string): void {
    // In MQTT 5 a command that was published as retained keeps that mark, and so is ignored even when it is new.
    const rap = this.keys.protocol === '5' && filter.endsWith('/+');
    const shape = { kind: `the subscription to ${filter}`, size: 0 };
    const { obstacles } = this.connection;
    outbox.subscribe(shape.kind, [filter], { qos: 1, rap }, (granted) => {
      if (!granted.length && !obstacles.bars(shape))
        obstacles.note(shape, 'refused. The likely cause is the access list');
    });
  }

  private down(): void {
    this.outbox = undefined;
    for (const feed of this.feeds) feed.rewind();
    this.troubles.review(true);
  }

  private tick(): void {
    const { outbox } = this;
    const isTroubled = (kind: string): boolean => this.connection.obstacles.causeFor(kind) !== undefined;
    if (outbox && performance.now() - this.retriedAt > RETRY_MS) {
      this.retriedAt = performance.now();
      if (isTroubled('status')) this.lastStatus.text = '';
      if (isTroubled('meta')) this.meta();
      if (isTroubled('discovery')) this.discovery();
      for (const [filter] of this.listeners)
        if (isTroubled(`the subscription to ${filter}`)) this.subscribe(outbox, filter);
    }
    for (const feed of this.feeds) feed.nudge();
    this.troubles.review(this.connection.isShaky);
    this.publishStatus();
  }

  private hearStatus(payload: Buffer): void {
    const heard = parseObject(payload);
    if (heard?.state === 'offline') {
      // It is a rival's, or the will of our own last connection. Either way it has replaced ours.
      this.rival = undefined;
      this.lastStatus.text = '';
    } else if (heard && heard.started !== this.meter.started) this.rival = { heardAt: performance.now() };
  }

  private retain(kind: string, topic: string, payload: string): void {
    this.outbox?.send({ kind, topic, payload, qos: 1, retain: true });
  }

  private latest({ json, totalSince }: Recorded): void {
    const { outbox } = this;
    if (!outbox || outbox.client.stream.writableLength >= CONGESTED_BYTES) return;
    // Home Assistant takes a total's last reset from the same message as the total.
    const withReset = this.keys.home_assistant && totalSince;
    const payload = withReset ? `${json.slice(0, -1)},"total_since":${JSON.stringify(totalSince)}}` : json;
    outbox.send({ kind: 'latest', topic: this.topic('latest'), payload, qos: 0, retain: true });
  }

  private publishStatus(): void {
    if (!this.outbox || !this.status) return;
    const status = this.status();
    // A reading or two in flight is no news.
    const backlog = status.backlog > 2 && [status.backlog, status.delivered_seq];
    const sensors = Object.values(status.sensors).map(({ state }) => state);
    const { name, step, question } = status.procedure ?? {};
    const text = JSON.stringify([status.problems, status.settings_id, sensors, backlog, name, step, question]);
    if (text === this.lastStatus.text && performance.now() - this.lastStatus.at < STATUS_HEARTBEAT_MS) return;
    this.lastStatus = { text, at: performance.now() };
    this.retain('status', this.topic('status'), JSON.stringify(status));
  }

  private meta(): void {
    if (!this.outbox) return;
    const { store } = this.meter;
    const { id, meter, store: storeId, version, instruments, ...settings } = this.meter.settings;
    const position = {
      store_id: storeId,
      seq: store.lastSeq,
      event_seq: store.lastEventSeq,
      point: store.get('last point'),
      sweep: store.get('last sweep'),
      chain: ifKnown(store.get('chain'), headAsText),
    };
    const meta = { id: meter, version, ...position, settings_id: id, units: FIELD_UNITS, instruments, settings };
    this.retain('meta', this.topic('meta'), JSON.stringify(meta));
  }

  private discovery(): void {
    for (const [topic, payload] of discoveryMessages(
      this.meter.id,
      this.keys.home_assistant_prefix,
      this.pollSeconds,
    )) {
      this.retain('discovery', topic, payload);
    }
  }
}
