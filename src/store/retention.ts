import { MARK } from '../record/sample.js';
import { BLOCK_SIZE } from './format/extremes.js';
import type { Tables } from './format/tables.js';
import type { MeasuredSpan } from './state.js';
import type { Store } from './store.js';

export interface RetentionPolicy {
  /** bytes */
  readonly maxSize: number;
  /** A delivered reading may go once the meter has measured for this many ms since. No clock is asked, so none can be wrong. */
  readonly maxAge: number;
  /** Everything up to these has been delivered. */
  readonly deliveredSeq: number;
  readonly deliveredEvent: number;
}

export interface Dropped {
  readonly count: number;
  readonly from: number;
  readonly to: number;
}

/** One pass looks at and deletes at most this many blocks, so that it never holds up the polling. */
const BLOCKS_PER_PASS = 200;

/** Takes in the newer readings, and moves `after` on for as long as it stays at least `maxAge` old. */
function advance(disk: Tables, known: MeasuredSpan | undefined, maxAge: number): MeasuredSpan {
  const first = disk.firstSeq();
  const span = known?.first === first ? known : { first, after: first, until: first, ms: 0 };
  const until = Math.min(span.until + BLOCKS_PER_PASS * BLOCK_SIZE, disk.lastSeq());
  let { after } = span;
  let ms = span.ms + disk.measuredMs(span.until, until);
  if (ms >= maxAge) {
    for (let blocks = 0, young = false; blocks < BLOCKS_PER_PASS && !young; blocks++) {
      const entries = disk.rawReadings(after, until, BLOCK_SIZE);
      young = entries.length === 0;
      for (const { sample } of entries) {
        const step = sample.marks & MARK.gap ? 0 : sample.step;
        young ||= ms - step < maxAge;
        if (young) break;
        after = sample.seq;
        ms -= step;
      }
    }
  }
  return { first, after, until, ms };
}

/** Deletes the oldest readings. Age spares those not yet delivered; size cannot, and they are returned for reporting. */
export function applyRetention(store: Store, policy: RetentionPolicy): Dropped | undefined {
  if (store.isBusy) return undefined;
  return store.withDisk((disk) => {
    const first = disk.firstSeq();
    const last = disk.lastSeq();
    let span = advance(disk, store.get('measured span'), policy.maxAge);
    const expired = span.ms >= policy.maxAge ? Math.min(span.after, policy.deliveredSeq) : 0;
    /** How far to delete next, within the oldest block. The newest reading always stays: it carries `seq` and the total. */
    const nextCut = (): number | undefined => {
      const oldest = disk.firstSeq();
      const blockEnd = Math.min((Math.floor(oldest / BLOCK_SIZE) + 1) * BLOCK_SIZE, last) - 1;
      const cut = disk.size() > policy.maxSize ? blockEnd : Math.min(blockEnd, expired);
      return oldest > 0 && cut >= oldest ? cut : undefined;
    };

    let count = 0;
    let to = 0;
    if (nextCut() !== undefined) {
      disk.transaction(() => {
        for (let blocks = 0, cut; blocks < BLOCKS_PER_PASS && (cut = nextCut()) !== undefined; blocks++) {
          if (cut > span.after) {
            const ms = span.ms - disk.measuredMs(span.after, Math.min(cut, span.until));
            span = { ...span, after: cut, until: Math.max(cut, span.until), ms };
          }
          count += disk.count(policy.deliveredSeq, cut);
          disk.deleteUntil(cut, policy.deliveredEvent);
          to = cut;
        }
      });
    }
    store.set('measured span', { ...span, first: disk.firstSeq() }, 'lazily');
    return count ? { count, from: Math.max(first, policy.deliveredSeq + 1), to } : undefined;
  });
}
