import { BLOCK_SIZE } from './extremes.js';
import type { Store } from './store.js';

export interface RetentionPolicy {
  /** bytes */
  readonly maxSize: number;
  /** Readings before this time, in ms since 1970, may go once they have been delivered. */
  readonly keepSince: number;
  /** Everything up to these has been delivered. */
  readonly deliveredSeq: number;
  readonly deliveredEvent: number;
}

export interface Dropped {
  readonly count: number;
  readonly from: number;
  readonly to: number;
}

/** One pass deletes at most this many blocks, so that it never holds up the polling. */
const BLOCKS_PER_PASS = 200;

/** Deletes the oldest readings. Age spares those not yet delivered; size cannot, and they are returned for reporting. */
export function applyRetention(store: Store, policy: RetentionPolicy): Dropped | undefined {
  return store.withDisk((disk) => {
    const [first, last] = [disk.firstSeq(), disk.lastSeq()];
    /** The end of the oldest block. The newest reading always stays: it carries `seq` and the total. */
    const nextCut = (): number => Math.min((Math.floor(disk.firstSeq() / BLOCK_SIZE) + 1) * BLOCK_SIZE, last) - 1;
    const expiredUntil = (cut: number): number => {
      let until = 0;
      // Nearly every pass ends here.
      if ((disk.readings(0, cut, 1, 'raw only')[0]?.sample.time ?? Infinity) >= policy.keepSince) return until;
      for (const { sample } of disk.readings(0, Math.min(cut, policy.deliveredSeq), BLOCK_SIZE, 'raw only')) {
        if (sample.time >= policy.keepSince) break;
        until = sample.seq;
      }
      return until;
    };
    const due = (): number => {
      const cut = disk.size() > policy.maxSize ? nextCut() : expiredUntil(nextCut());
      return cut >= disk.firstSeq() ? cut : 0;
    };
    if (!due()) return undefined;

    let count = 0;
    let to = 0;
    disk.transaction(() => {
      for (let blocks = 0, cut; blocks < BLOCKS_PER_PASS && (cut = due()); blocks++) {
        count += disk.count(policy.deliveredSeq, cut);
        disk.deleteUntil((to = cut), policy.deliveredEvent);
      }
    });
    return count ? { count, from: Math.max(first, policy.deliveredSeq + 1), to } : undefined;
  });
}
