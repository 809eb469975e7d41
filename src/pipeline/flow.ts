import { type FailureReason, solveFlow } from '../physics/flow/flow.js';
import {
  type FlowCase,
  flowContributions,
  type MeasurementState,
  newTareWouldHelp,
  quadrature,
} from '../physics/flow/uncertainty.js';
import { unsteadyError } from '../physics/flow/unsteady.js';
import { solveViscosity, viscosityContributions } from '../physics/flow/viscosity.js';
import type { Results, Tared } from '../record/sample.js';

export interface Solved {
  readonly tared: Tared;
  readonly flowCase?: FlowCase;
  readonly failure?: FailureReason;
  /** The most that moving pressures make the flow wrong by, mol/s. */
  readonly unsteady?: number;
  readonly tareIsFar?: boolean;
  readonly results?: Results;
}

/** Near zero flow a viscosity is noise. It is left out when its relative uncertainty is this large. */
const USELESS_VISCOSITY = 0.1;

/**
 * The pressure of the one tare that would leave the same error as these. Between two tares the interpolation removes a
 * difference in span, and a parabola that leaves each tare at the span's slope allows for the gauges' curvature.
 */
function tarePressureOf({ corrected: { tares, p1 }, settings }: Tared): number | undefined {
  const [below, above] = tares;
  if (!settings.rules || !below || p1 === undefined) return undefined;
  if (!above) return below.pressure > 0 ? below.pressure : undefined;
  return p1 - ((p1 - below.pressure) * (above.pressure - p1)) / (above.pressure - below.pressure);
}

export function measurementState(tared: Tared): MeasurementState {
  const { settings, corrected } = tared;
  const { tares, t1, t2 } = corrected;
  const below = tares[0];
  const above = tares.at(-1);
  return {
    tareScatter: below && above ? Math.max(below.scatter, above.scatter) : undefined,
    tarePressure: tarePressureOf(tared),
    // With one thermometer, allow for the largest disagreement that would have passed.
    disagreement: t1 === undefined || t2 === undefined ? 2 * settings.limits.thermometerDifference : Math.abs(t1 - t2),
  };
}

function unsteadyFlow({ sample: { rate1, rate2 } }: Tared, flowCase: FlowCase): number | undefined {
  if (rate1 === undefined || rate2 === undefined) return undefined;
  const { inertia, storage } = unsteadyError(flowCase, rate1 / 1000, rate2 / 1000);
  return Math.abs(inertia) + Math.abs(storage);
}

function liveViscosity(
  { sample, settings }: Tared,
  { gas, element, conditions }: FlowCase,
  measured: MeasurementState,
): { value: number; u: number } | undefined {
  if (!sample.reference) return undefined;
  const found = solveViscosity(gas, element, conditions, sample.reference);
  if (!found.ok) return undefined;
  const relative = quadrature(
    Object.values(viscosityContributions(found, settings.uncertainty, measured, settings.uReference)),
  );
  return relative < USELESS_VISCOSITY ? { value: found.gas.viscosity, u: relative * found.gas.viscosity } : undefined;
}

export function applyModel(tared: Tared): Solved {
  const { p1, p2, temperature } = tared.corrected;
  if (p1 === undefined || p2 === undefined || temperature === undefined) return { tared };
  const { gas, element, uncertainty } = tared.settings;
  const conditions = { p1, p2, temperature };
  const solution = solveFlow(gas, element, conditions);
  if (!solution.ok) return { tared, failure: solution.reason };

  const flowCase = { gas, element, conditions, solution };
  const measured = measurementState(tared);
  const unsteady = unsteadyFlow(tared, flowCase);
  const viscosity = liveViscosity(tared, flowCase, measured);
  const contributions = flowContributions(flowCase, uncertainty, measured);
  const tareIsFar = measured.tarePressure !== undefined && newTareWouldHelp(contributions, solution.flow, uncertainty);
  const results: Results = {
    flow: solution.flow,
    uFlow: quadrature(contributions),
    ideal: solution.ideal,
    virial: solution.virial,
    slip: solution.slip,
    entrance: solution.entrance,
    expansion: solution.expansion,
    thermal: solution.thermal,
    centrifugal: solution.centrifugal,
    reynolds: solution.reynolds,
    dean: solution.dean,
    knudsen: solution.knudsen,
    unsteadyError: unsteady === undefined || solution.flow === 0 ? undefined : unsteady / Math.abs(solution.flow),
    viscosity: viscosity?.value,
    uViscosity: viscosity?.u,
  };
  return { tared, flowCase, unsteady, tareIsFar, results };
}
