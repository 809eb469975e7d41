import { micro, percent } from '../../common/format.js';
import { fitElement, type FitOptions } from '../../metrology/calibration.js';
import { DEFAULT_MODEL } from '../../physics/flow/element.js';
import { applyIfAsked, type ApplyOptions } from '../apply.js';
import { readConfig } from '../config.js';
import { budgetJson, budgetTable, print, table } from '../output.js';
import { keptWarnings, sourceOf, type SourceOptions } from './source.js';

export async function run(file: string | undefined, options: SourceOptions & FitOptions & ApplyOptions): Promise<void> {
  const { say, warnings } = keptWarnings();
  const fitted = await fitElement(readConfig(options, 'to calibrate'), await sourceOf(file, options), options, say);
  const { gas, estimates, residuals, loaded } = fitted;
  const { radius, k_slip: slip, coil_radius: coil, straight_length: straight } = estimates;
  const result = {
    radius_m: radius.value,
    u_radius_m: radius.u,
    u_radius_with_viscosity_m: Math.hypot(radius.u, (radius.value * gas.uViscosity) / 4),
    k_slip: slip?.value,
    u_k_slip: slip?.u,
    coil_radius_m: coil?.value,
    u_coil_radius_m: coil?.u,
    straight_length_m: straight?.value,
    u_straight_length_m: straight?.u,
    undetermined: fitted.undetermined,
    gas: gas.name,
    element: fitted.config.element.name,
    model: fitted.element.model ?? DEFAULT_MODEL,
    viscosity_pa_s: gas.viscosity,
    viscosity_scale: fitted.config.model.scale,
    birge_ratio: fitted.birgeRatio,
    budget: budgetJson(radius.budget, 'u_m'),
    residuals: residuals.map(({ point, flowCase, deviation, sigma, outlier }) => ({
      name: point.name,
      reference_flow_mol_s: point.reference,
      plumbing_mol_s: point.plumbing,
      flow_mol_s: flowCase.solution.flow,
      deviation,
      expected_scatter: sigma,
      outlier,
    })),
    table: loaded.table,
    warnings,
    config: fitted.block,
  };
  const rows = residuals.map(({ point, flowCase, deviation, sigma, outlier }) => [
    point.name,
    micro(point.reference ?? point.flow),
    flowCase.solution.dean.toFixed(1),
    percent(deviation),
    percent(sigma),
    outlier ? 'suspected outlier' : '',
  ]);
  print(
    options,
    result,
    table(loaded.facts),
    table(fitted.summary),
    table([['', 'reference (µmol/s)', 'De', 'residual', 'expected scatter', ''], ...rows]),
    budgetTable(radius.budget, radius.value, 'µm'),
    fitted.block,
  );
  await applyIfAsked(options, fitted.edits);
}
