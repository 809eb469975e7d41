import { Refusal } from '../common/errors.js';
import { AllanDeviation } from '../physics/fitting/allan.js';
import { BIT } from '../record/flags.js';
import { type Entry, MARK } from '../record/sample.js';

export interface Stability {
  readonly readings: number;
  /** Readings that were unsteady or had no flow. */
  readonly leftOut: number;
  /** mol/s */
  readonly meanFlow: number;
  /** The averaging time with the least deviation, s. */
  readonly bestTau: number;
  readonly points: readonly { readonly tau: number; readonly deviation: number; readonly pairs: number }[];
}

function follows(before: Entry | undefined, { sample, settings }: Entry): boolean {
  return before?.sample.seq === sample.seq - 1 && before.settings.id === settings.id && !(sample.marks & MARK.gap);
}

/** The Allan deviation of the flow. No difference is taken across a gap or a change of settings. */
export function stabilityOf(entries: Iterable<Entry>): Stability {
  const allan = new AllanDeviation();
  const totals = { readings: 0, flow: 0, steps: 0, ms: 0, leftOut: 0 };
  let before: Entry | undefined;
  for (const entry of entries) {
    const { sample, flags, results } = entry;
    if (!results || flags & (BIT.unsteady | BIT.suspect)) {
      totals.leftOut++;
      continue;
    }
    if (follows(before, entry)) {
      totals.steps++;
      totals.ms += sample.step;
    } else allan.interrupt();
    allan.add(results.flow);
    totals.readings++;
    totals.flow += results.flow;
    before = entry;
  }

  const points = allan
    .result()
    .map(({ samples, deviation, pairs }) => ({ tau: (samples * totals.ms) / totals.steps / 1000, deviation, pairs }));
  if (!points.length) throw new Refusal('that range has too few consecutive readings of a steady flow');
  const best = points.reduce((a, b) => (b.deviation < a.deviation ? b : a));
  return {
    readings: totals.readings,
    leftOut: totals.leftOut,
    meanFlow: totals.flow / totals.readings,
    bestTau: best.tau,
    points,
  };
}
