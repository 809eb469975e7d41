import { InputError } from '../../common/errors.js';
import { micro, percent, plusMinus, significant } from '../../common/format.js';
import { loadConfig } from '../../config/load.js';
import { DROP_COLUMNS, type DropOptions, viscosityFromDrops } from '../../metrology/drop-viscosity.js';
import { FLOW_COLUMNS } from '../../metrology/measurements.js';
import { viscosities, type ViscosityOptions } from '../../metrology/viscosity.js';
import type { ViscosityResult } from '../../physics/fitting/viscometry.js';
import { fits } from '../../tables/read-table.js';
import { budgetJson, budgetTable, print, table, warn } from '../output.js';
import { printDropViscosity } from './drop-viscosity.js';
import { sourceOf, type SourceOptions } from './source.js';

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
  file: string | undefined,
  options: SourceOptions & ViscosityOptions & DropOptions,
): Promise<void> {
  const config = loadConfig(options.config);
  const source = sourceOf(file, options);
  const hasDropOptions = (options.pressure ?? options.temperature ?? options.density) !== undefined;
  if (source.table && !fits(source.table, FLOW_COLUMNS) && (hasDropOptions || fits(source.table, DROP_COLUMNS))) {
    return printDropViscosity(viscosityFromDrops(config, source.table, options, warn), options);
  }
  if (hasDropOptions) {
    throw new InputError('--pressure, --temperature and --density go with a table of pressure drop and volume flow');
  }

  const { main, gases, ratios } = await viscosities(config, source, options, warn);
  const {
    element: { calibration },
    scale,
  } = config.model;
  const result = {
    ...asJson(main),
    viscosity_scale: calibration ? scale : undefined,
    gases: gases.map(asJson),
    ratios: ratios.map(({ gas, relativeTo, ratio, u }) => ({ gas, relative_to: relativeTo, ratio, u })),
  };
  const ratioRows = ratios.map(({ gas, relativeTo, ratio, u }) => [`${gas} / ${relativeTo}`, plusMinus(ratio, u)]);
  print(
    options,
    result,
    ...gases.flatMap(asText),
    ratios.length > 0 && table([['ratio', 'value (the geometry cancels)'], ...ratioRows]),
    calibration && `The radius was calibrated with ${calibration.gas}, so these viscosities are on the ${scale} scale.`,
  );
}
