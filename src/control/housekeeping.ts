import { applyRetention } from '../store/retention.js';
import type { Services } from './context.js';

const INTERVAL_MS = 2000;
const LOSS_REPORT_MS = 60_000;

/** Keeps the store within its limits, and reports what that cost. `delivered` gives the last reading and event delivered. */
export function keepHouse({ meter, problems }: Services, delivered: () => { seq: number; event: number }): () => void {
  const { store } = meter;
  // Age is counted on from the newest stored reading by the monotonic clock, so a clock that leaps ahead deletes nothing.
  const origin = Math.min(Date.now(), store.last?.sample.time ?? Infinity) - performance.now();
  let unreported: { count: number; from_seq: number; to_seq: number } | undefined;
  let reportedAt = -Infinity;

  const report = (): void => {
    if (!unreported) return;
    const { count, from_seq: from, to_seq: to } = unreported;
    const message = `retention.max_size removed ${count} readings that were never delivered (seq ${from} to ${to})`;
    problems.set('retention', message);
    meter.announce('loss', message, unreported);
    [unreported, reportedAt] = [undefined, performance.now()];
  };

  const timer = setInterval(() => {
    store.maintain();
    const { max_size: maxSize, max_age: maxAge } = meter.config.keys.retention;
    const { seq, event } = delivered();
    const keepSince = Math.min(Date.now(), origin + performance.now()) - maxAge * 1000;
    const dropped = applyRetention(store, { maxSize, keepSince, deliveredSeq: seq, deliveredEvent: event });
    if (dropped) {
      store.set('dropped', (store.get<number>('dropped') ?? 0) + dropped.count);
      unreported = {
        count: (unreported?.count ?? 0) + dropped.count,
        from_seq: unreported?.from_seq ?? dropped.from,
        to_seq: dropped.to,
      };
    }
    if (performance.now() - reportedAt <= LOSS_REPORT_MS) return;
    problems.delete('retention');
    report();
  }, INTERVAL_MS);

  return () => {
    clearInterval(timer);
    report();
  };
}
