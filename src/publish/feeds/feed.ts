import { Refusal } from '../../common/errors.js';
import type { MqttKeys } from '../../config/service-schema.js';
import type { Deliverable } from '../../meter/views.js';
import type { MeterEvent } from '../../record/event.js';
import type { Entry } from '../../record/sample.js';
import { NO_END } from '../../store/format/tables.js';
import type { FeedName, StateKeeper, Stretch } from '../../store/state.js';
import type { Outcome } from '../broker/outbox.js';
import { withStretch } from './stretches.js';
import { Trail } from './trail.js';

export interface Source<T> {
  /** Up to `limit` items with after < seq ≤ until, in order; `undefined` if they cannot be had just now. */
  read(after: number, until: number, limit: number): T[] | undefined;
  seqOf(item: T): number;
  newest(): number;
  /** The newest that may be sent. */
  released(): number;
}

/** Sends an item, and calls `settle` when its fate is known. `again` marks an item that was asked for again. */
export type Send<T> = (item: T, settle: (outcome: Outcome) => void, again: boolean) => void;

/** Everything after `cursor`, up to `until`, has still to be delivered. */
interface Lane<T> {
  /** Where the cursor began. */
  readonly start: number;
  cursor: number;
  readonly until: number;
  sent: number;
  buffer: T[];
  /** The source has nothing more for it. */
  exhausted: boolean;
}

interface Flight<T> {
  readonly lane: Lane<T>;
  readonly seq: number;
  outcome?: Outcome;
}

const READ_AHEAD = 100;
const MOST_RESENDS = 100;
const REMEMBERED_REPEATS = 100;
const AFTER_REFUSAL_MS = 2000;
const OFFER_AGAIN_MS = { first: 1000, longest: 30_000 };

const laneOf = <T>({ cursor, until }: Stretch): Lane<T> => ({
  start: cursor,
  cursor,
  until,
  sent: cursor,
  buffer: [],
  exhausted: false,
});

/** Delivers from the store, oldest first, paced and through a window. Its memory does not depend on the backlog. */
export class Feed<T> {
  /** It follows the store for ever. */
  private live: Lane<T>;
  /** Ranges to send again. */
  private repeats: Lane<T>[];
  /** What the broker has let fall. It holds up nothing, and is offered again until it is taken. */
  private missed: readonly Stretch[];
  private inFlight: Flight<T>[] = [];
  private send?: Send<T>;
  private lastOutcome: Outcome = 'delivered';
  private allowance = 0;
  private pacedAt = performance.now();
  private credit = 0;
  private timer?: NodeJS.Timeout;
  private resting?: NodeJS.Timeout;
  private offering?: NodeJS.Timeout;
  private offerAfterMs = OFFER_AGAIN_MS.first;
  private sentSinceOffer = false;
  private pumping = false;
  private readonly overlap: Trail;
  private repeatedUntil = 0;

  constructor(
    private readonly state: StateKeeper,
    private readonly name: FeedName,
    private readonly source: Source<T>,
    private readonly keys: Pick<MqttKeys, 'backlog_rate' | 'window' | 'overlap'>,
    firstCursor = 0,
  ) {
    const [live = { cursor: firstCursor, until: NO_END }, ...repeats] = state.get(`feed ${name}`) ?? [];
    this.live = laneOf(live);
    this.repeats = repeats.map(laneOf<T>);
    this.missed = state.get(`missed ${name}`) ?? [];
    this.overlap = new Trail(keys.overlap * 1000);
    this.save('now');
  }

  /** How far the live stretch has got. */
  get cursor(): number {
    return this.live.cursor;
  }

  /** The last `seq` up to which nothing is waiting. */
  get delivered(): number {
    return Math.min(...this.waiting.map(({ cursor }) => cursor));
  }

  get backlog(): number {
    const newest = this.source.newest();
    return this.waiting.reduce((sum, { cursor, until }) => sum + Math.max(0, Math.min(until, newest) - cursor), 0);
  }

  start(send: Send<T>): void {
    this.send = send;
    this.pump();
    this.offerLater();
  }

  /** Sends nothing more, but still takes acknowledgements. */
  pause(): void {
    for (const timer of [this.timer, this.resting, this.offering]) clearTimeout(timer);
    this.send = this.timer = this.resting = this.offering = undefined;
  }

