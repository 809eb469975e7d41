// Errors of the steady formula while the pressures move: Tanner's term (1965), and the gas stored in the capillary.
import { GAS_CONSTANT } from '../constants.js';
import { compressibility } from '../gas/gas.js';
import { meanPressure } from './flow.js';
import type { FlowCase } from './uncertainty.js';

/** Both in mol/s, for all capillaries. */
export interface UnsteadyError {
  /** The true flow less the steady formula's, from the gas's inertia. */
  readonly inertia: number;
  /** Inflow less outflow: the rate at which the capillary stores gas. */
  readonly storage: number;
}

/** `rate1` and `rate2` are dP1/dt and dP2/dt in Pa/s. */
export function unsteadyError(
  { gas, element, conditions, solution }: FlowCase,
  rate1: number,
  rate2: number,
): UnsteadyError {
  const { p1, p2, temperature } = conditions;
  const mean = meanPressure(p1, p2);
  const z = compressibility(solution.state, mean);
  const molarDensity = mean / (z * GAS_CONSTANT * temperature);
  const area = element.radius * element.radius;
  // Tanner's x²/6 = ρkR²/(6η), where k = −dln(ΔP)/dt.
  const lag = (molarDensity * gas.molarMass * area) / (6 * solution.state.viscosity);
  const meanRate = (2 * (p1 * (p1 + 2 * p2) * rate1 + p2 * (p2 + 2 * p1) * rate2)) / (3 * (p1 + p2) * (p1 + p2));
  const volume = (element.count ?? 1) * Math.PI * area * element.length;
  return {
    inertia: -lag * solution.conductance * (rate1 - rate2),
    storage: (volume * molarDensity * meanRate) / (mean * z),
  };
}
