// Elastic and thermal change of a thick-walled tube.
// Miller, Helium Research Center report 73 (1965); Guereca et al., report 92 (1966).
import { PSI } from '../constants.js';
import { polynomial } from '../fitting/polynomial.js';

export interface Material {
  /** Pa, at 293 K. */
  readonly youngsModulus: number;
  /** How fast 1/E grows with temperature, relative, per K. */
  readonly softening: number;
  readonly poissonRatio: number;
  /** Linear expansion per K, as a polynomial in T. */
  readonly expansion: readonly number[];
  /** Yield strengths at 0.01 % and 0.2 % offset, Pa. */
  readonly yieldStrengths?: readonly [number, number];
}

export const MATERIALS = {
  // Typical handbook values, not from the reports.
  'fused-quartz': { youngsModulus: 72e9, softening: 0, poissonRatio: 0.17, expansion: [0.55e-6] },
  // Report 92 states β = 5.502e-8 + 1.97e-11 ΔT per psi for its tube, and μ = 0.3. E follows from its equation (6).
  '347': {
    youngsModulus: (((0.06101 ** 2 + 0.015199 ** 2) / (0.06101 ** 2 - 0.015199 ** 2) + 0.3) / 5.502e-8) * PSI,
    softening: 1.97e-11 / 5.502e-8,
    poissonRatio: 0.3,
    expansion: [1.07418e-5, 2.97565e-8, -4.23e-11],
  },
  // Report 73, except the expansion, which is a typical handbook value.
  '303': {
    youngsModulus: 29e6 * PSI,
    softening: 0,
    poissonRatio: 0.305,
    expansion: [17.2e-6],
    yieldStrengths: [28_500 * PSI, 38_000 * PSI],
  },
} as const satisfies Record<string, Material>;

export type MaterialName = keyof typeof MATERIALS;

/** Radii in m. */
export interface Tube {
  readonly radius: number;
  readonly outerRadius: number;
  readonly material: Material;
}

/** Closed ends follow Love's equation (1) of report 73, open ends Lamé's (27). */
export type Ends = 'closed' | 'open';

const STATED_AT = 293;

/** ΔV/V for a gas pressure inside and a jacket pressure outside, both in Pa. */
export function volumeStrain(tube: Tube, ends: Ends, gas: number, jacket = 0, temperature = STATED_AT): number {
  const { youngsModulus, softening, poissonRatio: mu } = tube.material;
  const a2 = tube.radius * tube.radius;
  const b2 = tube.outerRadius * tube.outerRadius;
  const uniform = (ends === 'closed' ? 3 * (1 - 2 * mu) : 2 * (1 - mu)) * (a2 * gas - b2 * jacket);
  const compliance = (1 + softening * (temperature - STATED_AT)) / youngsModulus;
  return ((uniform + 2 * (1 + mu) * b2 * (gas - jacket)) * compliance) / (b2 - a2);
}

/** The jacket pressure, as a part of the gas pressure, that keeps the whole volume constant. */
export function jacketRatio(tube: Tube, ends: Ends, unjacketed?: { tube: Tube; volumeRatio: number }): number {
  const outside = unjacketed ? unjacketed.volumeRatio * volumeStrain(unjacketed.tube, ends, 1) : 0;
  return -(volumeStrain(tube, ends, 1) + outside) / volumeStrain(tube, ends, 0, 1);
}

/** The factors by which radius and length grow, by (10) and (11) of report 92. `excess` is inside less outside, in Pa. */
export function growth(
  tube: Tube,
  excess: number,
  temperature: number,
  statedAt = STATED_AT,
): { radius: number; length: number } {
  const length = 1 + polynomial(tube.material.expansion, temperature) * (temperature - statedAt);
  return { radius: length * (1 + volumeStrain(tube, 'open', excess, 0, temperature) / 2), length };
}
