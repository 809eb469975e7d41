import type { Entry } from '../../record/sample.js';

/** Readings are summarised in blocks of this many `seq`. The blocks are the index by time, and serve long plots. */
export const BLOCK_SIZE = 128;

export const PLOTTED = ['flow_mol_s', 'p1_pa', 'p2_pa', 't1_k', 't2_k'] as const;

/** A stretch of time, with the least and the greatest value of each of PLOTTED in turn. NaN is no value. */
export interface Span {
  readonly from: number;
  readonly to: number;
  readonly extremes: readonly number[];
}

export function spanOf(entry: Entry): Span {
  const { p1 = NaN, p2 = NaN, t1 = NaN, t2 = NaN } = entry.corrected;
  const flow = entry.results?.flow ?? NaN;
  return { from: entry.sample.time, to: entry.sample.time, extremes: [flow, flow, p1, p1, p2, p2, t1, t1, t2, t2] };
}

export function joinSpans(a: Span, b: Span): Span {
  const extremes = a.extremes.map((mine, i) => {
    const other = b.extremes[i]!;
    return Number.isNaN(mine) || (i % 2 ? other > mine : other < mine) ? other : mine;
  });
  return { from: Math.min(a.from, b.from), to: Math.max(a.to, b.to), extremes };
}
