// A mixture's properties at zero density and one temperature, from those of its parts.
import { sum } from '../fitting/statistics.js';
import { type Gas, gasAt } from './gas.js';
import { pairOf } from './pairs.js';

export interface Share {
  readonly gas: Gas;
  /** The mole fraction. */
  readonly share: number;
}

/** Without those that are absent, and in one order however they were given: the largest first. */
export function inOrder<Part extends { gas: { name: string }; share: number }>(parts: readonly Part[]): Part[] {
  return parts.filter(({ share }) => share > 0).sort((a, b) => b.share - a.share || (a.gas.name < b.gas.name ? -1 : 1));
}

/** The ratio of collision integrals A*, taken to be the same for every pair. */
const A_STAR = 1.1;
/** Fitted to the ten pairs of noble gases. It is this project's own, and is not published. */
const SOFTNESS = 1.65;

/** Solves a system whose diagonal dominates, so that it needs no pivoting. Each row ends with its right-hand side. */
function solve(rows: number[][]): number[] {
  for (const [i, pivotRow] of rows.entries()) {
    for (const row of rows) {
      if (row === pivotRow) continue;
      const factor = row[i]! / pivotRow[i]!;
      pivotRow.forEach((value, j) => (row[j]! -= factor * value));
    }
  }
  return rows.map((row, i) => row.at(-1)! / row[i]!);
}

/** The viscosity that a gas would have whose collisions were all between one molecule of each, with K = 1. */
function interactionViscosity(one: Gas, other: Gas, temperature: number): number {
  const a = gasAt(one, temperature);
  const b = gasAt(other, temperature);
  const diameterA = Math.sqrt(Math.sqrt(one.molarMass) / a.viscosity);
  const diameterB = Math.sqrt(Math.sqrt(other.molarMass) / b.viscosity);
  const both = diameterA + diameterB;
  const mass = (2 * one.molarMass * other.molarMass) / (one.molarMass + other.molarMass);
  const unlikeness = ((a.viscosityExponent - b.viscosityExponent) * (diameterA - diameterB)) / both;
  return ((4 * Math.sqrt(mass)) / (both * both)) * Math.exp(SOFTNESS * unlikeness);
}

/** η0 by first-order Chapman–Enskog theory. The two gases of `raised` have their K raised by its uncertainty. */
export function mixedViscosity(parts: readonly Share[], temperature: number, raised: readonly string[] = []): number {
  const z = 5 / (3 * A_STAR);
  const rows = parts.map(({ gas, share }, i) => {
    const couplings = parts.map(({ gas: other, share: otherShare }, j) => {
      if (i === j) return 0;
      const { k, uK } = pairOf(gas, other);
      const factor = raised.includes(gas.name) && raised.includes(other.name) ? k * (1 + uK) : k;
      const masses = (gas.molarMass * other.molarMass) / (gas.molarMass + other.molarMass) ** 2;
      return (2 * otherShare * masses) / (factor * interactionViscosity(gas, other, temperature));
    });
    const diagonal =
      share / gasAt(gas, temperature).viscosity +
      sum(parts.map(({ gas: other }, j) => couplings[j]! * (z + other.molarMass / gas.molarMass)));
    return [...couplings.map((coupling, j) => (i === j ? diagonal : -coupling * (z - 1))), 1];
  });
  return sum(solve(rows).map((y, i) => parts[i]!.share * y));
}

/** Mason and Saxena's form, with Wilke's weights. It is good to about 10 %. */
export function mixedConductivity(parts: readonly Share[], temperature: number): number {
  const weight = (one: Gas, other: Gas): number => {
    const viscosities = gasAt(one, temperature).viscosity / gasAt(other, temperature).viscosity;
    const masses = one.molarMass / other.molarMass;
    return (1 + Math.sqrt(viscosities) * masses ** -0.25) ** 2 / Math.sqrt(8 * (1 + masses));
  };
  return sum(
    parts.map(
      ({ gas, share }) =>
        (share * gasAt(gas, temperature).conductivity) /
        sum(parts.map((other) => other.share * weight(gas, other.gas))),
    ),
  );
}

/** Σ x_i x_j v(i, j), over every i and j. */
export function overPairs(parts: readonly Share[], value: (one: Gas, other: Gas) => number): number {
  return sum(parts.flatMap((one) => parts.map((other) => one.share * other.share * value(one.gas, other.gas))));
}

/** B, in m³/mol. */
export function mixedVirial(parts: readonly Share[], temperature: number): number {
  return overPairs(parts, (one, other) => pairOf(one, other).virialAt(temperature));
}
