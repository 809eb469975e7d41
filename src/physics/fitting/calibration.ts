// Fits an element to reference flows by weighted least squares on ln(model / reference).
import { DataError } from '../data-error.js';
import type { Element } from '../flow/element.js';
import { solveFlow } from '../flow/flow.js';
import type { Gas } from '../gas/gas.js';
import { linearFit } from './least-squares.js';
import { checkPoints, expectedScatter, findOutliers, modelFails, type ReferencePoint } from './reference-points.js';
import { median, sum } from './statistics.js';
import {
  BUDGET_INPUTS,
  type BudgetLine,
  type FlowCase,
  flowContributions,
  sensitivities,
  toBudget,
  type UncertaintyInputs,
} from '../flow/uncertainty.js';

export const EXTRA_PARAMETERS = ['k_slip', 'coil_radius', 'straight_length'] as const;
export type ExtraParameter = (typeof EXTRA_PARAMETERS)[number];
export type Parameter = 'radius' | ExtraParameter;

export interface CalibrationProblem {
  readonly gas: Gas;
  /** The starting values. Its `delta` and `calibration` are dropped: the fitted radius replaces both. */
  readonly element: Element;
  readonly points: readonly ReferencePoint[];
  readonly fit: readonly ExtraParameter[];
  readonly inputs: UncertaintyInputs;
  /** The relative standard uncertainty that all the reference flows share. */
  readonly uReference: number;
}

export interface Estimate {
  readonly value: number;
  /** With the gas's viscosity taken as exact. */
  readonly u: number;
  readonly budget: readonly BudgetLine[];
}

export interface Residual {
  readonly point: ReferencePoint;
  readonly flowCase: FlowCase;
  /** model / reference − 1 */
  readonly deviation: number;
  /** Its expected standard deviation. */
  readonly sigma: number;
  readonly outlier: boolean;
}

export interface Calibration {
  readonly gas: Gas;
  readonly element: Element;
  readonly estimates: Partial<Record<Parameter, Estimate>> & { readonly radius: Estimate };
  /** Asked for, but left at their starting values. */
  readonly undetermined: readonly ExtraParameter[];
  readonly residuals: readonly Residual[];
  /** √(χ² per degree of freedom); left out when there is none. Above 1 it widens the uncertainty. */
  readonly birgeRatio?: number;
}

type Values = Record<Parameter, number>;

/** Inputs that the fit replaces or absorbs, or that are in the weights. */
const NOT_SYSTEMATIC = ['geometry', 'viscosity', 'pressure_difference', 'bore_shape'];

function instance({ gas, element }: CalibrationProblem, values: Values): { gas: Gas; element: Element } {
  const { radius, k_slip: kSlip, coil_radius: coilRadius, straight_length: straightLength } = values;
  return {
    gas: { ...gas, kSlip },
    element: {
      ...element,
      radius,
      coilRadius: coilRadius || undefined,
      straightLength,
      delta: undefined,
      calibration: undefined,
    },
  };
}

