import { Observable } from 'rxjs';

/**
 * Runs `work` on a fixed grid of the monotonic clock, one run at a time. A slot that is more than half gone is skipped,
 * so nothing queues up. `after` runs between slots, once the result is out.
 */
export function onGrid<T>(intervalMs: number, work: () => Promise<T>, after?: () => Promise<void>): Observable<T> {
  return new Observable((subscriber) => {
    const origin = performance.now();
    let slot = 0;
    let timer: NodeJS.Timeout | undefined;
    const run = async (): Promise<void> => {
      subscriber.next(await work());
      if (!subscriber.closed) await after?.();
      if (subscriber.closed) return;
      const elapsed = performance.now() - origin;
      slot = Math.max(slot + 1, Math.round(elapsed / intervalMs));
      const wait = slot * intervalMs - elapsed;
      // No timer is shorter than a millisecond.
      if (wait >= 1) timer = setTimeout(start, wait);
      else setImmediate(start);
    };
    const start = (): void => {
      if (!subscriber.closed) run().catch((error: unknown) => subscriber.error(error));
    };
    start();
    return () => clearTimeout(timer);
  });
}
