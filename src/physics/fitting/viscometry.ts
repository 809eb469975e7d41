// Viscosities, and their ratios, from several reference flows.
import type { Element } from '../flow/element.js';
import { type BudgetLine, sensitivities, toBudget, type UncertaintyInputs } from '../flow/uncertainty.js';
import { solveViscosity, viscosityContributions } from '../flow/viscosity.js';
import type { Gas } from '../gas/gas.js';
import { checkPoints, expectedScatter, findOutliers, modelFails, type ReferencePoint } from './reference-points.js';
import { sum } from './statistics.js';

export interface ViscosityResult {
  readonly gas: Gas;
  /** η0 at 25 °C and its standard uncertainty, Pa s. */
  readonly viscosity: number;
  readonly u: number;
  readonly budget: readonly BudgetLine[];
  /** Each input's relative effect, with its sign. */
  readonly terms: Readonly<Record<string, number>>;
  readonly points: readonly { readonly name: string; readonly viscosity: number; readonly outlier: boolean }[];
}

/** These errors are each gas's own. The rest belong to the apparatus, and mostly cancel in a ratio. */
const PER_GAS = ['scatter', 'k_slip', 'pressure_virial', 'viscosity_virial', 'model'];

export function measureViscosity(
  gas: Gas,
  element: Element,
  points: readonly ReferencePoint[],
  inputs: UncertaintyInputs,
  uReference: number,
): ViscosityResult {
  checkPoints(points);
  const cases = points.map((point) => {
    const found = solveViscosity(gas, element, point, point.flow);
    return found.ok ? found : modelFails(point, found);
  });
  const logs = cases.map((found) => Math.log(found.gas.viscosity));
  const sigmas = cases.map((found, i) => expectedScatter(points[i]!, found, inputs) / -sensitivities(found).viscosity);
  const totalWeight = sum(sigmas.map((sigma) => sigma ** -2));
  const weighted = (values: readonly number[]): number =>
    sum(values.map((value, i) => value / sigmas[i]! ** 2)) / totalWeight;
  const centre = weighted(logs);
  const variance =
    points.length > 1 ? (weighted(logs.map((log) => (log - centre) ** 2)) * totalWeight) / (points.length - 1) : 1;

  const each: Record<string, number>[] = cases.map((found) =>
    viscosityContributions(found, inputs, { tareScatter: 0 }, uReference),
  );
  const terms: Record<string, number> = { scatter: Math.sqrt(Math.max(1, variance) / totalWeight) };
  for (const input of Object.keys(each[0]!)) {
    // The gauges' reproducibility is already in the weights.
    if (input !== 'pressure_difference') terms[input] = weighted(each.map((point) => point[input]!));
  }
  const viscosity = Math.exp(centre);
  const named = Object.entries(terms).map(([input, term]) => [
    input === 'viscosity' ? 'calibration_gas_viscosity' : input,
    term * viscosity,
  ]);
  const { u, lines } = toBudget(Object.fromEntries(named) as Record<string, number>);
  const outliers = findOutliers(logs, sigmas);
  return {
    gas,
    viscosity,
    u,
    budget: lines,
    terms,
    points: points.map(({ name }, i) => ({ name, viscosity: cases[i]!.gas.viscosity, outlier: outliers[i]! })),
  };
}

/** For two gases measured with one element, the same sensors and one flow reference. */
export function viscosityRatio(top: ViscosityResult, bottom: ViscosityResult): { ratio: number; u: number } {
  const ratio = top.viscosity / bottom.viscosity;
  const terms = Object.entries(top.terms).map(([input, term]) =>
    PER_GAS.includes(input) ? Math.hypot(term, bottom.terms[input]!) : term - bottom.terms[input]!,
  );
  return { ratio, u: ratio * Math.hypot(...terms) };
}
