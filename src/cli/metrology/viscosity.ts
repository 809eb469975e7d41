import { micro, percent, plusMinus, significant } from '../../common/format.js';
import { withElement } from '../../config/model/choose-element.js';
import { DROP_COLUMNS, type DropOptions, viscosityFromDrops } from '../../metrology/drop-viscosity.js';
import { isFlowTable } from '../../metrology/sources/flow-table.js';
import { viscosities, type ViscosityOptions } from '../../metrology/viscosity.js';
import type { ViscosityResult } from '../../physics/fitting/viscometry.js';
import { isUncalibrated } from '../../physics/flow/uncertainty.js';
import { FLAGS } from '../../record/flags.js';
import { hasColumn } from '../../tables/table.js';
import { readConfig } from '../config.js';
import { refuseOptions } from '../options.js';
import { budgetJson, budgetTable, print, table, warn } from '../output.js';
import { printDropViscosity } from './drop-viscosity.js';
import { keptWarnings, sourceOf, type SourceOptions } from './source.js';

function asJson({ gas, viscosity, u, budget, points, fitted, undetermined }: ViscosityResult): object {
  return {
    gas: gas.name,
    viscosity_pa_s: viscosity,
    u_viscosity_pa_s: u,
    b_eta: fitted.b_eta?.value,
    u_b_eta: fitted.b_eta?.u,
    k_slip: fitted.k_slip?.value,
    u_k_slip: fitted.k_slip?.u,
    undetermined,
    budget: budgetJson(budget, 'u_pa_s'),
    points: points.map(({ name, viscosity: each, outlier }) => ({ name, viscosity_pa_s: each, outlier })),
  };
}

function asText({ gas, viscosity, u, budget, points, fitted }: ViscosityResult): string[] {
  const { b_eta: virial, k_slip: slip } = fitted;
  const rows = points.map((point) => [
    point.name,
    micro(point.viscosity),
    percent(point.viscosity / viscosity - 1),
    point.outlier ? 'suspected outlier' : '',
  ]);
  return [
    `${gas.name}: ${plusMinus(viscosity * 1e6, u * 1e6, 'µPa s')} (${percent(u / viscosity, 3)}, k = 1) at zero density and 25 °C. ` +
      `The config's value is ${significant(gas.viscosity * 1e6)}.` +
      (virial ? `\nb_eta is fitted: ${plusMinus(virial.value * 1e9, virial.u * 1e9, 'per GPa')}.` : '') +
      (slip ? `\nK_slip is fitted: ${plusMinus(slip.value, slip.u)}.` : ''),
    table([['', 'viscosity (µPa s)', 'from the mean', ''], ...rows]),
    budgetTable(budget, viscosity, 'µPa s'),
  ];
}

export async function run(
  file: string | undefined,
  options: SourceOptions & ViscosityOptions & DropOptions,
): Promise<void> {
  const config = readConfig(options);
  const source = await sourceOf(file, options);
  const hasDropOptions = (options.pressure ?? options.temperature ?? options.density) !== undefined;
  if (
    source.table &&
    !isFlowTable(source.table, options) &&
    (hasDropOptions || hasColumn(source.table, DROP_COLUMNS, 'volumeFlow', options))
  ) {
    refuseOptions(
      options,
      ['points', 'fit', 'relativeTo', 'tarePressure'],
      'does not go with a table of pressure drops',
    );
    return printDropViscosity(
      viscosityFromDrops(withElement(config, options.realElement ?? options.element), source.table, options, warn),
      options,
    );
  }
  refuseOptions(
    options,
    ['pressure', 'temperature', 'density', 'slipConstant'],
    'goes with a table of pressure drop and volume flow',
  );

  const { say, warnings } = keptWarnings();
  const { loaded, main, gases, ratios, block } = await viscosities(config, source, options, say);
  const { element, uncertainty, scale } = loaded.config.model;
  const { calibration } = element;
  const isGuess = isUncalibrated(element, uncertainty);
  const result = {
    ...asJson(main),
    element: element.name,
    viscosity_scale: calibration ? scale : undefined,
    flags: isGuess ? 'uncalibrated' : '',
    table: loaded.table,
    warnings,
    config: block,
    gases: gases.map(asJson),
    ratios: ratios.map(({ gas, relativeTo, ratio, u }) => ({ gas, relative_to: relativeTo, ratio, u })),
  };
  const ratioRows = ratios.map(({ gas, relativeTo, ratio, u }) => [`${gas} / ${relativeTo}`, plusMinus(ratio, u)]);
  print(
    options,
    result,
    table(loaded.facts),
    element.name && `Measured with the element ${element.name}.`,
    ...gases.flatMap(asText),
    ratios.length > 0 && table([['ratio', 'value (the geometry cancels)'], ...ratioRows]),
    calibration && `The radius was calibrated with ${calibration.gas}, so these viscosities are on the ${scale} scale.`,
    isGuess && FLAGS.uncalibrated[1],
    block,
  );
}
