// `qcfm viscosity` for a table of pressure drops and volume flows.
import { micro, plusMinus, significant } from '../../common/format.js';
import type { DropViscosity } from '../../metrology/drop-viscosity.js';
import { describeReading } from '../../tables/reading.js';
import type { Common } from '../options.js';
import { budgetJson, budgetTable, print, table } from '../output.js';

export function printDropViscosity(
  { gas: name, steel, u, lines, table: reading }: DropViscosity,
  options: Common,
): void {
  const { viscosity, factors, coilCorrected } = steel;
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
    table: reading,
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
    table(describeReading(reading)),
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
