// A device's errors inside its tolerance band. The operator page loads this file too.
import { allowedError } from '../record/conformity.js';
import type { Tolerance } from '../record/sweep.js';
import type { Markup } from './markup.js';
import { type Plot, plot } from './plot.js';

/** All in the device's unit. `expanded` is the uncertainty of the error. */
export interface PlottedError {
  readonly flow: number;
  readonly error: number;
  readonly expanded: number;
  readonly direction?: 'up' | 'down';
  readonly isZero: boolean;
}

export interface ErrorPlot {
  readonly unit: string;
  readonly fullScale?: number;
  readonly tolerance?: Tolerance;
  readonly errors: readonly PlottedError[];
  /** Flows that are still to come. */
  readonly planned?: readonly number[];
}

const BAND_STEPS = 60;
const SERIES = [
  ['up', 'rising flow'],
  ['down', 'falling flow'],
  [undefined, 'error'],
] as const;

function figureOf({ unit, fullScale, tolerance, errors, planned = [] }: ErrorPlot, hasZero: boolean): Plot {
  const scaled = (error: number, flow: number): number =>
    hasZero ? (fullScale ? (100 * error) / fullScale : error) : (100 * error) / Math.abs(flow);
  const flows = [...errors.map(({ flow }) => flow), ...planned];
  const most = Math.max(...flows);
  const least = Math.min(...flows);
  // A single flow still gets a band of some width.
  const margin = most - least > Math.abs(most) / 10 ? 0 : Math.abs(most) / 20 || (fullScale ?? 1) / 20;
  const across = Array.from(
    { length: BAND_STEPS + 1 },
    (_, i) => least - margin + ((most - least + 2 * margin) * i) / BAND_STEPS,
  );
  return {
    title: 'The error against the flow',
    xLabel: `flow of the standard (${unit})`,
    yLabel: `error (${hasZero ? (fullScale ? '% of full scale' : unit) : '% of reading'})`,
    baseline: 0,
    band: across.map((x) => ({ x, half: tolerance ? scaled(allowedError(tolerance, x, fullScale ?? 0), x) : 0 })),
    series: SERIES.map(([side, name]) => ({
      name,
      points: errors
        .filter(({ direction }) => direction === side)
        .map(({ flow, error, expanded }) => ({ x: flow, y: scaled(error, flow), error: scaled(expanded, flow) })),
    })).filter(({ points }) => points.length > 0),
  };
}

/** In percent of reading, unless there is a point at zero flow. It has the same axes as the `others` get beside it. */
export function errorPlot(own: ErrorPlot, others: readonly ErrorPlot[] = []): Markup {
  const hasZero = [own, ...others].some(
    ({ errors, planned = [] }) => errors.some(({ isZero }) => isZero) || planned.includes(0),
  );
  return plot({ ...figureOf(own, hasZero), beside: others.map((other) => figureOf(other, hasZero)) });
}
