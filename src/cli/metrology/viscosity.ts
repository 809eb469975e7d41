import { InputError } from '../../common/errors.js';
import { percent, plusMinus, significant } from '../../common/format.js';
import { loadConfig } from '../../config/load.js';
import { measureViscosity, viscosityRatio, type ViscosityResult } from '../../physics/fitting/viscometry.js';
import { fits, openTable } from '../../tables/read-table.js';
import { FLOW_COLUMNS, loadMeasurements, withReference } from '../../metrology/measurements.js';
import { budgetJson, budgetTable, micro, print, table, warn } from '../output.js';
import { DROP_COLUMNS, runSteel, type SteelOptions } from './viscosity-steel.js';

function asJson({ gas, viscosity, u, budget, points }: ViscosityResult): object {
  return {
    gas: gas.name,
    viscosity_pa_s: viscosity,
    u_viscosity_pa_s: u,
    budget: budgetJson(budget, 'u_pa_s'),
    points: points.map(({ name, viscosity: each, outlier }) => ({ name, viscosity_pa_s: each, outlier })),
  };
}

function asText({ gas, viscosity, u, budget, points }: ViscosityResult): string[] {
  const rows = points.map((point) => [
    point.name,
    micro(point.viscosity),
    percent(point.viscosity / viscosity - 1),
    point.outlier ? 'suspected outlier' : '',
  ]);
  return [
    `${gas.name}: ${plusMinus(viscosity * 1e6, u * 1e6, 'µPa s')} (${percent(u / viscosity, 3)}, k = 1) at zero density and 25 °C. ` +
      `The config's value is ${significant(gas.viscosity * 1e6)}.`,
    table([['', 'viscosity (µPa s)', 'from the mean', ''], ...rows]),
    budgetTable(budget, viscosity, 'µPa s'),
  ];
}

export async function run(
  path: string | undefined,
  options: SteelOptions & { readonly relativeTo?: string },
): Promise<void> {
  const config = loadConfig(options.config);
  const file = path ? openTable(path) : undefined;
  const steelOptions = (options.pressure ?? options.temperature ?? options.density) !== undefined;
  if (file && !fits(file, FLOW_COLUMNS) && (steelOptions || fits(file, DROP_COLUMNS)))
    return runSteel(file, config, options);
  if (steelOptions)
    throw new InputError('--pressure, --temperature and --density go with a table of pressure drop and volume flow');

  const { element, uncertainty, uReference, scale } = config.model;
  const points = withReference(await loadMeasurements(file, config, options), warn);
  const results = [...new Set(points.map(({ gas }) => gas.name))].map((name) => {
    const own = points.filter(({ gas }) => gas.name === name);
    return measureViscosity(own[0]!.gas, element, own, uncertainty, options.uReference ?? uReference);
  });
  const resultFor = (name: string): ViscosityResult | undefined => results.find(({ gas }) => gas.name === name);
  const named = (typed: string | undefined, otherwise: string): ViscosityResult => {
    const result = typed ? resultFor(config.gases.get(typed).name) : (resultFor(otherwise) ?? results[0]);
    if (!result) throw new InputError(`no point is of ${typed}`);
    return result;
  };
  const [main, base] = [named(options.gas, config.model.gas.name), named(options.relativeTo, 'N2')];
  const ratios = results
    .filter((one) => one !== base)
    .map((one) => ({ gas: one.gas.name, relative_to: base.gas.name, ...viscosityRatio(one, base) }));

  for (const { gas, viscosity, points: each } of results) {
    const outliers = each.filter(({ outlier }) => outlier).map(({ name }) => name);
    if (outliers.length)
      warn(`suspected outliers, which are still in the mean (see --exclude): ${outliers.join(', ')}`);
    if (Math.abs(viscosity / gas.viscosity - 1) > 0.05)
      warn(`the result is far from the viscosity of ${gas.name}; check the gas and the units`);
  }
  const { calibration } = element;
  print(
    options,
    { ...asJson(main), viscosity_scale: calibration && scale, gases: results.map(asJson), ratios },
    ...results.flatMap(asText),
    ratios.length > 0 &&
      table([
        ['ratio', 'value (the geometry cancels)'],
        ...ratios.map((r) => [`${r.gas} / ${r.relative_to}`, plusMinus(r.ratio, r.u)]),
      ]),
    calibration && `The radius was calibrated with ${calibration.gas}, so these viscosities are on the ${scale} scale.`,
  );
}
