// Viscosities, and their ratios, from several reference flows.
import { DataError } from '../data-error.js';
import type { Element } from '../flow/element.js';
import {
  type BudgetLine,
  type FlowCase,
  sensitivities,
  toBudget,
  type UncertaintyInputs,
} from '../flow/uncertainty.js';
import { solveViscosity } from '../flow/viscosity.js';
import { type Gas, GAS_PROPERTIES, type GasProperty, UNKNOWN_PROPERTY } from '../gas/gas.js';
import { linearFit } from './least-squares.js';
import { calibrationGasError, errorsOf, propagate } from './point-errors.js';
import { checkPoints, findOutliers, modelFails, type ReferencePoint } from './reference-points.js';
import { dot, subsetsOf } from './statistics.js';

export interface ViscosityPoint {
  readonly name: string;
  /** η0 at 25 °C from this point alone, and how far it may lie from the others, relative. */
  readonly viscosity: number;
  readonly sigma: number;
  readonly outlier: boolean;
  readonly flowCase: FlowCase;
}

export interface ViscosityResult {
  /** As it was given. */
  readonly gas: Gas;
  /** η0 at 25 °C and its standard uncertainty, Pa s. */
  readonly viscosity: number;
  readonly u: number;
  readonly budget: readonly BudgetLine[];
  /** Each input's relative effect, with its sign. */
  readonly terms: Readonly<Record<string, number>>;
  readonly points: readonly ViscosityPoint[];
  /** The properties that were fitted beside the viscosity: b in 1/Pa, and K_slip. */
  readonly fitted: Partial<Record<GasProperty, { readonly value: number; readonly u: number }>>;
  /** Asked for, but left as the gas has them. */
  readonly undetermined: readonly GasProperty[];
}

interface Problem {
  readonly gas: Gas;
  readonly element: Element;
  readonly points: readonly ReferencePoint[];
  readonly inputs: UncertaintyInputs;
  readonly uReference: number;
}

type Values = Record<GasProperty, number>;
type Fit = Omit<ViscosityResult, 'undetermined'>;

/** These errors are each gas's own. The rest belong to the apparatus, and mostly cancel in a ratio. */
const PER_GAS = [
  'scatter',
  'pressure_difference',
  'plumbing',
  'k_slip',
  'pressure_virial',
  'viscosity_virial',
  'viscosity_slope',
  'molar_mass',
  'model',
];
/** The line of the budget that fitting a property replaces. */
const BUDGET_LINE = { b_eta: 'viscosity_virial', k_slip: 'k_slip' };
/** A fitted property that is further than this many of UNKNOWN_PROPERTY from the gas's is describing some other error. */
const PLAUSIBLE = 5;

const valuesOf = (gas: Gas): Values => ({ b_eta: gas.bEta[0] ?? 0, k_slip: gas.kSlip });

