// Fits an element to reference flows by weighted least squares on ln(model / reference).
import { DataError } from '../data-error.js';
import type { Element } from '../flow/element.js';
import { solveFlow } from '../flow/flow.js';
import {
  type BudgetLine,
  type FlowCase,
  sensitivities,
  toBudget,
  type UncertaintyInputs,
} from '../flow/uncertainty.js';
import type { Gas } from '../gas/gas.js';
import { linearFit } from './least-squares.js';
import { errorsOf, type PointErrors, propagate } from './point-errors.js';
import { checkPoints, findOutliers, modelFails, type ReferencePoint } from './reference-points.js';
import { dot, median, subsetsOf } from './statistics.js';

export const EXTRA_PARAMETERS = ['k_slip', 'coil_radius', 'straight_length'] as const;
export type ExtraParameter = (typeof EXTRA_PARAMETERS)[number];
export type Parameter = 'radius' | ExtraParameter;

export interface CalibrationProblem<Point extends ReferencePoint = ReferencePoint> {
  readonly gas: Gas;
  /** The starting values. Its `delta` and `calibration` are dropped: the fitted radius replaces both. */
  readonly element: Element;
  readonly points: readonly Point[];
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

export interface Residual<Point extends ReferencePoint = ReferencePoint> {
  readonly point: Point;
  readonly flowCase: FlowCase;
  /** model / reference − 1 */
  readonly deviation: number;
  /** Its expected standard deviation. */
  readonly sigma: number;
  readonly outlier: boolean;
}

export interface Calibration<Point extends ReferencePoint = ReferencePoint> {
  readonly gas: Gas;
  readonly element: Element;
  readonly estimates: Partial<Record<Parameter, Estimate>> & { readonly radius: Estimate };
  /** Asked for, but left at their starting values. */
  readonly undetermined: readonly ExtraParameter[];
  readonly residuals: readonly Residual<Point>[];
  /** √(χ² per degree of freedom); left out when there is none. Above 1 it widens the uncertainty. */
  readonly birgeRatio?: number;
}

type Values = Record<Parameter, number>;

/** Inputs that the fitted radius replaces or absorbs. */
const ABSORBED = ['geometry', 'viscosity', 'mixture', 'bore_shape', 'element_drift'];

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

/** A calibration with the parameters that were free, in their order. */
interface Step<Point extends ReferencePoint> extends Omit<Calibration<Point>, 'undetermined'> {
  readonly fitted: readonly (readonly [Parameter, Estimate])[];
}

/** The model at one point: how far it misses, how much scatter is expected, and how each free parameter moves it. */
function linearise<Point extends ReferencePoint>(
  problem: CalibrationProblem,
  values: Values,
  free: readonly Parameter[],
  point: Point,
): { point: Point; flowCase: FlowCase; miss: number; sigma: number; errors: PointErrors; row: number[] } {
  const { gas, element } = instance(problem, values);
  const solution = solveFlow(gas, element, point);
  if (!solution.ok) modelFails(point, solution);
  const flowCase = { gas, element, conditions: point, solution };
  const errors = errorsOf(point, flowCase, problem.inputs, problem.uReference);
  const { sigma } = errors;
  const c = sensitivities(flowCase);
  const slopes: Values = {
    radius: c.radius / values.radius,
    k_slip: c.kSlip,
    coil_radius: c.coilRadius,
    straight_length: c.straightLength,
  };
  const row = free.map((parameter) => slopes[parameter] / sigma);
  return { point, flowCase, miss: Math.log(solution.flow / point.flow), sigma, errors, row };
}

/** One Gauss-Newton step from `values`, with the uncertainties of its result. */
function step<Point extends ReferencePoint>(
  problem: CalibrationProblem<Point>,
  values: Values,
  free: readonly Parameter[],
): Step<Point> {
  const points = problem.points.map((point) => linearise(problem, values, free, point));
  const fit = linearFit(
    points.map(({ row }) => row),
    points.map(({ miss, sigma }) => -miss / sigma),
  );
  const freedom = points.length - free.length;
  const birgeRatio = freedom > 0 ? Math.sqrt(fit.sumOfSquares / freedom) : undefined;

  const errors = points.map((point) => point.errors);
  const fitted = free.map((parameter, k): [Parameter, Estimate] => {
    const gains = points.map(({ row, sigma }) => dot(fit.covariance[k]!, row) / sigma);
    const { u, lines } = toBudget(propagate(errors, gains, birgeRatio, [...ABSORBED, ...free]));
    return [parameter, { value: values[parameter] + fit.coefficients[k]!, u, budget: lines }];
  });
  const outliers = findOutliers(
    points.map(({ miss }) => miss),
    points.map(({ sigma }) => sigma),
  );
  return {
    ...instance(problem, values),
    fitted,
    estimates: Object.fromEntries(fitted) as Calibration['estimates'],
    residuals: points.map(({ point, flowCase, miss, sigma }, i) => ({
      point,
      flowCase,
      deviation: Math.expm1(miss),
      sigma,
      outlier: outliers[i] === true,
    })),
    birgeRatio,
  };
}

function converge<Point extends ReferencePoint>(
  problem: CalibrationProblem<Point>,
  start: Values,
  free: readonly Parameter[],
): Step<Point> {
  const values = { ...start };
  for (let i = 0; i < 60; i++) {
    const result = step(problem, values, free);
    if (result.fitted.every(([name, { value, u }]) => Math.abs(value - values[name]) < 1e-7 * u)) return result;
    for (const [name, { value }] of result.fitted) {
      // A length must stay positive, so it moves by at most half at a time.
      const isLength = name === 'radius' || name === 'coil_radius';
      values[name] = isLength ? Math.min(Math.max(value, values[name] / 1.5), values[name] * 1.5) : value;
    }
  }
  throw new DataError('the fit does not converge; check the units of the table');
}

function concluded<Point extends ReferencePoint>(
  result: Step<Point>,
  undetermined: readonly ExtraParameter[],
): Calibration<Point> {
  const { gas, element, estimates, residuals, birgeRatio } = result;
  return { gas, element, estimates, residuals, birgeRatio, undetermined };
}

/** How poorly a parameter is known, where 1 is as poor as is of any use; or Infinity for an impossible value. */
function vagueness(name: ExtraParameter, { value, u }: Estimate, { length }: Element): number {
  const { useful, most } = {
    k_slip: { useful: 0.25, most: 5 },
    coil_radius: { useful: 0.1 * value, most: 100 },
    straight_length: { useful: 0.05 * length, most: length },
  }[name];
  return value >= 0 && value <= most ? u / useful : Infinity;
}

export function calibrate<Point extends ReferencePoint>(problem: CalibrationProblem<Point>): Calibration<Point> {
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

  const attempt = (extras: readonly ExtraParameter[]): Step<Point> | undefined => {
    try {
      const result = converge(problem, { ...start, radius: alone.element.radius }, ['radius', ...extras]);
      const sound = result.fitted.every(
        ([name, estimate]) => name === 'radius' || vagueness(name, estimate, element) < 1,
      );
      return sound && points.length > extras.length + 1 ? result : undefined;
    } catch (error) {
      if (error instanceof DataError) return undefined;
      throw error;
    }
  };
  // The largest set of the requested parameters that the data determine.
  for (const extras of subsetsOf([...new Set(problem.fit)])) {
    const result = attempt(extras);
    if (result)
      return concluded(
        result,
        problem.fit.filter((name) => !extras.includes(name)),
      );
  }
  return concluded(alone, problem.fit);
}
