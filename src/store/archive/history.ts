import { setImmediate as yieldToOthers } from 'node:timers/promises';
import { median } from '../../physics/fitting/statistics.js';
import { BLOCK_SIZE, joinSpans, PLOTTED, type Span, spanOf } from '../format/extremes.js';
import type { Tables } from '../format/tables.js';

/** For each bucket of time, the least and the greatest value of each series, so that no spike is thinned away. */
export type History = { readonly time: number[] } & Record<
  (typeof PLOTTED)[number],
  { min: (number | null)[]; max: (number | null)[] }
>;

/** Up to this many readings are read one by one; longer ranges use the blocks' summaries. */
const MOST_RAW = 50_000;
const STEP = 1000;

export async function history(tables: Tables, from: number, to: number, buckets: number): Promise<History> {
  const width = (to - from) / buckets;
  const found = new Map<number, Span>();
  const add = (span: Span): void => {
    if (span.to < from || span.from > to) return;
    const bucket = Math.floor((Math.min(Math.max((span.from + span.to) / 2, from), to) - from) / width);
    const before = found.get(bucket);
    found.set(bucket, before ? joinSpans(before, span) : span);
  };
  const addReadings = async (start: number, end: number): Promise<void> => {
    for (let after = start, page; (page = tables.readings(after, end, STEP)).length; await yieldToOthers()) {
      for (const entry of page) add(spanOf(entry));
      after = page.at(-1)!.sample.seq;
    }
  };

  const [first, last] = tables.seqRange(from, to) ?? [1, 0];
  if (last - first < MOST_RAW) await addReadings(first - 1, last);
  else {
    const firstBlock = Math.ceil(first / BLOCK_SIZE);
    const lastBlock = Math.floor((Math.min(last, tables.summarisedUntil()) + 1) / BLOCK_SIZE) - 1;
    await addReadings(first - 1, firstBlock * BLOCK_SIZE - 1);
    for (let block = firstBlock; block <= lastBlock; block += STEP, await yieldToOthers()) {
      const spans = tables.blocks(block, Math.min(block + STEP - 1, lastBlock));
      const usual = median(spans.map((span) => span.to - span.from));
      for (const span of spans) {
        // A block that took unusually long has a hole in it, which its summary would hide.
        if (span.to - span.from <= 2 * Math.max(usual, width)) add(span);
        else await addReadings(span.block * BLOCK_SIZE - 1, (span.block + 1) * BLOCK_SIZE - 1);
      }
    }
    await addReadings(Math.max(lastBlock + 1, firstBlock) * BLOCK_SIZE - 1, last);
  }

  // An empty span after a hole in the record breaks the plotted line there.
  const sorted = [...found].sort(([a], [b]) => a - b).map(([, span]) => span);
  const gaps = sorted.slice(1).map((span, i) => span.from - sorted[i]!.to);
  const usual = median(gaps);
  const spans = sorted.flatMap((span, i) =>
    gaps[i]! > 3 * Math.max(usual, width) ? [span, { from: span.to + 1, to: span.to + 1, extremes: [] }] : [span],
  );
  const column = (i: number): (number | null)[] =>
    spans.map(({ extremes }) => (Number.isFinite(extremes[i]) ? extremes[i]! : null));
  return {
    time: spans.map((span) => (span.from + span.to) / 2),
    ...Object.fromEntries(PLOTTED.map((name, i) => [name, { min: column(2 * i), max: column(2 * i + 1) }])),
  } as History;
}
