// What the store has to tell: once as an event, and for a while in the status.
import type { EventCode } from '../record/event.js';

/** A repair that lost nothing makes the status `degraded` for this long. */
const NOTICE_MS = 20_000;
const RECORDS_LOST =
  'some events, points, sweeps or certificates could not be read from the damaged store. qcfm verify names those that it can';

export interface StoreNews {
  readonly code: EventCode;
  readonly message: string;
  readonly details?: object;
}

export class News {
  /** The last repair, and until when it is a problem. */
  notice?: { readonly message: string; readonly until: number };
  /** What has been lost since the start, in sentences. */
  readonly losses = new Set<string>();

  private waiting: StoreNews[] = [];
  private listener?: (news: StoreNews) => void;

  constructor(private readonly beforeTelling: () => void) {}

  get isAllTold(): boolean {
    return this.listener !== undefined && this.waiting.length === 0;
  }

  get isNoticeCurrent(): boolean {
    return this.losses.size > 0 || performance.now() < (this.notice?.until ?? 0);
  }

  /** It gets all that has happened since the store was opened. */
  listen(listener: ((news: StoreNews) => void) | undefined): void {
    this.listener = listener;
    this.passOn();
  }

  /** The listener writes to the store itself, so it is called once the present work is over. */
  tell(code: EventCode, message: string, details?: object): void {
    this.waiting.push({ code, message, details });
    queueMicrotask(() => this.passOn());
  }

  /** Word of a loss stays, and is not pushed aside by a later repair that lost nothing. */
  repaired(message: string, isHarmless: boolean): void {
    if (!isHarmless || this.notice?.until !== Infinity)
      this.notice = { message, until: isHarmless ? performance.now() + NOTICE_MS : Infinity };
    this.tell('store_repaired', message);
  }

  /** A file beside the store has had to be made again, which says less than any notice that still stands. */
  mended(message: string): void {
    if (this.isNoticeCurrent) this.tell('store_repaired', message);
    else this.repaired(message, true);
  }

  readingsLost(message: string, details: object): void {
    this.tell('readings_missing', message, details);
    this.keepNotice('readings were lost, which the loss events list');
  }

  recordsLost(): void {
    if (!this.losses.has(RECORDS_LOST)) this.tell('records_missing', RECORDS_LOST);
    this.keepNotice(RECORDS_LOST);
  }

  private keepNotice(loss: string): void {
    this.losses.add(loss);
    if (this.notice) this.notice = { ...this.notice, until: Infinity };
  }

  private passOn(): void {
    const { listener, waiting } = this;
    if (!listener || !waiting.length) return;
    this.waiting = [];
    this.beforeTelling();
    for (const item of waiting) listener(item);
  }
}
