import type { MqttKeys } from '../../config/service-schema.js';
import { REQUEST_LIMIT } from '../../control/contract.js';
import type { BrokerHealth, Delivery, PublisherView } from '../../meter/views.js';
import { type Reading, toReading } from '../../record/reading.js';
import type { Entry } from '../../record/sample.js';
import type { Position } from '../../store/state.js';
import type { Broker } from '../broker/broker.js';
import { Connection } from '../broker/connection.js';
import type { Outbox, Outcome } from '../broker/outbox.js';
import { Feed, readingSource } from '../feeds/feed.js';
import { Trail } from '../feeds/trail.js';
import { ownTopic } from '../publisher.js';
import { parseObject, recall } from '../recall.js';
import { metricsOf } from './metrics.js';
import { DATATYPE, decodeMetrics, encodePayload, type Metric } from './payload.js';

const REBIRTH = 'Node Control/Rebirth';
/** So many readings after an outage, a host whose session goes on is taken to have outlived it. */
const MOST_UNSURE = 200_000;
const REVIEW_MS = 1000;
/** A birth that the broker did not pass on is repeated this often. */
const REBIRTH_MS = 10_000;

/** A Sparkplug B 3.0 edge node without devices. It has a connection of its own, because it needs its own will. */
export class SparkplugNode implements Delivery {
  private readonly connection: Connection;
  private readonly feed: Feed<Entry>;
  private bdSeq = 0;
  private seq = 0;
  private born = false;
  /** The reading that the host holds as current. */
  private current?: Reading;
  private hostTimestamp = -Infinity;
  /** What was sent during the last `host_timeout` may have gone to a host that had already died. */
  private readonly sinceSafe: Trail;
  private bornAt = 0;
  private timer?: NodeJS.Timeout;

  constructor(
    private readonly meter: PublisherView,
    private readonly broker: Broker,
    mqtt: MqttKeys,
    private readonly keys: NonNullable<MqttKeys['sparkplug']>,
  ) {
    const { store } = meter;
    // A node that is new starts from now; `resend` gives it the past.
    this.feed = new Feed(store, 'sparkplug', readingSource(store), mqtt, store.lastSeq);
    this.sinceSafe = new Trail(this.keys.host_timeout * 1000);
    this.connection = new Connection(broker, {
      options: () => {
        this.bdSeq = store.get('next bdSeq') ?? 0;
        return {
          clientId: `${mqtt.client_id ?? `qcfm-${meter.id}`}-sparkplug`,
          will: { topic: this.topic('NDEATH'), payload: this.death(), qos: 1, retain: false },
        };
      },
      // bdSeq counts CONNECT packets, and an attempt that never reaches the broker sends none.
      reached: () => store.set('next bdSeq', (this.bdSeq + 1) % 256),
      up: (outbox) => this.up(outbox),
      down: () => {
        this.born = false;
        this.feed.rewind();
      },
    });
  }

  get backlog(): number {
    return this.feed.backlog;
  }

  get cursor(): number {
    return this.feed.cursor;
  }

  get delivered(): Position {
    const host = this.keys.primary_host ? this.meter.store.get('sparkplug host') : undefined;
    // It carries no events, so none waits for it.
    return { seq: Math.min(this.feed.delivered, host?.safe ?? Infinity), event: Infinity };
  }

  health(): BrokerHealth {
    const health = this.connection.health();
    const { primary_host: host } = this.keys;
    const waiting = health.connected && !this.born && host && `waiting for the primary host ${host}`;
    return { ...health, message: [waiting, health.message].filter(Boolean).join('; ') || undefined };
  }

  resend(from: number, to: number): void {
    this.feed.resend(from, to);
  }

  start(): void {
    this.meter.readings.subscribe(() => this.feed.wake());
    this.timer = setInterval(() => this.review(), REVIEW_MS);
    this.connection.start();
  }

  async stop(): Promise<void> {
    clearInterval(this.timer);
    this.feed.pause();
    await this.connection.stop((outbox) => this.leave(outbox));
  }

  private topic(type: string): string {
    return `spBv1.0/${this.keys.group}/${type}/${this.keys.node ?? this.meter.id}`;
  }

  private bdSeqMetric(): Metric {
    return { name: 'bdSeq', timestamp: Date.now(), datatype: DATATYPE.int64, longValue: this.bdSeq };
  }

  private death(): Buffer {
    return encodePayload({ timestamp: Date.now(), metrics: [this.bdSeqMetric()] });
  }

  private async leave(outbox: Outbox): Promise<void> {
    const { client } = outbox;
    this.born = false;
    await new Promise((resolve) =>
      outbox.send({ kind: 'NDEATH', topic: this.topic('NDEATH'), payload: this.death(), qos: 1 }, resolve),
    );
    // MQTT 5 must leave with reason 4, "disconnect with will message".
    await client.endAsync(false, client.options.protocolVersion === 5 ? { reasonCode: 4 } : {});
  }

  private up(outbox: Outbox): void {
    const { meter } = this;
    if (!meter.store.get('unchecked')) return this.listen(outbox);
    // The meter's own connection usually does this, but may be the one that the broker turns away.
    recall(
      outbox,
      (name) => ownTopic(meter.id, name),
      [],
      (recollection) => {
        meter.reconcile(recollection);
        if (this.connection.outbox === outbox) this.listen(outbox);
      },
    );
  }

