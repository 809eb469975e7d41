// What two unlike molecules do together. data/gases/pairs.csv holds the table, and docs/gases.md the rules for the rest.
import { GAS_CONSTANT, REFERENCE_TEMPERATURE } from '../constants.js';
import { polynomial, polynomialThrough } from '../fitting/polynomial.js';
import { type Gas, gasAt, type PairRow } from './gas.js';
import { PAIR_ROWS } from './gas-shapes.js';
import { WATER } from './gases.js';

const TABLE_TEMPERATURES = [273.15, 298.15, 333.15];
const CM3 = 1e-6;

export interface Pair {
  /** The factor on the interaction viscosity, and its relative standard uncertainty. */
  readonly k: number;
  readonly uK: number;
  /** The cross second virial coefficient and its standard uncertainty, m³/mol. */
  readonly virialAt: (temperature: number) => number;
  readonly uVirial: number;
}

/** B, in m³/mol. */
export const secondVirial = (gas: Gas, temperature: number): number =>
  gasAt(gas, temperature).bP * GAS_CONSTANT * temperature;

function tabulated([k, uK, cold, warm, hot, uB]: PairRow): Pair {
  const parabola = polynomialThrough(
    TABLE_TEMPERATURES.map((temperature) => 1 / temperature),
    [cold, warm, hot],
  );
  return { k, uK, virialAt: (temperature) => polynomial(parabola, 1 / temperature) * CM3, uVirial: uB * CM3 };
}

/** B_ij is a hard core less the geometric mean of what attraction takes from it in each gas. */
const HARD_CORE = 15 * CM3;
const ESTIMATE_ERROR = { least: 10 * CM3, ofLargest: 0.1 };
/** The rule for the viscosity knows nothing of dipoles. */
const POLAR = 'NH3';

/** For two gases that the table lacks. */
export function estimatedPair(one: Gas, other: Gas): Pair {
  const attraction = (gas: Gas, temperature: number): number => Math.max(HARD_CORE - secondVirial(gas, temperature), 0);
  const largest = Math.max(0, ...[one, other].map((gas) => -secondVirial(gas, REFERENCE_TEMPERATURE)));
  return {
    k: 1,
    uK: one.name === POLAR || other.name === POLAR ? 0.1 : 0.05,
    virialAt: (temperature) => HARD_CORE - Math.sqrt(attraction(one, temperature) * attraction(other, temperature)),
    uVirial: ESTIMATE_ERROR.least + ESTIMATE_ERROR.ofLargest * largest,
  };
}

export function pairOf(one: Gas, other: Gas): Pair {
  if (one.name === other.name)
    return { k: 1, uK: 0, virialAt: (temperature) => secondVirial(one, temperature), uVirial: 0 };
  // Water with a gas that is not listed takes the guess that the table holds for helium.
  const guess = one === WATER || other === WATER ? PAIR_ROWS[`He ${WATER.name}`] : undefined;
  const row = PAIR_ROWS[`${one.name} ${other.name}`] ?? PAIR_ROWS[`${other.name} ${one.name}`] ?? guess;
  return row ? tabulated(row) : estimatedPair(one, other);
}
