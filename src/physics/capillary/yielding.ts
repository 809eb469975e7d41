// A thick-walled tube past its elastic limit: Miller, Helium Research Center report 73 (1965), after Svensson.
import { DataError } from '../data-error.js';
import type { Tube } from './elasticity.js';

/** At 0.01 % and 0.2 % offset, Pa. */
export type YieldStrengths = readonly [number, number];

const ROOT3 = Math.sqrt(3);

/** The pressure at which the bore begins to yield, (31). */
export function yieldPressure({ radius, outerRadius }: Tube, strengths: YieldStrengths): number {
  return (strengths[0] * (1 - (radius / outerRadius) ** 2)) / ROOT3;
}

/** σ = c·εⁿ through the two yield points in true stress and strain, (32) to (34); `lastStrain` is the second one's. */
export function hardeningLaw(modulus: number, strengths: YieldStrengths): { c: number; n: number; lastStrain: number } {
  const point = (stress: number, offset: number): [number, number] => {
    const strain = offset + stress / modulus;
    return [stress * (1 + strain), Math.log1p(strain)];
  };
  const [stress1, strain1] = point(strengths[0], 1e-4);
  const [stress2, strain2] = point(strengths[1], 2e-3);
  const n = Math.log(stress2 / stress1) / Math.log(strain2 / strain1);
  if (!(n > 0 && n < 1)) throw new DataError('the yield strength at 0.2 % must be above that at 0.01 %');
  return { c: stress2 / strain2 ** n, n, lastStrain: strain2 };
}

/** The pressure that gives the bore a strain, and how far the bore then moves. These are (38) and (39), whose print is garbled. */
export function loadAtStrain(
  tube: Tube,
  strengths: YieldStrengths,
  boreStrain: number,
): { pressure: number; displacement: number } {
  const modulus = tube.material.youngsModulus;
  const { c, n } = hardeningLaw(modulus, strengths);
  const outerStrain = Math.log1p(Math.expm1(ROOT3 * boreStrain) * (tube.radius / tube.outerRadius) ** 2) / ROOT3;
  // The midpoint rule in ln ε, in which the integrand is nearly flat.
  const steps = 2000;
  const width = Math.log(boreStrain / outerStrain) / steps;
  let pressure = 0;
  for (let i = 0; i < steps; i++) {
    const strain = outerStrain * Math.exp((i + 0.5) * width);
    pressure += (Math.min(modulus * strain, c * strain ** n) * strain * width) / Math.expm1(ROOT3 * strain);
  }
  return { pressure, displacement: tube.radius * Math.expm1((ROOT3 * boreStrain) / 2) };
}

/** What is left of the bore's growth, in m, after a pressure is released. `undefined` past the 0.2 % point, where the law ends. */
export function permanentDeformation(tube: Tube, strengths: YieldStrengths, pressure: number): number | undefined {
  const { c, n, lastStrain } = hardeningLaw(tube.material.youngsModulus, strengths);
  let low = (c / tube.material.youngsModulus) ** (1 / (1 - n));
  let high = lastStrain;
  const limit = loadAtStrain(tube, strengths, low);
  if (pressure <= limit.pressure) return 0;
  if (pressure > loadAtStrain(tube, strengths, high).pressure) return undefined;
  for (let i = 0; i < 40; i++) {
    const middle = (low + high) / 2;
    if (loadAtStrain(tube, strengths, middle).pressure < pressure) low = middle;
    else high = middle;
  }
  // Unloading runs parallel to the elastic line.
  return loadAtStrain(tube, strengths, low).displacement - (pressure * limit.displacement) / limit.pressure;
}
