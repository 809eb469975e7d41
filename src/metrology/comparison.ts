// The meter against a reference, and a device against the meter.
import { InputError } from '../common/errors.js';
import { percent } from '../common/format.js';
import { modelFails } from '../physics/fitting/reference-points.js';
import { solveFlow } from '../physics/flow/flow.js';
import { type BudgetLine, flowBudget, toBudget } from '../physics/flow/uncertainty.js';
import type { Model } from '../pipeline/settings.js';
import type { Compared, Comparison } from '../report/document.js';
import type { Measurement } from './measurements.js';

/** What the meter said at a point: as it was recorded, or else computed with the config. */
export interface Metered extends Measurement {
  readonly flow: number;
  readonly u: number;
  readonly lines: readonly BudgetLine[];
}

export function placeOf(measurement: Measurement): Pick<Compared, 'name' | 'label' | 'gas' | 'conditions'> {
  const { name, label, gas, p1, p2, temperature } = measurement;
  return { name, label, gas: gas.name, conditions: { p1, p2, temperature } };
}

function meter(model: Model, measurement: Measurement): Metered {
  const { point, settings } = measurement.stored ?? {};
  const { element, uncertainty } = settings ?? model;
  const gas = settings?.gas ?? measurement.gas;
  const solution = solveFlow(gas, element, measurement);
  if (!solution.ok) modelFails({ ...measurement, flow: 0 }, solution);

  const tareScatter = measurement.flags?.includes('untared') ? undefined : (settings?.tares[0]?.scatter ?? 0);
  const { lines } = flowBudget({ gas, element, conditions: measurement, solution }, uncertainty, { tareScatter });
  const systematic = Object.fromEntries(lines.map(({ input, u }) => [input, u]));
  const budget = toBudget({ ...systematic, scatter: measurement.uMeter ?? 0 });
  return {
    ...measurement,
    flags: measurement.flags ?? solution.flags.join(','),
    flow: point?.flow_mol_s ?? solution.flow,
    u: point?.u_flow_mol_s ?? budget.u,
    lines: budget.lines,
  };
}

/** `others` are the uncertainties that come on top of the meter's, in mol/s. */
function compared(point: Metered, tested: number, standard: number, ...others: number[]): Compared {
  return {
    ...placeOf(point),
    tested,
    standard,
    u: Math.hypot(point.u, ...others) / Math.abs(standard),
    remark: point.flags,
  };
}

/** `uReference` is the relative standard uncertainty that all the reference flows share. */
export function compare(
  model: Model,
  measurements: readonly Measurement[],
  uReference: number,
): { points: Metered[]; comparisons: Comparison[] } {
  const points = measurements
    .filter(({ reference, device }) => Boolean(reference) || Boolean(device))
    .map((measurement) => meter(model, measurement))
    .filter(({ flow }) => flow !== 0);
  if (!points.length) throw new InputError('none of the points has a reference or a device flow to compare with');

  const againstReference: Compared[] = [];
  const againstMeter: Compared[] = [];
  for (const point of points) {
    const { flow, reference, device } = point;
    if (reference)
      againstReference.push(compared(point, flow, reference, point.uReference ?? 0, uReference * reference));
    if (device) againstMeter.push(compared(point, device, flow, point.uDevice ?? 0));
  }
  const comparisons: Comparison[] = [
    {
      tested: 'meter',
      standard: 'reference',
      note: `U holds the meter's whole uncertainty, the reference's scatter, and its systematic ${percent(uReference, 3)} (k = 1). The two are taken as independent.`,
      rows: againstReference,
    },
    {
      tested: 'device',
      standard: 'meter',
      note: "U holds the meter's whole uncertainty and what is stated for the device's value, but not the device's specification.",
      rows: againstMeter,
    },
  ];
  return { points, comparisons: comparisons.filter(({ rows }) => rows.length > 0) };
}
