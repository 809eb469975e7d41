import { InputError } from '../../common/errors.js';
import { percent, plusMinus, significant } from '../../common/format.js';
import { configBlock } from '../../metrology/config-blocks.js';
import type { Measured } from '../../physics/capillary/radius.js';
import { burnett } from '../../physics/gas/burnett.js';
import type { ColumnSpec } from '../../tables/columns.js';
import { describeReading, type TableReading } from '../../tables/reading.js';
import { Table, type TableOptions } from '../../tables/table.js';
import { openTable } from '../../tables/table-file.js';
import { refuseOptions } from '../options.js';
import { print, table, warn } from '../output.js';

interface Options extends TableOptions {
  readonly json?: boolean;
  readonly cellConstant?: number;
  readonly uCellConstant?: number;
  readonly uZero?: number;
  readonly alpha?: number;
  readonly beta?: number;
  readonly order?: number;
  readonly first?: number;
}

const COLUMNS = {
  pressure: { names: ['pressure', 'p', 'p r'], holds: 'pressure', range: ['0.001 Pa', '10 GPa'] },
  expansion: { names: ['expansion', 'r', 'expansions'], holds: 'number', optional: true },
} satisfies Record<string, ColumnSpec>;

const MOST_EXPANSIONS = 100;

async function readRun(
  file: string,
  options: Options,
): Promise<{ pressures: number[]; start: number; reading: TableReading }> {
  const found = new Table(await openTable(file), COLUMNS, options, warn);
  const { rows, columns } = found;
  if (rows.length > MOST_EXPANSIONS) throw new InputError(`${file}: a run may have ${MOST_EXPANSIONS} pressures`);
  const numbered = rows
    .map((row, i) => ({
      row,
      r: columns.expansion.length ? row.required('expansion') : i,
    }))
    .sort((a, b) => a.r - b.r);
  const start = numbered[0]!.r;
  const pressures = numbered.map(({ row }) => row.required('pressure'));
  let fallBefore = Infinity;
  for (const [i, { row, r }] of numbered.entries()) {
    if (r !== start + i) row.fail('expansion', `expected expansion ${start + i}; a run must have every one, once`);
    const before = pressures[i - 1];
    if (before === undefined) continue;
    const fall = Math.log(before / row.required('pressure'));
    if (fall <= 0) row.fail('pressure', 'it is not below the pressure before');
    // The ratios fall or rise smoothly toward N. A sudden rise is a mistyped value or a missing row.
    if (fall > 1.5 * fallBefore)
      row.fail('pressure', 'it falls far more than the one before; is it mistyped, or is a row missing?');
    fallBefore = fall;
  }
  return { pressures, start, reading: found.reading() };
}

function scientific({ value, u }: Measured, unit: string): string {
  const power = Math.floor(Math.log10(Math.max(Math.abs(value), u) || 1));
  return `(${plusMinus(value / 10 ** power, u / 10 ** power)})e${power} ${unit}`;
}

export async function run(file: string, options: Options): Promise<void> {
  if (options.cellConstant === undefined) refuseOptions(options, ['uCellConstant'], 'goes with --cell-constant');
  const { pressures, start, reading } = await readRun(file, options);
  const { alpha = options.beta ?? 0, beta = alpha, order } = options;
  if (options.alpha === undefined && options.beta === undefined)
    warn('without --alpha and --beta the cells are taken as rigid');
  const cellConstant =
    options.cellConstant === undefined ? undefined : { value: options.cellConstant, u: options.uCellConstant ?? 0 };
  const first = options.first === undefined ? undefined : Math.max(0, options.first - start);
  const found = burnett({ pressures, alpha, beta, cellConstant, uZero: options.uZero, order, first });
  const { z, bP, cP, uExtrapolation } = found;
  if (uExtrapolation > 2e-3)
    warn(`the extrapolation is uncertain by ${percent(uExtrapolation, 2)}; check the cell constant and the pressures`);

  const config = configBlock('For a gas block, if the run was at 25 °C.', {
    gas: { b_p: Number(bP.value.toPrecision(6)), c_p: cP && Number(cP.value.toPrecision(4)) },
  });
  const from = start + found.first;
  const to = start + z.length - 1;
  const result = {
    z,
    pressures_pa: pressures,
    u_z_relative: uExtrapolation,
    b_p: bP.value,
    u_b_p: bP.u,
    c_p: cP?.value,
    u_c_p: cP?.u,
    cell_constant: found.cellConstant.value,
    u_cell_constant: found.cellConstant.u,
    order: found.order,
    first_expansion: from,
    last_expansion: to,
    table: reading,
    config,
  };
  print(
    options,
    result,
    table(describeReading(reading)),
    table([
      ['expansion', 'pressure (kPa)', 'Z'],
      ...z.map((value, r) => [start + r, significant(pressures[r]! / 1000, 7), value.toFixed(6)]),
    ]),
    table([
      [
        'extrapolation',
        `order ${found.order} through expansions ${from} to ${to}; it gives each Z ± ${percent(uExtrapolation)}`,
      ],
      [
        'cell constant',
        cellConstant
          ? `${cellConstant.value}, as given`
          : `${plusMinus(result.cell_constant, result.u_cell_constant)}, fitted`,
      ],
      ['B_P', scientific(bP, '/Pa')],
      ['C_P', cP ? scientific(cP, '/Pa²') : 'not given by a straight line'],
    ]),
    config,
  );
}
