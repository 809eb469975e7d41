import { messageOf } from '../common/errors.js';
import { AlreadyRunning } from '../store/disk/lock.js';
import { applyRetention } from '../store/retention.js';
import type { Position } from '../store/state.js';
import type { Services } from './views.js';
import type { HeldFile } from './state-folder.js';

const WATCH_MS = 1000;
const INTERVAL_MS = 2000;
const LOSS_REPORT_MS = 60_000;

/** Keeps the store within its limits, and reports what that cost. `delivered` gives the last reading and event delivered. */
export function keepHouse({ meter, problems }: Services, delivered: () => Position): () => void {
  const { store } = meter;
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
    const dropped = applyRetention(store, { maxSize, maxAge: maxAge * 1000, deliveredSeq: seq, deliveredEvent: event });
    if (dropped) {
      store.set('dropped', (store.get('dropped') ?? 0) + dropped.count);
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

/** Mends whatever is done to the state folder. The lock comes first: taking it makes the folder. */
export function watchFolder({ meter: { store }, problems }: Services, lock: HeldFile, socket: HeldFile): () => void {
  const watch = (what: string, file: HeldFile): void => {
    file.watch((message) => store.notify(message));
    if (file.failure) problems.set(what, `${what} is not available: ${messageOf(file.failure)}`);
    else problems.delete(what);
  };
  const timer = setInterval(() => {
    // The outcome of a new try at the lock is known a moment later.
    watch('the lock', lock);
    setImmediate(() => {
      // A daemon that was started in a new folder of this name has the better right to it.
      if (stopped || lock.failure instanceof AlreadyRunning) return;
      store.watch();
      watch('the control socket', socket);
    });
  }, WATCH_MS);
  let stopped = false;
  return () => {
    stopped = true;
    clearInterval(timer);
  };
}
