// `qcfm viscosity` for a table of pressure drops and volume flows.
import { InputError } from '../../common/errors.js';
import { percent, plusMinus, significant } from '../../common/format.js';
import type { Config } from '../../config/load.js';
import { GAS_CONSTANT } from '../../physics/constants.js';
import { steelViscosity } from '../../physics/capillary/steel-viscometer.js';
import { geometryUncertainty, toBudget } from '../../physics/flow/uncertainty.js';
import type { ColumnSpec } from '../../tables/columns.js';
import { readTable, type TableFile } from '../../tables/read-table.js';
import type { MeasurementOptions } from '../../metrology/measurements.js';
import { budgetJson, budgetTable, micro, print, table, warn } from '../output.js';

export interface SteelOptions extends MeasurementOptions {
  readonly pressure?: number;
  readonly temperature?: number;
  readonly density?: number;
  readonly slipConstant: number;
}

export const DROP_COLUMNS = {
  drop: {
    names: ['pressure drop', 'dp', 'δp', 'delta p', 'pressure difference'],
    holds: 'pressure',
    range: ['1e-6 Pa', '10 MPa'],
  },
  volumeFlow: {
    names: ['volume flow', 'volumetric flow', 'q', 'flow'],
    holds: 'volume flow',
    range: ['1e-18 m3/s', '1 m3/s'],
  },
} satisfies Record<string, ColumnSpec>;

export function runSteel(file: TableFile, { model, gases }: Config, options: SteelOptions): void {
  const { pressure, temperature, density } = options;
  if (!pressure || !temperature || !density)
    throw new InputError('a table of pressure drops needs --pressure, --temperature and --density');
  const { name, molarMass } = options.gas ? gases.get(options.gas) : model.gas;
  const { element } = model;
  const excluded = options.exclude?.split(',').map(Number) ?? [];
  const flows = readTable(file, DROP_COLUMNS, options)
    .rows.filter(({ line }) => !excluded.includes(line))
    .map((row) => ({ name: `row ${row.line}`, drop: row.value('drop')!, volumeFlow: row.value('volumeFlow')! }));
  if (!flows.length) throw new InputError('every row is excluded');
  const steel = steelViscosity(element, { pressure, temperature, density, molarMass }, flows, options.slipConstant);
  const { viscosity, factors, coilCorrected } = steel;
  const { u, lines } = toBudget({
    scatter: viscosity * (steel.scatter ?? 0),
    geometry: viscosity * geometryUncertainty(element, model.uncertainty),
    calibration_gas_viscosity: viscosity * (element.calibration?.uViscosity ?? 0),
    reference_flow: viscosity * (options.uReference ?? model.uReference),
  });

  const z = (pressure * molarMass) / (density * GAS_CONSTANT * temperature);
  if (z < 0.5 || z > 2)
    warn(`that density means Z = ${significant(z, 3)} for ${name}; check the gas, the density and the pressure`);
  if (!element.wall) warn('the element has no wall block, so its size is not corrected for pressure and temperature');
  if (steel.flows.some(({ reynolds }) => reynolds > 2000))
    warn('a Reynolds number is above 2000, so the flow may not be laminar');
  if (flows.some(({ drop }) => drop > 0.02 * pressure))
    warn('a drop is over 2 % of the pressure; the equation takes the gas as incompressible');
  if (coilCorrected === undefined)
    warn("a Dean number is above 114: the coil's effect is large, and cannot be computed");
  else if (Math.abs(coilCorrected - viscosity) > u)
    warn(`the coil, which this equation leaves out, is worth ${percent(coilCorrected / viscosity - 1, 2)}`);

  const result = {
    gas: name,
    viscosity_pa_s: viscosity,
    u_viscosity_pa_s: u,
    uncorrected_viscosity_pa_s: steel.uncorrected,
    factors,
    coil_corrected_viscosity_pa_s: coilCorrected,
    radius_m: steel.radius,
    length_m: steel.length,
    zero_pa: steel.zero,
    budget: budgetJson(lines, 'u_pa_s'),
    points: steel.flows.map(({ drop, volumeFlow, kinetic, ...rest }) => ({
      ...rest,
      drop_pa: drop,
      volume_flow_m3_s: volumeFlow,
      kinetic_pa: kinetic,
    })),
  };
  const rows = steel.flows.map((row) => [
    row.name,
    ...[row.drop, row.volumeFlow * 1e6, row.kinetic, row.reynolds, row.dean].map((value) => significant(value, 5)),
    row.centrifugal?.toFixed(6) ?? 'out of range',
  ]);
  print(
    options,
    result,
    table([
      ['uncorrected', `${micro(steel.uncorrected)} µPa s`],
      ...Object.entries(factors).map(([correction, factor]) => [correction, `× ${factor.toFixed(7)}`]),
      [
        'viscosity',
        `${plusMinus(viscosity * 1e6, u * 1e6, 'µPa s')} (k = 1), of ${name} at this pressure and temperature`,
      ],
      ["with the coil's factor", coilCorrected === undefined ? 'out of range' : `${micro(coilCorrected)} µPa s`],
    ]),
    table([['', 'drop (Pa)', 'flow (cm³/s)', 'kinetic (Pa)', 'Re', 'De', 'centrifugal'], ...rows]),
    budgetTable(lines, viscosity, 'µPa s'),
  );
}
