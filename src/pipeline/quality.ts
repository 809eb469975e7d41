import { isUncalibrated } from '../physics/flow/uncertainty.js';
import { BIT } from '../record/flags.js';
import type { Solved } from './flow.js';
import { type Evaluated, MARK } from '../record/sample.js';
import { knownFullScale, type Settings } from '../record/settings.js';

/** Near zero flow any drift is a large relative error, so steadiness is judged against the flow of at least this ΔP. */
export const SMALLEST_DIFFERENCE_PA = 1000;

function outOfRange(settings: Settings, gauge: 'p1' | 'p2', pascals: number | undefined): boolean {
  const fullScale = knownFullScale(settings, gauge) ?? Infinity;
  return pascals !== undefined && (pascals <= 0 || pascals > fullScale);
}

export function judge({ tared, flowCase, failure, unsteady, tareIsFar, results }: Solved): Evaluated {
  const { sample, settings, corrected } = tared;
  const { t1, t2, temperature, tares } = corrected;
  const { limits } = settings;
  let flags = failure ? BIT[failure] : 0;

  if (sample.p1 === undefined) flags |= BIT.p1_lost;
  if (sample.p2 === undefined) flags |= BIT.p2_lost;
  if (t1 === undefined) flags |= BIT.t1_lost;
  if (t2 === undefined) flags |= BIT.t2_lost;
  if (outOfRange(settings, 'p1', sample.p1) || outOfRange(settings, 'p2', sample.p2)) flags |= BIT.gauge_range;

  if (!tares.length) flags |= BIT.untared;
  if (tares.some((tare) => tare.readings > 0 && Math.abs(sample.time - tare.time) > limits.tareAge * 1000))
    flags |= BIT.tare_old;
  if (tareIsFar) flags |= BIT.tare_far;
  if (settings.rules && isUncalibrated(settings.element, settings.uncertainty)) flags |= BIT.uncalibrated;

  if (t1 !== undefined && t2 !== undefined && Math.abs(t1 - t2) > limits.thermometerDifference) {
    flags |= BIT.thermometers_disagree;
  }
  if (temperature !== undefined && Math.abs(temperature - limits.bathTemperature) > limits.bathTolerance) {
    flags |= BIT.bath_off_setpoint;
  }

  if (sample.marks & MARK.suspect) flags |= BIT.suspect;
  if (sample.marks & MARK.gaugeAdjusted) flags |= BIT.gauge_adjusted;
  if (sample.marks & MARK.unpaired) flags |= BIT.unpaired;
  if (sample.marks & MARK.unconfirmed) flags |= BIT.unconfirmed;
  if (sample.marks & MARK.unpurged) flags |= BIT.unpurged;
  if (sample.marks & MARK.clockWrong) flags |= BIT.clock_wrong;
  if (sample.marks & MARK.clockStep) flags |= BIT.clock_step;
  if (sample.marks & MARK.clockUnsynced) flags |= BIT.clock_unsynced;

  if (flowCase) {
    const { flow, conductance } = flowCase.solution;
    for (const flag of flowCase.solution.flags) flags |= BIT[flag];
    const allowed = limits.unsteady * Math.max(Math.abs(flow), conductance * SMALLEST_DIFFERENCE_PA);
    if (sample.marks & MARK.moving && unsteady !== undefined && unsteady > allowed) flags |= BIT.unsteady;
  }
  return { sample, settings, corrected, flags, results };
}
