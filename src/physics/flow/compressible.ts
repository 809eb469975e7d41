// The two terms that follow the gas's density along the capillary. Equation numbers: Berg, Metrologia 42 (2005) 11.
import { compressibility, type GasState } from '../gas/gas.js';

/** Equation (30), the series in the virial coefficients. `mean` is the pressure of (7). */
export function virialSeries(state: GasState, inlet: number, outlet: number, mean: number): number {
  const first = state.bP + state.bEta;
  return -first * mean - ((state.cP + state.cEta - first * first) * (inlet * inlet + outlet * outlet)) / 2;
}

/** Gauss and Legendre's rule of three points, for a mean over −1 to 1. */
const NODES = [-Math.sqrt(0.6), 0, Math.sqrt(0.6)];
const WEIGHTS = [5 / 18, 8 / 18, 5 / 18];

/** The virial term by the integral (26) itself, and the mean of 1/Z, to which the slip is proportional. */
export function exactIntegrals(
  state: GasState,
  inlet: number,
  outlet: number,
): { readonly virial: number; readonly meanInverseZ: number } {
  const half = (inlet + outlet) / 2;
  let excess = 0;
  let meanInverseZ = 0;
  for (let i = 0; i < NODES.length; i++) {
    const pressure = half + (NODES[i]! * (inlet - outlet)) / 2;
    const x = pressure / compressibility(state, pressure);
    excess += WEIGHTS[i]! * (x / (1 + x * (state.bEta + x * state.cEta)) - pressure);
    meanInverseZ += (WEIGHTS[i]! * x) / pressure;
  }
  return { virial: excess / half, meanInverseZ };
}
