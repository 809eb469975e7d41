// The solved flow in a torus, as a Chebyshev series in a stretched Dean number. data/torus holds what it is fitted to.
import { polynomial } from '../fitting/polynomial.js';

export const TORUS_LIMITS = { dean: 200, curvature: 0.05 } as const;

/** For each Chebyshev polynomial, its coefficient as a polynomial in δ / 0.05. */
export type TorusSeries = readonly (readonly number[])[];

/** About where the secondary flow sets in. */
const KNEE = 20;
const stretch = (dean: number): number => 1 - 1 / Math.sqrt(Math.sqrt(1 + (dean * dean) / (KNEE * KNEE)));
const STRETCHED_LIMIT = stretch(TORUS_LIMITS.dean);

/** f(De) at one curvature δ. It is even in De, has a smooth slope, and is exactly 1 + δ²/48 at rest. */
export function torusFunction(series: TorusSeries, curvature: number): (dean: number) => number {
  const coefficients = Float64Array.from(series, (terms) => polynomial(terms, curvature / TORUS_LIMITS.curvature));
  const atRest = 1 + (curvature * curvature) / 48;
  return (dean) => {
    const stretched = stretch(dean) / STRETCHED_LIMIT;
    const x = 2 * stretched - 1;
    // Clenshaw's recurrence.
    let last = 0;
    let beforeLast = 0;
    for (let n = coefficients.length - 1; n > 0; n--) {
      const next = coefficients[n]! + 2 * x * last - beforeLast;
      beforeLast = last;
      last = next;
    }
    return atRest + stretched * (coefficients[0]! + x * last - beforeLast);
  };
}
