// A control chart. The page loads this file too.
import type { Markup } from './markup.js';
import { plot } from './plot.js';

export interface PlottedResult {
  /** Which check of its chart it is, from 1. */
  readonly place: number;
  readonly error: number;
  readonly centre?: number;
  readonly deviation?: number;
}

/** Each result stands against the limits that it was judged by. */
export function checkPlot(
  setPoint: string,
  results: readonly PlottedResult[],
  limits: Record<'warning' | 'action', number>,
): Markup {
  const judged = results.filter(({ centre }) => centre !== undefined);
  const line = (name: string, count: number): Parameters<typeof plot>[0]['series'][number][] =>
    [1, -1].map((sign) => ({
      name,
      line: true,
      points: judged.flatMap(({ place, centre = 0, deviation = 0 }) =>
        [-0.5, 0.5].map((half) => ({ x: place + half, y: 100 * (centre + sign * count * deviation) })),
      ),
    }));
  return plot({
    title: `The check standard's error at ${setPoint}, from check to check`,
    xLabel: `check, at ${setPoint}`,
    yLabel: 'error (% of reading)',
    baseline: 100 * (judged.at(-1)?.centre ?? results[0]?.error ?? 0),
    series: [
      { name: 'result', points: results.map(({ place, error }) => ({ x: place, y: 100 * error })) },
      ...(judged.length ? [...line('action limit', limits.action), ...line('warning limit', limits.warning)] : []),
    ],
  });
}
