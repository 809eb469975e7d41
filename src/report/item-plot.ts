// An item's errors from visit to visit. The page loads this file too.
import { percent, significant } from '../common/format.js';
import type { Markup } from './markup.js';
import { plot } from './plot.js';

/** In the item's unit at the time, which is `mol_s` large. */
export interface PlottedRun {
  readonly name: string;
  readonly unit: string;
  readonly mol_s: number;
  readonly results: readonly {
    readonly standard: number;
    readonly error: number;
    readonly expanded: number;
    readonly is_zero: boolean;
  }[];
}

/** So many can be told apart by their shapes. */
export const MOST_PLOTTED = 5;

const flowing = ({ results }: Pick<PlottedRun, 'results'>): PlottedRun['results'] =>
  results.filter((one) => !one.is_zero);

/** As in "+0.62 % ± 0.11 % at 25 sccm". */
export function largestError(run: Omit<PlottedRun, 'name'>): string {
  const size = ({ error, standard }: PlottedRun['results'][number]): number => Math.abs(error / standard);
  const [worst] = flowing(run).toSorted((a, b) => size(b) - size(a));
  if (!worst) return '';
  const { error, expanded, standard } = worst;
  const flow = `${significant(standard, 3)} ${run.unit.replace(/ @.*/, '')}`;
  return `${error > 0 ? '+' : ''}${percent(error / standard, 2)} ± ${percent(expanded / Math.abs(standard), 2)} at ${flow}`;
}

/** Runs in different units are compared in µmol/s. */
export function itemPlot(runs: readonly PlottedRun[]): Markup | undefined {
  const units = new Set(runs.map(({ unit }) => unit));
  const [unit = ''] = units.size === 1 ? units : ['µmol/s'];
  const series = runs.map((run) => ({
    name: run.name,
    points: flowing(run).map(({ standard, error, expanded }) => ({
      x: units.size === 1 ? standard : standard * run.mol_s * 1e6,
      y: (100 * error) / standard,
      error: (100 * expanded) / Math.abs(standard),
    })),
  }));
  if (!series.some(({ points }) => points.length)) return undefined;
  return plot({
    title: "The item's error against the flow, at each visit",
    xLabel: `flow of the standard (${unit})`,
    yLabel: 'error (% of reading)',
    baseline: 0,
    series,
  });
}
