// The flow model solved for the viscosity, given the flow.
import type { Gas } from '../gas/gas.js';
import type { Element } from './element.js';
import { type Conditions, type FlowFailure, solveFlow } from './flow.js';
import {
  type BudgetInput,
  type FlowCase,
  flowContributions,
  type MeasurementState,
  namedContributions,
  sensitivities,
  type UncertaintyInputs,
} from './uncertainty.js';

/** `gas.viscosity` is the result: η0 reduced to 25 °C along the gas's own temperature dependence. */
export type ViscositySolution = FlowCase & { readonly ok: true };

export function solveViscosity(
  start: Gas,
  element: Element,
  conditions: Conditions,
  flow: number,
): ViscositySolution | FlowFailure {
  let gas = start;
  let failure: FlowFailure = { ok: false, reason: 'no_solution' };
  for (let step = 0; step < 40; step++) {
    const solution = solveFlow(gas, element, conditions);
    if (!solution.ok) {
      failure = solution;
      // A guess that is too low can put the flow past the model's limits although the real flow is within them.
      if (solution.reason !== 'dean_limit' && solution.reason !== 'turbulent') break;
      gas = { ...gas, viscosity: gas.viscosity * 1.5 };
      continue;
    }
    const miss = Math.log(flow / solution.flow);
    if (!Number.isFinite(miss)) break;
    const found = { ok: true, gas, element, conditions, solution } as const;
    if (Math.abs(miss) < 1e-13) return found;
    gas = { ...gas, viscosity: gas.viscosity * Math.exp(miss / sensitivities(found).viscosity) };
  }
  return failure;
}

/**
 * Relative changes in the viscosity for one standard uncertainty of each input. `reference` is the relative uncertainty
 * of the flow. In place of the gas's own viscosity stands that of the gas which the radius was fitted with.
 */
export function viscosityContributions(
  found: FlowCase,
  inputs: UncertaintyInputs,
  measured: MeasurementState,
  reference: number,
): Record<BudgetInput | 'reference_flow', number> {
  const c = sensitivities(found);
  const terms = flowContributions(found, inputs, measured).map((term) => -term / (found.solution.flow * c.viscosity));
  return {
    ...namedContributions(terms),
    viscosity: (-(found.element.calibration?.uViscosity ?? 0) * c.radius) / (4 * c.viscosity),
    mixture: 0,
    reference_flow: reference / c.viscosity,
  };
}