/** Solves each point for its viscosity, and fits the logarithms with a constant and a change in each free property. */
function step(problem: Problem, values: Values, free: readonly GasProperty[]): Fit {
  const { element, points, inputs, uReference } = problem;
  const gas = { ...problem.gas, kSlip: values.k_slip, bEta: [values.b_eta, ...problem.gas.bEta.slice(1)] };
  const solved = points.map((point) => {
    const flowCase = solveViscosity(gas, element, point, point.flow);
    if (!flowCase.ok) modelFails(point, flowCase);
    const c = sensitivities(flowCase);
    const errors = errorsOf(point, flowCase, inputs, uReference);
    const slopes: Values = { b_eta: c.bEta, k_slip: c.kSlip };
    return {
      name: point.name,
      flowCase,
      errors: { ...errors, shared: { ...errors.shared, calibration_gas_viscosity: calibrationGasError(flowCase) } },
      sigma: errors.sigma / -c.viscosity,
      log: Math.log(flowCase.gas.viscosity / gas.viscosity),
      row: [-c.viscosity, ...free.map((property) => -slopes[property])].map((slope) => slope / errors.sigma),
    };
  });
  const fit = linearFit(
    solved.map(({ row }) => row),
    solved.map(({ log, sigma }) => log / sigma),
  );
  const freedom = points.length - 1 - free.length;
  const birgeRatio = freedom > 0 ? Math.sqrt(fit.sumOfSquares / freedom) : undefined;
  const termsOf = (k: number): Record<string, number> =>
    propagate(
      solved.map(({ errors }) => errors),
      solved.map(({ row, errors }) => dot(fit.covariance[k]!, row) / errors.sigma),
      birgeRatio,
      ['viscosity', 'mixture', ...free.map((property) => BUDGET_LINE[property])],
    );

  const viscosity = gas.viscosity * Math.exp(fit.coefficients[0]!);
  const terms = termsOf(0);
  const { u, lines } = toBudget(
    Object.fromEntries(Object.entries(terms).map(([input, term]) => [input, term * viscosity])),
  );
  const fitted = free.map((property, i) => [
    property,
    { value: values[property] + fit.coefficients[i + 1]!, u: toBudget(termsOf(i + 1)).u },
  ]);
  const outliers = findOutliers(
    solved.map(({ log }) => log),
    solved.map(({ sigma }) => sigma),
  );
  return {
    gas: problem.gas,
    viscosity,
    u,
    budget: lines,
    terms,
    points: solved.map(({ name, flowCase, sigma }, i) => ({
      name,
      viscosity: flowCase.gas.viscosity,
      sigma,
      outlier: outliers[i] === true,
      flowCase,
    })),
    fitted: Object.fromEntries(fitted) as Fit['fitted'],
  };
}

/** The fit with these properties free, if the data give each of them better than a guess would. */
function fitWith(problem: Problem, free: readonly GasProperty[]): Fit | undefined {
  if (problem.points.length <= free.length + 1) return undefined;
  const start = valuesOf(problem.gas);
  const values = { ...start };
  try {
    for (let i = 0; i < 20; i++) {
      const result = step(problem, values, free);
      const estimates = free.map((property) => ({ property, ...result.fitted[property]! }));
      const isPlausible = estimates.every(
        ({ property, value }) => Math.abs(value - start[property]) < PLAUSIBLE * UNKNOWN_PROPERTY[property],
      );
      if (!isPlausible) return undefined;
      if (estimates.every(({ property, value, u }) => Math.abs(value - values[property]) < 1e-6 * u)) {
        return estimates.every(({ property, u }) => u < UNKNOWN_PROPERTY[property]) ? result : undefined;
      }
      for (const { property, value } of estimates) values[property] = value;
    }
  } catch (error) {
    if (!(error instanceof DataError)) throw error;
  }
  return undefined;
}

/** `fit` names the properties to find too, where the data allow; by default those that the gas lacks. */
export function measureViscosity(
  gas: Gas,
  element: Element,
  points: readonly ReferencePoint[],
  inputs: UncertaintyInputs,
  uReference: number,
  fit: readonly GasProperty[] = gas.unknown ?? [],
): ViscosityResult {
  checkPoints(points);
  const problem = { gas, element, points, inputs, uReference };
  const alone = step(problem, valuesOf(gas), []);
  const wanted = GAS_PROPERTIES.filter((property) => fit.includes(property));
  for (const free of subsetsOf(wanted)) {
    const result = fitWith(problem, free);
    if (result) return { ...result, undetermined: wanted.filter((property) => !free.includes(property)) };
  }
  return { ...alone, undetermined: wanted };
}

/** For two gases measured with one element, the same sensors and one flow reference. */
export function viscosityRatio(top: ViscosityResult, bottom: ViscosityResult): { ratio: number; u: number } {
  const ratio = top.viscosity / bottom.viscosity;
  const terms = Object.keys({ ...top.terms, ...bottom.terms }).map((input) => {
    const above = top.terms[input] ?? 0;
    const below = bottom.terms[input] ?? 0;
    return PER_GAS.includes(input) ? Math.hypot(above, below) : above - below;
  });
  return { ratio, u: ratio * Math.hypot(...terms) };
}
