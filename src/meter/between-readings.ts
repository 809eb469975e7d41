import type { Observable } from 'rxjs';

/** By then the reading has left the process, and the next is as far off as it will get. */
const AFTER_READING_MS = 5;
/** Work is done this much early, if a reading gives the occasion. */
const LEEWAY_MS = 120;

/** Runs `work` about every `intervalMs`, just after a reading where one is near, so that it delays none. Returns the function that stops it. */
export function betweenReadings(readings: Observable<unknown>, intervalMs: number, work: () => void): () => void {
  let dueAt = performance.now() + intervalMs - LEEWAY_MS;
  let timer = setTimeout(run, intervalMs);
  function run(): void {
    dueAt = performance.now() + intervalMs - LEEWAY_MS;
    timer = setTimeout(run, intervalMs);
    work();
  }
  const subscription = readings.subscribe(() => {
    if (performance.now() < dueAt) return;
    dueAt = Infinity;
    clearTimeout(timer);
    timer = setTimeout(run, AFTER_READING_MS);
  });
  return () => {
    subscription.unsubscribe();
    clearTimeout(timer);
  };
}
