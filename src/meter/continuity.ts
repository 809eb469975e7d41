// Whether this store is the one that the historian has been hearing from, and what follows if it is not.
import { randomBytes } from 'node:crypto';
import type { Announce } from '../record/event.js';
import { RESERVE } from '../store/disk/seq-mark.js';
import type { Doubt } from '../store/state.js';
import type { Store } from '../store/store.js';

/** What a broker retains of the meter's last publications. Each part may be missing. */
export interface Retained {
  readonly storeIds: readonly string[];
  readonly seq?: number;
  readonly event?: number;
  readonly point?: number;
  readonly sweep?: number;
  readonly gas?: string;
  /** The last reading's time, unless its clock was in doubt. */
  readonly time?: number;
}

/** What the operator sets, and only the operator can vouch for. */
export const DOUBTABLE = ['gas', 'element', 'tare'] as const;
export type Doubtable = (typeof DOUBTABLE)[number];

const openIn = (doubt: Partial<Doubt>): Doubtable[] => DOUBTABLE.filter((what) => doubt[what]);

export class Continuity {
  private readonly openedAt: { readonly stored: number; readonly lastSeq: number };

  constructor(
    private readonly store: Store,
    private readonly announce: Announce,
    /** With only one element, there is no doubt which is in the line. */
    private readonly hasElements: () => boolean,
  ) {
    this.openedAt = { stored: store.last?.sample.seq ?? 0, lastSeq: store.lastSeq };
    const isAsLeft = store.origin === 'as left';
    if (store.origin === 'behind') this.setDoubt('the store lacks the end of the record');
    else if (!isAsLeft && !this.doubt)
      this.setDoubt('the store is a copy, and may be an old one', { onlyCopied: true });
    const needsId = !isAsLeft || !store.id;
    if (needsId) this.takeNewId();

    // Numbers that the store has skipped at this start are above all that it has published.
    const point = store.get('last point') ?? 0;
    const unchecked = store.get('unchecked') ?? { seq: store.lastSeq, event: store.lastEventSeq, point };
    store.set(
      'unchecked',
      needsId ? { ...unchecked, gas: undefined, element: undefined, tare: undefined, hasNewId: true } : unchecked,
    );
  }

  get doubt(): Doubt | undefined {
    return this.store.get('doubt');
  }

  /** For the status: why readings are `unconfirmed`, and what to do. */
  get problem(): string | undefined {
    const { doubt } = this;
    if (!doubt) return undefined;
    const open = openIn(doubt);
    return `${doubt.reason}, so the ${open.join(' and ')} may be out of date; set ${open.length > 1 ? 'them' : 'it'} again, or run qcfm confirm`;
  }

  /** Says what was found at the start. */
  announceOrigin(): void {
    const { stored, lastSeq } = this.openedAt;
    if (lastSeq > stored) {
      const message = `the store lacks whatever followed seq ${stored}, so seq goes on at ${lastSeq + 1}; check the gas and the tare`;
      this.announce('store_behind', message, { from_seq: stored + 1, to_seq: lastSeq });
    }
    if (this.store.origin !== 'as left') this.announceId();
  }

  /** The operator has set, or vouches for, one of them. */
  settle(what: Doubtable): void {
    const { store } = this;
    // The broker may yet show that there was a doubt to settle.
    const unchecked = store.get('unchecked');
    if (unchecked) store.set('unchecked', { ...unchecked, [what]: unchecked[what] ?? store.lastSeq });
    if (!this.doubt) return;
    const doubt = { ...this.doubt, [what]: false };
    if (openIn(doubt).length) return store.set('doubt', doubt);
    store.set('doubt', undefined);
    this.announce(
      'confirm',
      `the operator has confirmed the gas${this.hasElements() ? ', the element' : ''} and the tare`,
    );
  }

  /**
   * Compares the store with what the broker retains, before anything new is published. Says whether readings have been
   * given other numbers.
   */
  reconcile(retained: Retained): boolean {
    const { store } = this;
    const unchecked = store.get('unchecked');
    if (!unchecked) return false;
    const { seq = 0, event = 0, point = 0 } = retained;
    store.ledger.passSweep(retained.sweep);
    const ours = store.get('store ids') ?? [];
    const isAnotherStore = retained.storeIds.some((id) => !ours.includes(id));
    const isBehind = isAnotherStore || seq > unchecked.seq || event > unchecked.event;

    if (!isBehind) {
      const isLevel = retained.seq === unchecked.seq || retained.event === unchecked.event;
      store.set('unchecked', undefined);
      if (isLevel && this.doubt?.onlyCopied) {
        store.set('doubt', undefined);
        this.announce('confirm', 'the broker shows that this copy of the store is up to date');
      }
      return false;
    }

    const published = `up to seq ${seq}${retained.gas ? `, last with the gas ${retained.gas}` : ''}`;
    const doubtable = DOUBTABLE.filter((what) => what !== 'element' || this.hasElements());
    const open = Object.fromEntries(doubtable.map((what) => [what, unchecked[what] === undefined]));
    if (openIn(open).length) this.setDoubt(`the broker has seen readings that this store lacks (${published})`, open);
    if (!unchecked.hasNewId) this.takeNewId();
    // A broker that has crashed retains an older reading than the last that it passed on.
    const used = { seq: seq + RESERVE, event: event + RESERVE, point };
    const settledAt = Math.max(...doubtable.map((what) => unchecked[what] ?? store.lastSeq));
    const pointsMove = point > unchecked.point && (store.get('last point') ?? 0) > unchecked.point;
    const { first, count } = store.carryOnAbove(used, unchecked, settledAt);
    const sentences = [
      `the broker has seen readings ${published}, which this store lacks, so seq goes on at ${first}`,
      count > 0 && `The ${count} readings made since have moved there, from seq ${unchecked.seq + 1}`,
      pointsMove && `Point ${unchecked.point + 1} is now point ${point + 1}, and so on`,
    ];
    const skipped = { from_seq: unchecked.seq + 1, to_seq: first - 1, renumbered: count };
    this.announce('store_behind', sentences.filter(Boolean).join('. '), skipped);
    if (!unchecked.hasNewId || ours.length === 1) this.announceId();
    return true;
  }

  private setDoubt(reason: string, more: Partial<Doubt> = {}): void {
    const element = this.hasElements();
    this.store.set('doubt', { reason, gas: true, tare: true, element, ...more }, 'lazily');
  }

  /** It starts with a letter, so that no spreadsheet takes it for a number. */
  private takeNewId(): void {
    const ids = this.store.get('store ids') ?? [];
    this.store.set('store ids', [...ids, `r${randomBytes(6).toString('hex')}`], 'lazily');
  }

  private announceId(): void {
    const previous = this.store.get('store ids')?.at(-2);
    this.announce('store_changed', `the record goes on in the store ${this.store.id}`, { previous_store_id: previous });
  }
}
