import { micro, percent } from '../../common/format.js';
import { loadConfig } from '../../config/load.js';
import { fitElement, type FitOptions } from '../../metrology/calibration.js';
import { budgetJson, budgetTable, print, table, warn } from '../output.js';
import { sourceOf, type SourceOptions } from './source.js';

export async function run(file: string | undefined, options: SourceOptions & FitOptions): Promise<void> {
  const fitted = await fitElement(loadConfig(options.config), sourceOf(file, options), options, warn);
  const { gas, estimates, residuals, warnings } = fitted;
  const { radius, k_slip: slip, coil_radius: coil, straight_length: straight } = estimates;
  warnings.forEach(warn);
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
    viscosity_pa_s: gas.viscosity,
    viscosity_scale: fitted.config.model.scale,
    birge_ratio: fitted.birgeRatio,
    budget: budgetJson(radius.budget, 'u_m'),
    residuals: residuals.map(({ point, flowCase, deviation, sigma, outlier }) => ({
      name: point.name,
      reference_flow_mol_s: point.flow,
      flow_mol_s: flowCase.solution.flow,
      deviation,
      expected_scatter: sigma,
      outlier,
    })),
    warnings,
    config: fitted.block,
  };
  const rows = residuals.map(({ point, flowCase, deviation, sigma, outlier }) => [
    point.name,
    micro(point.flow),
    flowCase.solution.dean.toFixed(1),
    percent(deviation),
    percent(sigma),
    outlier ? 'suspected outlier' : '',
  ]);
  print(
    options,
    result,
    table(fitted.summary),
    table([['', 'reference (µmol/s)', 'De', 'residual', 'expected scatter', ''], ...rows]),
    budgetTable(radius.budget, radius.value, 'µm'),
    fitted.block,
  );
}
