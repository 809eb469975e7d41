// The operator page loads this file too, so it imports nothing.

export type Quality = 'good' | 'uncertain' | 'bad';

/** Each flag's effect on quality, and its meaning. A flag's position is its bit in the store: add only at the end. */
export const FLAGS = {
  untared: ['uncertain', 'These two gauges have not been tared.'],
  tare_old: ['uncertain', 'The tare is older than its limit.'],
  unsteady: ['uncertain', 'The pressures are changing too fast for the steady model.'],
  thermometers_disagree: ['uncertain', 'The two thermometers disagree.'],
  bath_off_setpoint: ['uncertain', 'The bath is off its set temperature.'],
  clock_unsynced: ['good', "The computer's clock is not synchronised, or was set back, so the time may be off."],
  pressure_range: ['uncertain', 'A pressure is outside 28 to 310 kPa, the range in which the model was measured.'],
  t1_lost: ['uncertain', 'Thermometer 1 gives no reading.'],
  t2_lost: ['uncertain', 'Thermometer 2 gives no reading.'],
  p1_lost: ['bad', 'Gauge P1 gives no reading.'],
  p2_lost: ['bad', 'Gauge P2 gives no reading.'],
  gauge_range: ['uncertain', 'A gauge is outside its own range.'],
  suspect: ['uncertain', 'A pressure fell so far that it may have lost a digit; the next readings will tell.'],
  unpaired: ['uncertain', 'P1 and P2 were not measured at the same moment.'],
  clock_step: ['uncertain', "The computer's clock has just jumped."],
  dean_high: ['uncertain', 'The Dean number is above 67, the highest at which the model was measured.'],
  reynolds_high: ['uncertain', 'The Reynolds number is above 1000, the highest at which the model was measured.'],
  correction_large: ['uncertain', 'A correction is too large to be trusted at full accuracy.'],
  gas_extrapolated: ['uncertain', "The temperature is too far from 25 °C for this gas block's virials."],
  dean_limit: ['bad', 'The Dean number is above 114, or 200 with the refined model, where the model ends.'],
  turbulent: ['bad', 'The Reynolds number is above 2000, so the flow may not be laminar.'],
  condensation: ['bad', 'The gas condenses at this pressure and temperature.'],
  gas_range: ['bad', 'The gas data do not reach this pressure or temperature.'],
  rarefied: ['bad', 'The pressure is too low for the slip correction (Knudsen number above 0.1).'],
  no_solution: ['bad', 'The model has no solution at these pressures.'],
  gauge_adjusted: ['uncertain', 'A gauge applies an adder or a multiplier of its own that the config does not state.'],
  unconfirmed: ['uncertain', 'The store may have missed a change of gas, element or tare, so they need confirming.'],
  clock_wrong: ['uncertain', "The computer's clock cannot be right."],
  uncalibrated: ['good', 'The element has no calibration and no stated geometry, so its uncertainty is a guess.'],
  tare_far: [
    'good',
    'The tare was taken at a distant pressure. A new one at this pressure would lower the uncertainty.',
  ],
  unpurged: ['good', 'The gas or the element was changed, and not enough has flowed since to flush out the old gas.'],
} as const satisfies Record<string, readonly [Quality, string]>;

export type Flag = keyof typeof FLAGS;
const NAMES = Object.keys(FLAGS) as Flag[];

export const BIT = Object.fromEntries(NAMES.map((name, i) => [name, 1 << i])) as Record<Flag, number>;

const UNCERTAIN = NAMES.reduce((mask, name) => (FLAGS[name][0] === 'good' ? mask : mask | BIT[name]), 0);

export function flagNames(mask: number): string {
  return mask === 0 ? '' : NAMES.filter((name) => mask & BIT[name]).join(',');
}

export function qualityOf(mask: number, hasFlow: boolean): Quality {
  return !hasFlow ? 'bad' : mask & UNCERTAIN ? 'uncertain' : 'good';
}

/** A reading's flags in words. */
export function explainFlags(flags: string): string[] {
  return flags ? flags.split(',').map((name) => FLAGS[name as Flag][1]) : [];
}
