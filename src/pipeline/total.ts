import { type Entry, type Evaluated, MARK, type Totalled } from '../record/sample.js';

/** A flow that may rest on a damaged reply stays out of the total. */
function countable({ sample, results }: Evaluated): number | undefined {
  return sample.marks & MARK.suspect ? undefined : results?.flow;
}

/** Spelt out, since spreading an object is several times slower. */
export function withTotal(
  { sample, settings, corrected, flags, results }: Evaluated,
  { total, uncovered }: Totalled,
): Entry {
  return { sample, settings, corrected, flags, results, total, uncovered };
}

/** Adds one trapezoid on the monotonic clock, or else counts its time as not covered. */
export function integrate(before: Entry | undefined, now: Evaluated): Entry {
  const { marks, step } = now.sample;
  if (!before || marks & MARK.totalReset) return withTotal(now, { total: 0, uncovered: 0 });
  const from = countable(before);
  const to = countable(now);
  if (from === undefined || to === undefined || marks & MARK.gap) {
    return withTotal(now, { total: before.total, uncovered: before.uncovered + step });
  }
  return withTotal(now, { total: before.total + ((from + to) * step) / 2000, uncovered: before.uncovered });
}
