// The volume beside the capillary, from how its pressure settles under a constant flow, which may be zero.
import type { Element } from '../flow/element.js';
import {
  CAPILLARY_SHARE,
  capillaryVolume,
  carried,
  densities,
  type Instant,
  type Side,
  signOf,
} from '../flow/plumbing.js';
import { type BudgetLine, toBudget } from '../flow/uncertainty.js';
import type { Gas } from '../gas/gas.js';
import { linearFit } from './least-squares.js';

export interface VolumeProblem {
  readonly gas: Gas;
  readonly element: Element;
  readonly side: Side;
  /** Of the gas in the volume; by default the capillary's. */
  readonly temperature?: number;
  /** The relative standard uncertainty of the capillary's flow. */
  readonly uFlow: number;
}

export interface VolumeResult {
  /** m³ */
  readonly volume: number;
  readonly u: number;
  readonly budget: readonly BudgetLine[];
  /** The constant flow at the device, mol/s. */
  readonly supply: number;
}

export const FEWEST_INSTANTS = 12;
/** An assumption, for the warmth of compressed gas and a supply that yields a little to the pressure. */
const METHOD = 0.003;

/** The moles through the capillary are supply × time, less what the volume has gained. */
function fitSpan(
  instants: readonly Instant[],
  { gas, side, temperature }: VolumeProblem,
): { volume: number; u: number; supply: number } {
  const density = densities(instants, gas, side, temperature);
  const rows = instants.map(({ time }, i) => [
    -signOf(side) * (density[i]! - density[0]!),
    time - instants[0]!.time,
    1,
  ]);
  const { coefficients, covariance, sumOfSquares } = linearFit(rows, carried(instants));
  const variance = sumOfSquares / (instants.length - 3);
  return { volume: coefficients[0]!, u: Math.sqrt(covariance[0]![0]! * variance), supply: coefficients[1]! };
}

export function measureVolume(instants: readonly Instant[], problem: VolumeProblem): VolumeResult {
  const { volume, u: scatter, supply } = fitSpan(instants, problem);
  // A supply that is not constant gives each half another volume.
  const middle = instants.length >> 1;
  const early = fitSpan(instants.slice(0, middle + 1), problem);
  const late = fitSpan(instants.slice(middle), problem);
  const { u, lines } = toBudget({
    scatter,
    difference_of_halves: (early.volume - late.volume) / 2,
    flow: volume * problem.uFlow,
    method: volume * METHOD,
    capillary_share: capillaryVolume(problem.element) * CAPILLARY_SHARE.varies,
  });
  return { volume, u, budget: lines, supply };
}