/** One Gauss-Newton step from `values`, with the uncertainties of its result. */
function step(
  problem: CalibrationProblem,
  values: Values,
  free: readonly Parameter[],
): Omit<Calibration, 'undetermined'> {
  const { points, inputs } = problem;
  const { gas, element } = instance(problem, values);
  const cases = points.map((point): FlowCase => {
    const solution = solveFlow(gas, element, point);
    return solution.ok ? { gas, element, conditions: point, solution } : modelFails(point, solution);
  });
  const sigmas = cases.map((flowCase, i) => expectedScatter(points[i]!, flowCase, inputs));
  const misses = cases.map(({ solution }, i) => Math.log(solution.flow / points[i]!.flow));
  const rows = cases.map((flowCase, i) => {
    const c = sensitivities(flowCase);
    const slopes: Values = {
      radius: c.radius / values.radius,
      k_slip: c.kSlip,
      coil_radius: c.coilRadius,
      straight_length: c.straightLength,
    };
    return free.map((parameter) => slopes[parameter] / sigmas[i]!);
  });
  const fit = linearFit(
    rows,
    misses.map((miss, i) => -miss / sigmas[i]!),
  );
  const birgeRatio =
    points.length > free.length ? Math.sqrt(fit.sumOfSquares / (points.length - free.length)) : undefined;

  // An error that all points share is not averaged down: it goes through the fit whole, as a shift of every point.
  const shares = cases.map((flowCase) =>
    flowContributions(flowCase, inputs, { tareScatter: 0 }).map((term) => term / flowCase.solution.flow),
  );
  const shifts: [string, number[]][] = [['reference_flow', points.map(() => problem.uReference)]];
  BUDGET_INPUTS.forEach((input, j) => {
    if (!NOT_SYSTEMATIC.includes(input) && !free.includes(input as Parameter))
      shifts.push([input, shares.map((share) => share[j]!)]);
  });
  const estimates = free.map((parameter, k): [Parameter, Estimate] => {
    const gains = rows.map((row, i) => sum(row.map((slope, j) => fit.covariance[k]![j]! * slope)) / sigmas[i]!);
    const { u, lines } = toBudget({
      scatter: Math.sqrt(fit.covariance[k]![k]!) * Math.max(1, birgeRatio ?? 1),
      ...Object.fromEntries(shifts.map(([input, shift]) => [input, sum(shift.map((size, i) => size * gains[i]!))])),
    });
    return [parameter, { value: values[parameter] + fit.coefficients[k]!, u, budget: lines }];
  });
  const outliers = findOutliers(misses, sigmas);
  return {
    gas,
    element,
    estimates: Object.fromEntries(estimates) as Calibration['estimates'],
    residuals: points.map((point, i) => ({
      point,
      flowCase: cases[i]!,
      deviation: Math.expm1(misses[i]!),
      sigma: sigmas[i]!,
      outlier: outliers[i]!,
    })),
    birgeRatio,
  };
}

function converge(problem: CalibrationProblem, start: Values, free: readonly Parameter[]): ReturnType<typeof step> {
  const values = { ...start };
  for (let i = 0; i < 60; i++) {
    const result = step(problem, values, free);
    const settled = free.every(
      (name) => Math.abs(result.estimates[name]!.value - values[name]) < 1e-7 * result.estimates[name]!.u,
    );
    if (settled) return result;
    for (const name of free) {
      const { value } = result.estimates[name]!;
      values[name] =
        name === 'radius' || name === 'coil_radius'
          ? Math.min(Math.max(value, values[name] / 1.5), values[name] * 1.5)
          : value;
    }
  }
  throw new DataError('the fit does not converge; check the units of the table');
}

/** How poorly a parameter is known, where 1 is as poor as is of any use; or Infinity for an impossible value. */
function vagueness(name: ExtraParameter, { value, u }: Estimate, { length }: Element): number {
  const [useful, most] = {
    k_slip: [0.25, 5],
    coil_radius: [0.1 * value, 100],
    straight_length: [0.05 * length, length],
  }[name];
  return value >= 0 && value <= most! ? u / useful! : Infinity;
}

export function calibrate(problem: CalibrationProblem): Calibration {
  const { gas, element, points } = problem;
  checkPoints(points);
  // Start from the radius that Poiseuille's law gives, found through a capillary so narrow that it needs no correction.
  const narrow = { radius: 30e-6, length: element.length, count: element.count };
  const radii = points.map((point) => {
    const solution = solveFlow(gas, narrow, point);
    return solution.ok ? narrow.radius * (point.flow / solution.ideal) ** 0.25 : element.radius;
  });
  const start = {
    radius: median(radii),
    k_slip: gas.kSlip,
    coil_radius: element.coilRadius ?? 0,
    straight_length: element.straightLength ?? 0,
  };
  const alone = converge(problem, start, ['radius']);

  const attempt = (extras: readonly ExtraParameter[]): ReturnType<typeof step> | undefined => {
    try {
      const result = converge(problem, { ...start, radius: alone.element.radius }, ['radius', ...extras]);
      const sound = extras.every((name) => vagueness(name, result.estimates[name]!, element) < 1);
      return sound && points.length > extras.length + 1 ? result : undefined;
    } catch (error) {
      if (error instanceof DataError) return undefined;
      throw error;
    }
  };
  // The largest set of the requested parameters that the data determine.
  const subsets = [...new Set(problem.fit)].reduce<ExtraParameter[][]>(
    (sets, name) => sets.flatMap((set) => [[...set, name], set]),
    [[]],
  );
  for (const extras of subsets.sort((a, b) => b.length - a.length)) {
    const result = extras.length ? attempt(extras) : undefined;
    if (result) return { ...result, undetermined: problem.fit.filter((name) => !extras.includes(name)) };
  }
  return { ...alone, undetermined: problem.fit };
}
