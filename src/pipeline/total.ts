import { type Entry, type Evaluated, MARK } from './sample.js';

/** A flow that may rest on a damaged reply stays out of the total. */
function countable({ sample, results }: Evaluated): number | undefined {
  return sample.marks & MARK.suspect ? undefined : results[0];
}

/** Adds one trapezoid on the monotonic clock, or else counts its time as not covered. */
export function integrate(before: Entry | undefined, now: Evaluated): Entry {
  const { sample, settings, flags, results } = now;
  if (!before || sample.marks & MARK.totalReset) return { sample, settings, flags, results, total: 0, uncovered: 0 };
  const [from, to] = [countable(before), countable(now)];
  const covered = from !== undefined && to !== undefined && !(sample.marks & MARK.gap);
  return {
    sample,
    settings,
    flags,
    results,
    total: covered ? before.total + ((from + to) * sample.step) / 2000 : before.total,
    uncovered: covered ? before.uncovered : before.uncovered + sample.step,
  };
}
