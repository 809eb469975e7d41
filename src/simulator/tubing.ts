// Two volumes of gas, and what flows into each.
import { GAS_CONSTANT } from '../physics/constants.js';

/** Before the capillary and after it. */
export type Pair = readonly [upstream: number, downstream: number];

/** The pressure of `moles` in a volume, for a gas with Z = 1 + B·P. */
export function pressureOf(moles: number, volume: number, temperature: number, virial: number): number {
  const ideal = (moles * GAS_CONSTANT * temperature) / volume;
  return ideal / (1 - virial * ideal);
}

export function molesAt(pressure: number, volume: number, temperature: number, virial: number): number {
  return (pressure * volume) / (GAS_CONSTANT * temperature * (1 + virial * pressure));
}

const GAMMA = 1 - Math.SQRT1_2;
const NUDGE = 1e-9;

/**
 * The amounts after `seconds`, by one step of the two-stage Rosenbrock method (Verwer et al., SIAM J. Sci. Comput. 20
 * (1999) 1456). It is of second order, and stays stable beside an open valve that settles in microseconds.
 */
export function stepAmounts(moles: Pair, inflows: (moles: Pair) => Pair, seconds: number): Pair {
  const [n1, n2] = moles;
  const now = inflows(moles);
  const moreUpstream = inflows([n1 * (1 + NUDGE), n2]);
  const moreDownstream = inflows([n1, n2 * (1 + NUDGE)]);
  const weight = (GAMMA * seconds) / NUDGE;
  const a = 1 - (weight * (moreUpstream[0] - now[0])) / n1;
  const b = -(weight * (moreDownstream[0] - now[0])) / n2;
  const c = -(weight * (moreUpstream[1] - now[1])) / n1;
  const d = 1 - (weight * (moreDownstream[1] - now[1])) / n2;
  const solve = ([x, y]: Pair): Pair => [(d * x - b * y) / (a * d - b * c), (a * y - c * x) / (a * d - b * c)];

  const first = solve(now);
  const ahead = inflows([n1 + seconds * first[0], n2 + seconds * first[1]]);
  const second = solve([ahead[0] - 2 * first[0], ahead[1] - 2 * first[1]]);
  return [n1 + seconds * (1.5 * first[0] + 0.5 * second[0]), n2 + seconds * (1.5 * first[1] + 0.5 * second[1])];
}