  /**
   * After a lost link. A broker that dies takes with it what it acknowledged last, so that much is sent again; but only
   * once, or a link that keeps failing would never get ahead.
   */
  rewind(): void {
    this.pause();
    const reached = this.live.cursor;
    this.goBackTo(Math.max(this.overlap.start ?? reached, this.repeatedUntil));
    this.repeatedUntil = Math.max(this.repeatedUntil, reached);
    this.overlap.clear();
  }

  /** The receiver has lost all that came after `cursor` did, or after the item `newest` was made, whether in turn or not. */
  makeUpFor(cursor: number, newest = cursor): void {
    const key = `repeated ${this.name}` as const;
    const repeated = this.state.get(key) ?? [];
    const hasLostAny = newest < Math.max(this.live.cursor, this.repeatedUntil);
    const lost = repeated.filter(({ by }) => by > newest || (by === newest && hasLostAny));
    for (const { cursor: after, until } of lost) this.missed = withStretch(this.missed, { cursor: after, until });
    if (lost.length)
      this.state.set(
        key,
        repeated.filter((one) => !lost.includes(one)),
        'lazily',
      );
    this.goBackTo(cursor);
  }

  /** Forgets what is in flight, and sends everything after `cursor` again. */
  private goBackTo(cursor: number): void {
    this.live = laneOf({ cursor: Math.min(cursor, this.live.cursor), until: NO_END });
    this.repeats = this.repeats.map(laneOf<T>);
    this.inFlight = [];
    this.credit = 0;
    this.save('lazily');
  }

  /** Call for each new item. New items are not paced, so a backlog shrinks however fast they come. */
  wake(): void {
    if (!this.send) return;
    this.credit = Math.min(this.credit + 1, this.keys.window);
    this.pump();
  }

  /** Call now and then, for items that could not be had when they were new. */
  nudge(): void {
    this.pump();
  }

  resend(from: number, to: number): void {
    if (this.repeats.length >= MOST_RESENDS)
      throw new Refusal(`${MOST_RESENDS} ranges are already waiting to be sent again`);
    this.repeats.push(laneOf({ cursor: from - 1, until: to }));
    this.save('now');
    this.pump();
  }

  private get waiting(): Stretch[] {
    return [this.live, ...this.repeats, ...this.missed];
  }

  private save(when: 'now' | 'lazily'): void {
    const lanes = [this.live, ...this.repeats].map(({ cursor, until }) => ({ cursor, until }));
    if (this.missed !== this.state.get(`missed ${this.name}`))
      this.state.set(`missed ${this.name}`, this.missed, 'lazily');
    this.state.set(`feed ${this.name}`, lanes, when);
  }

  private hasNext(lane: Lane<T>): boolean {
    if (lane.buffer.length) return true;
    const released = this.source.released();
    const until = Math.min(lane.until, released);
    const items = lane.sent < until ? this.source.read(lane.sent, until, READ_AHEAD) : [];
    lane.buffer = items?.reverse() ?? [];
    // A range is finished when nothing is left of it, even if retention has removed its end.
    lane.exhausted = items?.length === 0 && Math.min(lane.until, this.source.newest()) <= released;
    return lane.buffer.length > 0;
  }

  private takeTurn(isLive: boolean): boolean {
    const rate = this.keys.backlog_rate;
    if (rate === 0) return true;
    if (isLive && this.credit > 0) {
      this.credit--;
      return true;
    }
    const now = performance.now();
    this.allowance = Math.min(this.allowance + ((now - this.pacedAt) * rate) / 1000, 1 + rate / 20);
    this.pacedAt = now;
    if (this.allowance >= 1) {
      this.allowance--;
      return true;
    }
    const waitMs = Math.min(Math.max(5, (1000 * (1 - this.allowance)) / rate), 60_000);
    this.timer ??= setTimeout(() => {
      this.timer = undefined;
      this.pump();
    }, waitMs);
    return false;
  }