  private listen(outbox: Outbox): void {
    const { primary_host: host } = this.keys;
    const state = `spBv1.0/STATE/${host}`;
    outbox.client.on('message', (topic, payload, { retain }) => {
      if (payload.length > REQUEST_LIMIT || this.connection.outbox !== outbox) return;
      if (topic === state) return this.hostState(outbox, payload);
      if (topic !== this.topic('NCMD') || !this.born || retain) return;
      if (decodeMetrics(payload).some(({ name, booleanValue }) => name === REBIRTH && booleanValue)) this.birth(outbox);
    });
    // Whatever the protocol, a broker does not say that it drops a message of QoS 0.
    const own = [this.topic('NBIRTH'), this.topic('NDATA')];
    if (this.broker.readBack)
      outbox.subscribe('the subscription to its own data', own, { qos: 0 }, (granted) => outbox.expectEchoes(granted));
    const needed = [this.topic('NCMD'), ...(host ? [state] : [])];
    outbox.subscribe('the subscription to NCMD and STATE', needed, { qos: 1 }, (granted) => {
      if (granted.length < needed.length)
        this.connection.drop(outbox.client, 'the broker refused the Sparkplug subscriptions');
      else if (!host) this.birth(outbox);
    });
  }

  private review(): void {
    const { outbox, obstacles } = this.connection;
    const wasNotBorn = obstacles.causeFor('NBIRTH') !== undefined && performance.now() - this.bornAt > REBIRTH_MS;
    if (outbox && this.born && wasNotBorn) this.birth(outbox);
    this.feed.nudge();
  }

  private hostState(outbox: Outbox, payload: Buffer): void {
    const { online, timestamp } = parseObject(payload) ?? {};
    if (typeof online !== 'boolean' || typeof timestamp !== 'number' || timestamp < this.hostTimestamp) return;
    this.hostTimestamp = timestamp;

    // A host's death is announced late, or not at all if it is back soon. What it may have missed is sent again.
    const { store } = this.meter;
    const known = store.get('sparkplug host');
    const isAnotherSession = known?.session !== timestamp;
    if (!online || isAnotherSession) {
      this.feed.pause();
      const diedUnannounced = online && known?.beforeOutage !== undefined;
      this.feed.makeUpFor((diedUnannounced ? known.beforeOutage : known?.safe) ?? Infinity);
      this.sinceSafe.clear();
      store.set('sparkplug host', { session: timestamp, safe: this.feed.cursor });
    } else if (!this.born) {
      if (this.sinceSafe.start === undefined) this.sinceSafe.note(known.safe);
      store.set('sparkplug host', { ...known, beforeOutage: known.beforeOutage ?? known.safe });
    }

    if (online && (!this.born || isAnotherSession)) this.birth(outbox);
    else if (!online && this.born) this.leave(outbox).catch(() => undefined);
  }

  private noteProgress(): void {
    const { store } = this.meter;
    const host = this.keys.primary_host ? store.get('sparkplug host') : undefined;
    if (!host) return;
    this.sinceSafe.note(this.feed.cursor);
    const safe = this.sinceSafe.start ?? this.feed.cursor;
    const beforeOutage = safe - (host.beforeOutage ?? -Infinity) > MOST_UNSURE ? undefined : host.beforeOutage;
    store.set('sparkplug host', { session: host.session, safe, beforeOutage }, 'lazily');
  }

  private send(outbox: Outbox, kind: 'NBIRTH' | 'NDATA', metrics: Metric[], settle: (outcome: Outcome) => void): void {
    this.seq = kind === 'NBIRTH' ? 0 : (this.seq + 1) % 256;
    const payload = encodePayload({ timestamp: Date.now(), metrics, seq: this.seq });
    outbox.send({ kind, topic: this.topic(kind), payload, qos: 0 }, settle);
  }

  private birth(outbox: Outbox): void {
    const { meter } = this;
    this.born = true;
    this.bornAt = performance.now();
    this.current = meter.latest?.reading;
    const rebirth = { name: REBIRTH, timestamp: Date.now(), datatype: DATATYPE.boolean, booleanValue: false };
    this.send(
      outbox,
      'NBIRTH',
      [this.bdSeqMetric(), rebirth, ...metricsOf(this.current, { birth: true })],
      () => undefined,
    );
    const bornAfter = meter.store.lastSeq;
    this.feed.start((entry, settle, again) => {
      const reading = toReading(entry);
      const historical = again || reading.seq <= bornAfter || reading.seq < meter.store.lastSeq;
      const metrics = metricsOf(reading, {
        historical,
        datatypes: !this.keys.omit_datatypes,
        previous: historical ? undefined : this.current,
      });
      if (!historical) this.current = reading;
      this.send(outbox, 'NDATA', metrics, (outcome) => {
        this.noteProgress();
        // A host ignores the data of a node whose birth it has not seen.
        const isUnborn = this.connection.obstacles.causeFor('NBIRTH') !== undefined;
        settle(isUnborn ? 'missed' : outcome);
      });
    });
  }
}
