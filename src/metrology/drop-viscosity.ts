// The viscosity of a dense gas, from a table of pressure drops and volume flows.
import { InputError } from '../common/errors.js';
import { percent, significant } from '../common/format.js';
import type { Config } from '../config/load.js';
import { steelViscosity } from '../physics/capillary/steel-viscometer.js';
import { GAS_CONSTANT } from '../physics/constants.js';
import { type BudgetLine, geometryUncertainty, toBudget } from '../physics/flow/uncertainty.js';
import type { ColumnSpec } from '../tables/columns.js';
import type { TableReading } from '../tables/reading.js';
import { Table } from '../tables/table.js';
import type { TableFile } from '../tables/table-file.js';
import { excludedBy, type Say } from './sources/measurement.js';
import type { MeasurementSource } from './sources/measurements.js';

export interface DropOptions extends Omit<MeasurementSource, 'table' | 'points'> {
  readonly uReference?: number;
  readonly pressure?: number;
  readonly temperature?: number;
  readonly density?: number;
  readonly slipConstant?: number;
}

export interface DropViscosity {
  readonly gas: string;
  readonly steel: ReturnType<typeof steelViscosity>;
  /** Pa s */
  readonly u: number;
  readonly lines: readonly BudgetLine[];
  readonly table: TableReading;
}

export const DROP_COLUMNS = {
  drop: {
    names: ['pressure drop', 'dp', 'δp', 'delta p', 'pressure difference'],
    holds: 'pressure difference',
    range: ['1e-6 Pa', '10 MPa'],
  },
  volumeFlow: {
    names: ['volume flow', 'volumetric flow', 'q', 'flow'],
    holds: 'volume flow',
    range: ['1e-18 m3/s', '1 m3/s'],
  },
} satisfies Record<string, ColumnSpec>;

export function viscosityFromDrops(
  { model, gases }: Config,
  file: TableFile,
  options: DropOptions,
  say: Say,
): DropViscosity {
  const { pressure, temperature, density } = options;
  if (!pressure || !temperature || !density)
    throw new InputError('a table of pressure drops needs --pressure, --temperature and --density');
  const { name, molarMass } = options.gas ? gases.get(options.gas) : model.gas;
  const { element } = model;
  const table = new Table(file, DROP_COLUMNS, options, say);
  const excluded = excludedBy(
    options.exclude,
    table.rows.map(({ line }) => line),
  );
  const flows = table.rows
    .filter(({ line }) => !excluded.has(line))
    .map((row) => ({ name: `row ${row.line}`, drop: row.required('drop'), volumeFlow: row.required('volumeFlow') }));
  if (!flows.length) throw new InputError('every row is excluded');
  const steel = steelViscosity(
    element,
    { pressure, temperature, density, molarMass },
    flows,
    options.slipConstant ?? 1,
  );
  const { viscosity, coilCorrected } = steel;
  const { u, lines } = toBudget({
    scatter: viscosity * (steel.scatter ?? 0),
    geometry: viscosity * geometryUncertainty(element, model.uncertainty),
    calibration_gas_viscosity: viscosity * (element.calibration?.uViscosity ?? 0),
    reference_flow: viscosity * (options.uReference ?? model.uReference),
  });

  const z = (pressure * molarMass) / (density * GAS_CONSTANT * temperature);
  if (z < 0.5 || z > 2)
    say(`that density means Z = ${significant(z, 3)} for ${name}; check the gas, the density and the pressure`);
  if (!element.wall) say('the element has no wall block, so its size is not corrected for pressure and temperature');
  if (steel.flows.some(({ reynolds }) => reynolds > 2000))
    say('a Reynolds number is above 2000, so the flow may not be laminar');
  if (flows.some(({ drop }) => drop > 0.02 * pressure))
    say('a drop is over 2 % of the pressure; the equation takes the gas as incompressible');
  if (coilCorrected === undefined)
    say("a Dean number is above 114: the coil's effect is large, and cannot be computed");
  else if (Math.abs(coilCorrected - viscosity) > u)
    say(`the coil, which this equation leaves out, is worth ${percent(coilCorrected / viscosity - 1, 2)}`);

  return { gas: name, steel, u, lines, table: table.reading() };
}
