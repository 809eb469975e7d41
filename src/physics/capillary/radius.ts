// Three ways to a capillary's radius without a flow. Every uncertainty is a standard one, in SI.
import { DataError } from '../data-error.js';
import { mean, standardDeviation } from '../fitting/statistics.js';
import { type BudgetLine, toBudget } from '../flow/uncertainty.js';

export interface Measured {
  readonly value: number;
  readonly u: number;
}

export interface RadiusResult {
  readonly radius: number;
  readonly u: number;
  readonly budget: readonly BudgetLine[];
}

const relative = ({ value, u }: Measured): number => u / value;

function result(radius: number, relativeTerms: Record<string, number>): RadiusResult {
  const { u, lines } = toBudget(
    Object.fromEntries(Object.entries(relativeTerms).map(([input, term]) => [input, term * radius])),
  );
  return { radius, u, budget: lines };
}

/**
 * The rms radius from weighed mercury fillings, R = √(m/(πρL)), with Berg's (23). Repeating a filling averages down the
 * mass and the length, but not the density. Scatter beyond what those two explain is added.
 */
export function radiusFromFillings(
  fillings: readonly { readonly mass: Measured; readonly length: Measured }[],
  density: Measured,
): RadiusResult & { readonly radii: number[] } {
  const radii = fillings.map(({ mass, length }) => Math.sqrt(mass.value / (Math.PI * density.value * length.value)));
  const ofMean = (terms: number[]): number => Math.hypot(...terms) / (2 * terms.length);
  const mass = ofMean(fillings.map((filling) => relative(filling.mass)));
  const length = ofMean(fillings.map((filling) => relative(filling.length)));
  const observed = (standardDeviation(radii) / mean(radii)) ** 2 / radii.length;
  const scatter = Math.sqrt(Math.max(0, observed - mass ** 2 - length ** 2));
  return { ...result(mean(radii), { density: relative(density) / 2, mass, length, scatter }), radii };
}

/** From the electrical resistance of a mercury thread, R = √(ρ_e L/(π R_e)). Use it with `resistanceDelta`. */
export function radiusFromResistance(resistance: Measured, length: Measured, resistivity: Measured): RadiusResult {
  return result(Math.sqrt((resistivity.value * length.value) / (Math.PI * resistance.value)), {
    resistance: relative(resistance) / 2,
    length: relative(length) / 2,
    resistivity: relative(resistivity) / 2,
  });
}

/** From the tube's own mass, R² = Ro² − m/(πρL), as in report 92. A thick wall magnifies every error. */
export function radiusFromTubeMass(
  mass: Measured,
  length: Measured,
  outerDiameter: Measured,
  density: Measured,
): RadiusResult {
  const outer = (outerDiameter.value / 2) ** 2;
  const wall = mass.value / (Math.PI * density.value * length.value);
  if (!(outer > wall))
    throw new DataError('a solid rod of that diameter and density would weigh less; check the values');
  const gain = wall / (2 * (outer - wall));
  return result(Math.sqrt(outer - wall), {
    outer_diameter: (relative(outerDiameter) * outer) / (outer - wall),
    mass: relative(mass) * gain,
    length: relative(length) * gain,
    density: relative(density) * gain,
  });
}
