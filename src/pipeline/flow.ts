import { type FailureReason, solveFlow } from '../physics/flow/flow.js';
import { type FlowCase, flowContributions, type MeasurementState, quadrature } from '../physics/flow/uncertainty.js';
import { unsteadyError } from '../physics/flow/unsteady.js';
import { solveViscosity, viscosityContributions } from '../physics/flow/viscosity.js';
import type { Tared } from './tare.js';

export interface Solved {
  readonly tared: Tared;
  readonly flowCase?: FlowCase;
  readonly failure?: FailureReason;
  /** The most that moving pressures make the flow wrong by, mol/s. */
  readonly unsteady?: number;
  readonly results: readonly number[];
}

export function measurementState({ tares, t1, t2, settings }: Tared): MeasurementState {
  return {
    tareScatter: tares.length ? Math.max(tares[0]!.scatter, tares.at(-1)!.scatter) : undefined,
    // With one thermometer, allow for the largest disagreement that would have passed.
    disagreement: t1 === undefined || t2 === undefined ? 2 * settings.limits.thermometerDifference : Math.abs(t1 - t2),
  };
}

export function applyModel(tared: Tared): Solved {
  const { p1, p2, temperature, sample, settings } = tared;
  if (p1 === undefined || p2 === undefined || temperature === undefined) return { tared, results: [] };
  const { gas, element } = settings;
  const conditions = { p1, p2, temperature };
  const solution = solveFlow(gas, element, conditions);
  if (!solution.ok) return { tared, failure: solution.reason, results: [] };

  const flowCase = { gas, element, conditions, solution };
  const measured = measurementState(tared);
  let unsteady: number | undefined;
  if (sample.rate1 !== undefined && sample.rate2 !== undefined) {
    const { inertia, storage } = unsteadyError(flowCase, sample.rate1 / 1000, sample.rate2 / 1000);
    unsteady = Math.abs(inertia) + Math.abs(storage);
  }
  const results = [
    solution.flow,
    quadrature(flowContributions(flowCase, settings.uncertainty, measured)),
    solution.ideal,
    solution.virial,
    solution.slip,
    solution.entrance,
    solution.expansion,
    solution.thermal,
    solution.centrifugal,
    solution.reynolds,
    solution.dean,
    solution.knudsen,
    unsteady === undefined || solution.flow === 0 ? NaN : unsteady / Math.abs(solution.flow),
  ];
  const found = sample.reference ? solveViscosity(gas, element, conditions, sample.reference) : undefined;
  if (found?.ok) {
    const u = quadrature(
      Object.values(viscosityContributions(found, settings.uncertainty, measured, settings.uReference)),
    );
    // Near zero flow the result is noise.
    if (u < 0.1) results.push(found.gas.viscosity, u * found.gas.viscosity);
  }
  return { tared, flowCase, unsteady, results };
}
