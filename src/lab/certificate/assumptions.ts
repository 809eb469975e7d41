// How much of a point's uncertainty rests on values that qcfm has assumed, and that the laboratory has not stated or measured.
import { percent, significant } from '../../common/format.js';
import type { Config } from '../../config/load.js';
import { measurementOf } from '../../metrology/sources/measurements.js';
import { solveFlow } from '../../physics/flow/flow.js';
import {
  type BudgetInput,
  DEFAULT_UNCERTAINTY,
  flowBudget,
  type UncertaintyInputs,
} from '../../physics/flow/uncertainty.js';
import type { Scale } from '../../record/certificate.js';
import { observationOf } from '../../record/comparison.js';
import { flowAtDevice } from '../../record/derived.js';
import type { SettledPoint } from './points.js';

type Key = keyof Config['keys']['uncertainty'];

/** For each line of the budget that has a default: its key under `uncertainty`, and its input. */
const DEFAULTED: Partial<Record<BudgetInput, readonly [Key, keyof UncertaintyInputs]>> = {
  temperature: ['temperature', 'temperature'],
  pressure_level: ['gauge_accuracy', 'gaugeAccuracy'],
  pressure_difference: ['gauge_reproducibility', 'gaugeReproducibility'],
  gauge_span: ['gauge_span', 'gaugeSpan'],
  gauge_span_p2: ['gauge_span', 'gaugeSpan'],
  k_slip: ['k_slip', 'kSlip'],
  pressure_virial: ['pressure_virial', 'pressureVirial'],
  viscosity_virial: ['viscosity_virial', 'viscosityVirial'],
  coil_radius: ['coil_radius', 'coilRadius'],
  straight_length: ['straight_length', 'straightLength'],
  bore_shape: ['bore_shape_coiled', 'boreShapeCoiled'],
};

/** Each is a name and its part of the variance of the standard's flow, the largest first. */
function assumedAt(settled: SettledPoint, config: Config): [string, number][] {
  const { point, settings } = settled;
  const { gas, element, uncertainty, plumbing } = settings;
  const conditions = { p1: point.p1_pa, p2: point.p2_pa, temperature: point.t_k };
  const solution = solveFlow(gas, element, conditions);
  if (!solution.ok) return [];
  const flowCase = { gas, element, conditions, solution };
  const terms = flowBudget(flowCase, uncertainty, measurementOf(settled, config).measured).lines.flatMap(
    ({ input, u }): [string, number][] => {
      const [key, name] = DEFAULTED[input as BudgetInput] ?? [];
      const isAssumed =
        key && name && config.keys.uncertainty[key] === undefined && uncertainty[name] === DEFAULT_UNCERTAINTY[name];
      return isAssumed ? [[`uncertainty.${key}`, u]] : [];
    },
  );
  const { is_u_gas_factor_assumed: isFactorAssumed, u_gas_factor: uFactor = 0 } = point.device_identity ?? {};
  if (!plumbing) terms.push(['the volume of the tubing', point.u_plumbing_mol_s ?? 0]);
  if (config.keys.laboratory?.unchecked_leak === undefined)
    terms.push(['the leak that was not checked', point.u_unchecked_leak_mol_s ?? 0]);
  if (isFactorAssumed) terms.push(['the gas factor', uFactor * flowAtDevice(point).flow]);

  const { uMeter, uBeside = 0 } = observationOf(point);
  const shares = new Map<string, number>();
  for (const [name, u] of terms) shares.set(name, (shares.get(name) ?? 0) + u ** 2 / (uMeter ** 2 + uBeside ** 2));
  return [...shares].sort((a, b) => b[1] - a[1]);
}

/** At the lowest and the highest flow. */
export function describeAssumptions(
  settled: readonly SettledPoint[],
  scale: Scale,
  config: Config,
): string | undefined {
  const flowOf = ({ point }: SettledPoint): number => flowAtDevice(point).flow;
  const flowing = settled
    .filter(({ point }) => point.set_point_mol_s !== 0 && point.p1_pa > point.p2_pa)
    .sort((a, b) => flowOf(a) - flowOf(b));
  const parts = [...new Set([...flowing.slice(0, 1), ...flowing.slice(-1)])].map((one) => {
    const assumed = assumedAt(one, config);
    const share = Math.min(
      1,
      assumed.reduce((sum, [, part]) => sum + part, 0),
    );
    const largest = assumed[0] && share >= 0.005 ? ` (most of all ${assumed[0][0]})` : '';
    return `${percent(share, 0).replace('+', '')} at ${significant(flowOf(one) / scale.mol_s, 3)} ${scale.flow_unit.name}${largest}`;
  });
  return parts.length
    ? `This much of the standard's variance rests on qcfm's built-in assumptions: ${parts.join(', and ')}.`
    : undefined;
}
