// Whether the flow at the device was steady over a span of readings that all have a flow and the same settings.
import { percent, significant } from '../../common/format.js';
import { GAS_CONSTANT } from '../../physics/constants.js';
import { mean } from '../../physics/fitting/statistics.js';
import {
  ASSUMED_VOLUME,
  conductanceAtRest,
  densities,
  driftOf,
  type Instant,
  noiseOf,
  passed,
  type Plumbing,
  SIDES,
  unknownStorage,
  volumeMisfit,
  volumeUncertainty,
} from '../../physics/flow/plumbing.js';
import { SMALLEST_DIFFERENCE_PA } from '../../pipeline/quality.js';
import type { Evaluated } from '../../record/sample.js';
import type { Settings } from '../../record/settings.js';

export interface Unsteadiness {
  readonly reason: string;
  /** The flow was changed, so no more waiting can save the point. */
  readonly isStep: boolean;
}

/** In multiples of `limits.unsteady`. The balance gives the true mean of any flow, so only a typed value needs it steady. */
const UNEVEN = { wait: 10, step: 100 };
const BLOCKS = 6;
/** A volume that the readings contradict by this many standard uncertainties is wrong. */
const MISFIT = 4.5;
const FEWEST_TO_SHOW_A_STEP = 12;
/** The least noise to allow a gauge, Pa, and how far the time of a pressure may be off, s. */
const LEAST_NOISE = 0.5;
const TIMING = 0.05;

/** Their times are on the monotonic clock, from the first. */
export function instantsOf(entries: readonly Evaluated[]): Instant[] {
  let ms = -(entries[0]?.sample.step ?? 0);
  return entries.map(({ sample, corrected, results }) => {
    ms += sample.step;
    const { p1 = NaN, p2 = NaN, temperature = NaN } = corrected;
    return { time: ms / 1000, p1, p2, temperature, flow: results?.flow ?? NaN };
  });
}

/** What a relative limit is a part of: the flow, or near zero that of a small difference. */
function scaleOf(instants: readonly Instant[], { gas, element }: Settings): number {
  const { p2, temperature } = instants.at(-1)!;
  const conductance = conductanceAtRest(gas, element, p2, temperature);
  return Math.max(Math.abs(mean(instants.map(({ flow }) => flow))), conductance * SMALLEST_DIFFERENCE_PA);
}

/** With an unknown volume on an unknown side, both pressures must stand still. */
function drifting(instants: readonly Instant[], settings: Settings): Unsteadiness | undefined {
  const scale = scaleOf(instants, settings);
  const { temperature } = instants[0]!;
  const drift = SIDES.map((side) => driftOf(instants, side)).find(
    ({ least }) => unknownStorage(least, temperature) > settings.limits.unsteady * scale,
  );
  if (!drift) return undefined;
  const bound = (Math.sqrt(3) * unknownStorage(Math.abs(drift.rate), temperature)) / scale;
  const reason =
    `${drift.side === 'upstream' ? 'P1' : 'P2'} drifts by ${significant(drift.rate, 2)} Pa/s, so behind up to ` +
    `${significant(ASSUMED_VOLUME * 1e6)} cm³ of tubing the flow at the device may differ from the capillary's by ${percent(bound, 3)}.`;
  return { reason, isStep: false };
}

/** With a known volume the pressures may move, as long as each part of the span gives the same flow at the device. */
function uneven(instants: readonly Instant[], settings: Settings, plumbing: Plumbing): Unsteadiness | undefined {
  const { gas, element, limits } = settings;
  const times = instants.map(({ time }) => time);
  const amounts = passed(instants, gas, plumbing);
  const density = densities(instants, gas, plumbing.side, plumbing.temperature);
  const { temperature } = instants[0]!;
  const last = instants.length - 1;
  const rate = (values: readonly number[], from: number, to: number): number =>
    (values[to]! - values[from]!) / (times[to]! - times[from]!);

  const noise = Math.max(noiseOf(times, amounts), (plumbing.volume * LEAST_NOISE) / (GAS_CONSTANT * temperature));
  const flowNoise = noiseOf(
    times,
    instants.map(({ flow }) => flow),
  );
  const uVolume = volumeUncertainty(plumbing, element, temperature);
  const count = Math.min(BLOCKS, last >> 1);
  let worst = { excess: 0, difference: 0 };
  for (let block = 0; block < count; block++) {
    const from = Math.round((block * last) / count);
    const to = Math.round(((block + 1) * last) / count);
    const filling = rate(density, from, to);
    const explained =
      (5 * Math.SQRT2 * noise + plumbing.volume * Math.abs(filling) * TIMING) / (times[to]! - times[from]!) +
      (5 * flowNoise) / Math.sqrt(to - from) +
      3 * uVolume * Math.abs(filling - rate(density, 0, last));
    const difference = Math.abs(rate(amounts, from, to) - rate(amounts, 0, last));
    if (difference - explained > worst.excess) worst = { excess: difference - explained, difference };
  }

  const scale = Math.max(scaleOf(instants, settings), Math.abs(rate(amounts, 0, last)));
  // A short span hides a wrong volume in its noise, so that is also sought by the shape that it would leave.
  const { misfit, u } = volumeMisfit(instants, gas, plumbing);
  const isMisfit = instants.length >= FEWEST_TO_SHOW_A_STEP && Math.abs(misfit) > MISFIT * Math.hypot(uVolume, 2 * u);
  const effect = isMisfit ? Math.abs(misfit * rate(density, 0, last)) : 0;
  if (effect > worst.excess) worst = { excess: effect, difference: effect };
  if (worst.excess <= UNEVEN.wait * limits.unsteady * scale) return undefined;
  return {
    reason: `The flow at the device is changing, by ${percent(worst.difference / scale, 2)}; or else the volume under plumbing is wrong.`,
    isStep: worst.excess > UNEVEN.step * limits.unsteady * scale && instants.length >= FEWEST_TO_SHOW_A_STEP,
  };
}

export function unsteadinessOf(instants: readonly Instant[], settings: Settings): Unsteadiness | undefined {
  return settings.plumbing ? uneven(instants, settings, settings.plumbing) : drifting(instants, settings);
}
