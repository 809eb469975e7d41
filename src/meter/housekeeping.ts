import { applyRetention } from '../store/retention.js';
import { betweenReadings } from './between-readings.js';
import type { Meter } from './meter.js';
import type { Outlets } from './views.js';

const INTERVAL_MS = 2000;
const LOSS_REPORT_MS = 60_000;

/** Keeps the store within its limits, reports what that cost, and notices an edited config. */
export function keepHouse(meter: Meter, { mqtt, sparkplug }: Outlets): () => void {
  const { store, problems } = meter;
  let unreported: { count: number; from_seq: number; to_seq: number } | undefined;
  let reportedAt = -Infinity;

  const report = (): void => {
    if (!unreported) return;
    const { count, from_seq: from, to_seq: to } = unreported;
    const message = `retention.max_size removed ${count} readings that were never delivered (seq ${from} to ${to})`;
    problems.set('readings_dropped', message);
    meter.announce('readings_dropped', message, unreported);
    unreported = undefined;
    reportedAt = performance.now();
  };

  const stop = betweenReadings(meter.readings, INTERVAL_MS, () => {
    store.maintain();
    meter.configFile.compare();
    const { max_size: maxSize, max_age: maxAge } = meter.config.keys.retention;
    const seq = Math.min(mqtt.delivered.seq, sparkplug?.delivered.seq ?? Infinity);
    const { event } = mqtt.delivered;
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
    problems.delete('readings_dropped');
    report();
  });

  return () => {
    stop();
    report();
  };
}
