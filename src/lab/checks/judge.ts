// Judges a check of the bench on a control chart of single values, one for each set point (NIST/SEMATECH e-Handbook, 6.3.2.2).
import { mean } from '../../physics/fitting/statistics.js';
import type { AmendedPoint } from '../../record/amendments.js';
import { type Check, type CheckRow, type CheckState, LIMITS } from '../../record/check.js';
import { flowAtDevice } from '../../record/derived.js';
import { FIRST_ELEMENT } from '../../record/settings.js';
import type { Sweep } from '../../record/sweep.js';

export interface Judging {
  readonly sweep: Sweep;
  /** Its valid ones. */
  readonly points: readonly AmendedPoint[];
  readonly job: number;
  readonly beginsAnew: boolean;
  /** The least standard deviation that is assumed, as a part of the flow. */
  readonly reproducibility: number;
  /** The checks before it: on its own chart, and of its element. */
  readonly ofChart?: Check;
  readonly ofElement?: Check;
}

export const USUAL_REPRODUCIBILITY = 5e-4;
/** The limits are fixed once they rest on so many results. */
const BASELINE = 25;
/** The mean moving range of normal values, in standard deviations. Unlike their own standard deviation, it hardly grows with a trend. */
const MOVING_RANGE = 1.128;
/** Fewer results say too little of their scatter. */
const FEWEST_FOR_SCATTER = 5;

export const elementOf = ({ element }: Sweep): string => element ?? FIRST_ELEMENT;

export const chartOf = (sweep: Sweep): string =>
  JSON.stringify([
    sweep.device_identity.serial_number?.toLowerCase(),
    sweep.device_identity.gas_factor,
    sweep.gas,
    elementOf(sweep),
  ]);

/** What differs from one sweep to the next within a point's own uncertainty. */
function noiseOf(point: AmendedPoint): number {
  const { u_device_flow_mol_s: scatter = 0, u_mean_mol_s: ofMeter, u_plumbing_mol_s: ofTubing = 0 } = point;
  const step = (point.device_identity?.resolution_mol_s ?? 0) / Math.sqrt(12);
  return Math.hypot(scatter, ofMeter, ofTubing, step) / Math.abs(flowAtDevice(point).flow);
}

export function rowOf(setPoint: string, error: number, baseline: readonly number[], leastDeviation: number): CheckRow {
  if (!baseline.length) return { set_point: setPoint, error, state: 'first' };
  const centre = mean(baseline);
  const ranges = baseline.slice(1).map((value, i) => Math.abs(value - baseline[i]!));
  const seen = baseline.length < FEWEST_FOR_SCATTER ? 0 : mean(ranges) / MOVING_RANGE;
  // The centre is uncertain too.
  const deviation = Math.max(seen, leastDeviation) * Math.sqrt(1 + 1 / baseline.length);
  const distance = Math.abs(error - centre) / deviation;
  const state = distance > LIMITS.action ? 'failed' : distance > LIMITS.warning ? 'warning' : 'passed';
  return { set_point: setPoint, error, centre, deviation, state };
}

/** One that is beyond a warning limit does not move the centre, so a slow change cannot take the limits with it. */
export const extended = (baseline: readonly number[], { state, error }: CheckRow): readonly number[] =>
  baseline.length < BASELINE && (state === 'first' || state === 'passed') ? [...baseline, error] : baseline;

function stateOf(rows: readonly CheckRow[], isComplete: boolean): CheckState {
  const has = (state: CheckState): boolean => rows.some((row) => row.state === state);
  if (has('failed')) return 'failed';
  if (!isComplete) return 'incomplete';
  if (has('warning')) return 'warning';
  return has('passed') ? 'passed' : 'first';
}

/** A sweep without a usable point is no check. */
export function judgeCheck({
  sweep,
  points,
  job,
  beginsAnew,
  reproducibility,
  ofChart,
  ofElement,
}: Judging): Check | undefined {
  const usable = points.filter((point) => point.error !== undefined && !point.is_inconclusive);
  if (!usable.length) return undefined;
  const before = beginsAnew ? undefined : ofChart;
  const baselines = { ...before?.baselines };
  const labelOf = ({ set_point_mol_s: flow = 0, direction }: AmendedPoint): string =>
    `${Number(((100 * flow) / sweep.device_identity.full_scale_mol_s).toPrecision(3))} % ${direction}`;
  const rows = [...new Set(usable.map(labelOf))].map((label) => {
    const own = usable.filter((point) => labelOf(point) === label);
    const leastDeviation = Math.hypot(reproducibility, mean(own.map(noiseOf)));
    return rowOf(label, mean(own.map(({ error = 0 }) => error)), baselines[label] ?? [], leastDeviation);
  });
  const state = stateOf(rows, usable.length >= sweep.steps.filter((step) => step.set_point_mol_s > 0).length);

  const wasSound = ofElement?.is_bench_sound ?? true;
  // After a failure, a first result has nothing to show that the bench is mended, unless somebody vouches by beginning anew.
  const isGood = state === 'passed' || state === 'warning' || (state === 'first' && (wasSound || beginsAnew));
  if (isGood) for (const row of rows) baselines[row.set_point] = extended(baselines[row.set_point] ?? [], row);
  const { time } = usable[0]!;
  return {
    sweep: sweep.sweep,
    job,
    time,
    serial_number: sweep.device_identity.serial_number ?? '',
    gas: sweep.gas,
    element: elementOf(sweep),
    chart: chartOf(sweep),
    chart_begun: before?.chart_begun ?? sweep.sweep,
    state,
    rows,
    baselines,
    is_bench_sound: isGood || (wasSound && state !== 'failed'),
    // A first result proves nothing of the time before it, so it is the last good check only if there is no other.
    last_good: isGood && (state !== 'first' || beginsAnew || !ofElement?.last_good) ? time : ofElement?.last_good,
  };
}