  private pump(): void {
    if (this.pumping || this.resting) return;
    this.pumping = true;
    // After a refusal one message is enough to find out whether it still holds.
    while (this.send && this.inFlight.length < (this.lastOutcome === 'refused' ? 1 : this.keys.window)) {
      const lane = this.hasNext(this.live) ? this.live : this.repeats.find((one) => this.hasNext(one));
      if (!lane || !this.takeTurn(lane === this.live)) break;
      const item = lane.buffer.pop()!;
      lane.sent = this.source.seqOf(item);
      const flight: Flight<T> = { lane, seq: lane.sent };
      this.inFlight.push(flight);
      this.sentSinceOffer = true;
      this.send(item, (outcome) => this.land(flight, outcome), lane !== this.live);
    }
    if (this.send && this.repeats.length) {
      const isBusy = (lane: Lane<T>): boolean =>
        this.hasNext(lane) || !lane.exhausted || this.inFlight.some((flight) => flight.lane === lane);
      this.repeats = this.repeats.filter(isBusy);
      this.save('lazily');
    }
    this.pumping = false;
  }

  private land(flight: Flight<T>, outcome: Outcome): void {
    flight.outcome = outcome;
    if (!this.inFlight[0]?.outcome) return;
    this.overlap.note(this.live.cursor);
    const wasFailing = this.lastOutcome !== 'delivered';
    for (let first; (first = this.inFlight[0])?.outcome; this.inFlight.shift()) {
      const { lane, seq } = first;
      this.lastOutcome = first.outcome;
      if (first.outcome === 'refused') return this.rest();
      if (first.outcome === 'missed') this.missed = withStretch(this.missed, { cursor: lane.cursor, until: seq });
      else if (lane !== this.live) this.noteRepeat({ cursor: lane.start, until: seq });
      lane.cursor = seq;
    }
    if (wasFailing && this.lastOutcome === 'delivered' && flight.lane === this.live)
      this.offerLater(OFFER_AGAIN_MS.first);
    else if (this.missed.length) this.offerLater();
    this.save('lazily');
    this.pump();
  }

  private noteRepeat(stretch: Stretch): void {
    const key = `repeated ${this.name}` as const;
    const others = (this.state.get(key) ?? []).filter(
      ({ cursor, until }) => cursor !== stretch.cursor || until > stretch.until,
    );
    this.state.set(key, [...others, { ...stretch, by: this.source.newest() }].slice(-REMEMBERED_REPEATS), 'lazily');
    this.offerAfterMs = OFFER_AGAIN_MS.first;
  }

  /** The topic is closed to us, so the order is kept: nothing more is sent until the oldest is taken. */
  private rest(): void {
    this.goBackTo(this.live.cursor);
    this.resting = setTimeout(() => {
      this.resting = undefined;
      this.pump();
    }, AFTER_REFUSAL_MS);
  }

  /** With `withinMs`, an offer that is due later is brought forward. */
  private offerLater(withinMs?: number): void {
    if (withinMs !== undefined && this.offerAfterMs > withinMs) {
      clearTimeout(this.offering);
      this.offering = undefined;
      this.offerAfterMs = withinMs;
    }
    if (this.offering || !this.send || !this.missed.length) return;
    this.sentSinceOffer = false;
    this.offering = setTimeout(() => this.offer(), this.offerAfterMs);
  }

  /** Offers all that was missed if the broker takes things again, and otherwise just enough to find out when it does. */
  private offer(): void {
    this.offering = undefined;
    this.offerAfterMs = Math.min(2 * this.offerAfterMs, OFFER_AGAIN_MS.longest);
    const [oldest, ...later] = this.missed;
    if (!oldest || this.repeats.length) return this.offerLater();
    if (this.lastOutcome === 'delivered') {
      this.repeats = this.missed.map(laneOf<T>);
      this.missed = [];
    } else if (!this.sentSinceOffer) {
      const [probe] = this.source.read(oldest.cursor, oldest.until, 1) ?? [];
      const until = probe === undefined ? oldest.until : this.source.seqOf(probe);
      this.repeats = [laneOf({ cursor: oldest.cursor, until })];
      this.missed = until < oldest.until ? [{ cursor: until, until: oldest.until }, ...later] : later;
    }
    this.save('lazily');
    this.pump();
    this.offerLater();
  }
}

export function readingSource(store: Deliverable): Source<Entry> {
  return {
    read: (after, until, limit) => store.readings(after, until, limit),
    seqOf: (entry) => entry.sample.seq,
    newest: () => store.last?.sample.seq ?? 0,
    released: () => store.publishable.seq,
  };
}

export function eventSource(store: Deliverable): Source<MeterEvent> {
  return {
    read: (after, until, limit) => store.events(after, until, limit),
    seqOf: (event) => event.event_seq,
    newest: () => store.lastEventSeq,
    released: () => store.publishable.event,
  };
}
