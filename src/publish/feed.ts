import { Refusal } from '../common/errors.js';
import type { MqttKeys } from '../config/service-schema.js';
import type { Entry } from '../pipeline/sample.js';
import type { Store } from '../store/store.js';
import { NO_END } from '../store/tables.js';

export interface Source<T> {
  /** Up to `limit` items with after < seq ≤ until, in order. */
  read(after: number, until: number, limit: number): T[];
  seqOf(item: T): number;
  newest(): number;
}

/** Sends an item, and calls `delivered` once the broker has it. `again` marks an item that was asked for again. */
export type Send<T> = (item: T, delivered: () => void, again: boolean) => void;

/** Everything after `cursor`, up to `until`, has still to be delivered. */
interface Stretch {
  cursor: number;
  readonly until: number;
}

interface Lane<T> extends Stretch {
  sent: number;
  buffer: T[];
}

const READ_AHEAD = 100;
const MOST_RESENDS = 100;

const lane = <T>({ cursor, until }: Stretch): Lane<T> => ({ cursor, until, sent: cursor, buffer: [] });

/** Delivers from the store, oldest first, paced and through a window. Its memory does not depend on the backlog. */
export class Feed<T> {
  /** The first lane follows the store for ever. The others are ranges to send again. */
  private lanes: Lane<T>[];
  private inFlight: { lane: Lane<T>; seq: number; done: boolean }[] = [];
  private send?: Send<T>;
  private allowance = 0;
  private pacedAt = performance.now();
  private credit = 0;
  private timer?: NodeJS.Timeout;
  private pumping = false;
  /** Where the cursor stood during the last `overlap`. */
  private trail: { at: number; cursor: number }[] = [];
  private repeatedUntil = 0;

  constructor(
    private readonly store: Store,
    private readonly key: string,
    private readonly source: Source<T>,
    private readonly keys: Pick<MqttKeys, 'backlog_rate' | 'window' | 'overlap'>,
    firstCursor = 0,
  ) {
    this.lanes = (store.get<Stretch[]>(key) ?? [{ cursor: firstCursor, until: NO_END }]).map(lane<T>);
    this.save('now');
  }

  /** The last `seq` up to which nothing is waiting. */
  get delivered(): number {
    return Math.min(...this.lanes.map(({ cursor }) => cursor));
  }

  get backlog(): number {
    const newest = this.source.newest();
    return this.lanes.reduce((sum, { cursor, until }) => sum + Math.max(0, Math.min(until, newest) - cursor), 0);
  }

  start(send: Send<T>): void {
    this.send = send;
    this.pump();
  }

  /** Sends nothing more, but still takes acknowledgements. */
  pause(): void {
    this.send = undefined;
    clearTimeout(this.timer);
    this.timer = undefined;
  }

  /**
   * After a lost link. A broker that dies takes with it what it acknowledged last, so that much is sent again; but only
   * once, or a link that keeps failing would never get ahead.
   */
  rewind(): void {
    this.pause();
    const main = this.lanes[0]!;
    const reached = main.cursor;
    main.cursor = Math.min(reached, Math.max(this.trail[0]?.cursor ?? reached, this.repeatedUntil));
    this.repeatedUntil = Math.max(this.repeatedUntil, reached);
    this.lanes = this.lanes.map(lane<T>);
    this.inFlight = [];
    this.trail = [];
    this.credit = 0;
    this.save('lazily');
  }

  /** Call for each new item. New items are not paced, so a backlog shrinks however fast they come. */
  wake(): void {
    if (!this.send) return;
    this.credit = Math.min(this.credit + 1, this.keys.window);
    this.pump();
  }

  resend(from: number, to: number): void {
    if (this.lanes.length > MOST_RESENDS)
      throw new Refusal(`${MOST_RESENDS} ranges are already waiting to be sent again`);
    this.lanes.push(lane({ cursor: from - 1, until: to }));
    this.save('now');
    this.pump();
  }

  private save(when: 'now' | 'lazily'): void {
    this.store.set(
      this.key,
      this.lanes.map(({ cursor, until }) => ({ cursor, until })),
      when,
    );
  }

  private hasNext(lane: Lane<T>): boolean {
    const until = Math.min(lane.until, this.source.newest());
    if (!lane.buffer.length && lane.sent < until)
      lane.buffer = this.source.read(lane.sent, until, READ_AHEAD).reverse();
    return lane.buffer.length > 0;
  }

  private takeTurn(isMain: boolean): boolean {
    const rate = this.keys.backlog_rate;
    if (rate === 0) return true;
    if (isMain && this.credit > 0) return this.credit-- > 0;
    const now = performance.now();
    this.allowance = Math.min(this.allowance + ((now - this.pacedAt) * rate) / 1000, 1 + rate / 20);
    this.pacedAt = now;
    if (this.allowance >= 1) return this.allowance-- > 0;
    this.timer ??= setTimeout(
      () => {
        this.timer = undefined;
        this.pump();
      },
      Math.min(Math.max(5, (1000 * (1 - this.allowance)) / rate), 60_000),
    );
    return false;
  }

  private pump(): void {
    if (this.pumping) return;
    this.pumping = true;
    while (this.send && this.inFlight.length < this.keys.window) {
      const next = this.lanes.find((candidate) => this.hasNext(candidate));
      if (!next || !this.takeTurn(next === this.lanes[0])) break;
      const item = next.buffer.pop()!;
      const flight = { lane: next, seq: (next.sent = this.source.seqOf(item)), done: false };
      this.inFlight.push(flight);
      this.send(item, () => this.land(flight), next !== this.lanes[0]);
    }
    if (this.send && this.lanes.length > 1) {
      // A range is finished when nothing is left of it, even if retention has removed its end.
      const busy = (one: Lane<T>): boolean => this.hasNext(one) || this.inFlight.some((flight) => flight.lane === one);
      this.lanes = this.lanes.filter((one, i) => i === 0 || busy(one));
      this.save('lazily');
    }
    this.pumping = false;
  }

  private land(flight: { done: boolean }): void {
    flight.done = true;
    if (!this.inFlight[0]?.done) return;
    const now = performance.now();
    if (now - (this.trail.at(-1)?.at ?? -Infinity) > 500) this.trail.push({ at: now, cursor: this.lanes[0]!.cursor });
    while (this.trail[0] && now - this.trail[0].at >= this.keys.overlap * 1000) this.trail.shift();
    while (this.inFlight[0]?.done) {
      const { lane: its, seq } = this.inFlight.shift()!;
      its.cursor = seq;
    }
    this.save('lazily');
    this.pump();
  }
}

export function readingSource(store: Store): Source<Entry> {
  return {
    read: (after, until, limit) => store.readings(after, until, limit),
    seqOf: (entry) => entry.sample.seq,
    newest: () => store.last?.sample.seq ?? 0,
  };
}
