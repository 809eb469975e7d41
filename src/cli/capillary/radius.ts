import { InputError, messageOf } from '../../common/errors.js';
import { micro, percent, plusMinus, significant } from '../../common/format.js';
import { ifKnown } from '../../common/known.js';
import { type Dimension, parseQuantity } from '../../common/units/quantity.js';
import { configBlock, inMicrometres } from '../../metrology/config-blocks.js';
import { resistanceDelta } from '../../physics/capillary/bore.js';
import {
  type Measured,
  radiusFromFillings,
  radiusFromResistance,
  radiusFromTubeMass,
  type RadiusResult,
} from '../../physics/capillary/radius.js';
import type { ColumnSpec } from '../../tables/columns.js';
import { describeReading } from '../../tables/reading.js';
import { Table, type TableOptions } from '../../tables/table.js';
import { openTable } from '../../tables/table-file.js';
import { refuseOptions } from '../options.js';
import { budgetJson, budgetTable, print, table, warn } from '../output.js';
import { TABLE_FLAGS } from '../table-options.js';

const INPUTS = {
  mass: 'mass',
  length: 'length',
  density: 'density',
  resistance: 'resistance',
  resistivity: 'resistivity',
  outerDiameter: 'length',
} as const satisfies Record<string, Dimension>;
type Input = keyof typeof INPUTS;

type Options = TableOptions & {
  readonly json?: boolean;
  readonly delta?: number;
  readonly mass?: number[];
  readonly length?: number[];
} & Partial<Record<Exclude<Input, 'mass' | 'length'>, number> & Record<`u${Capitalize<Input>}`, string>>;

const FILLING_COLUMNS = {
  mass: { names: ['mass', 'mercury mass', 'm'], holds: 'mass', range: ['1e-6 mg', '10 kg'] },
  length: { names: ['length', 'bead length', 'l'], holds: 'length', range: ['1 um', '1000 m'] },
} satisfies Record<string, ColumnSpec>;

const flagOf = (input: Input): string => input.replace(/[A-Z]/, (letter) => `-${letter.toLowerCase()}`);

const uncertaintyKey = (input: Input): `u${Capitalize<Input>}` =>
  `u${input[0]!.toUpperCase()}${input.slice(1)}` as `u${Capitalize<Input>}`;

export async function run(file: string | undefined, options: Options): Promise<void> {
  if (!file) refuseOptions(options, TABLE_FLAGS, 'goes with a table');
  const filled = file ? new Table(await openTable(file), FILLING_COLUMNS, options, warn) : undefined;
  const used = new Set<string>();
  const unstated = new Set<string>();
  const measured = (input: Input, value: number): Measured => {
    const typed = options[uncertaintyKey(input)];
    used.add(input);
    if (typed === undefined) unstated.add(`--u-${flagOf(input)}`);
    try {
      const u =
        typed === undefined
          ? 0
          : /%|ppm/.test(typed)
            ? value * parseQuantity(typed, 'ratio')
            : parseQuantity(typed, INPUTS[input]);
      return { value, u: Math.abs(u) };
    } catch (error) {
      throw new InputError(`--u-${flagOf(input)}: ${messageOf(error)}`);
    }
  };
  const single = (input: Input): Measured => {
    const values = [options[input] ?? []].flat();
    if (values.length !== 1) throw new InputError(`this method needs one --${flagOf(input)}`);
    return measured(input, values[0]!);
  };
  const fillings = (): Parameters<typeof radiusFromFillings>[0] => {
    const { mass = [], length = [] } = options;
    if (file ? mass.length + length.length > 0 : !mass.length || mass.length !== length.length) {
      throw new InputError(
        'give a table of fillings, or --mass and --length for each filling; see --help for the other methods',
      );
    }
    const pairs = filled
      ? filled.rows.map((row) => [row.required('mass'), row.required('length')] as const)
      : mass.map((each, i) => [each, length[i]!] as const);
    return pairs.map(([each, long]) => ({ mass: measured('mass', each), length: measured('length', long) }));
  };

  if ([file, options.resistance, options.outerDiameter].filter(Boolean).length > 1)
    throw new InputError('give the values of one method only');
  const method = options.resistance ? 'resistance' : options.outerDiameter ? 'tube mass' : 'mercury fillings';
  const found: RadiusResult & { radii?: number[] } =
    method === 'resistance'
      ? radiusFromResistance(single('resistance'), single('length'), single('resistivity'))
      : method === 'tube mass'
        ? radiusFromTubeMass(single('mass'), single('length'), single('outerDiameter'), single('density'))
        : radiusFromFillings(fillings(), single('density'));
  const unused = (Object.keys(INPUTS) as Input[]).filter((input) => !used.has(input));
  refuseOptions(options, [...unused, ...unused.map(uncertaintyKey)], `has no part in the method of ${method}`);
  const reading = filled?.reading();
  const { radius, u, budget, radii } = found;
  if (radii && Math.max(...radii) > 1.01 * Math.min(...radii))
    warn('the fillings differ by more than 1 %; one may be mistyped');
  if (unstated.size) warn(`the uncertainty is incomplete without ${[...unstated].join(', ')}`);

  const delta = options.delta && (method === 'resistance' ? resistanceDelta(options.delta) : options.delta);
  const config = configBlock('In place of a calibration against flows. Add the uncertainty of length to geometry.', {
    element: { radius: inMicrometres(radius), delta: ifKnown(delta, (value) => Number(value.toFixed(9))) },
    uncertainty: unstated.size ? undefined : { geometry: `${significant((400 * u) / radius, 2)} %` },
  });
  const rows = [
    ['method', method],
    ...(radii ?? []).map((each, i) => [`filling ${i + 1}`, `${micro(each)} µm`]),
    ['radius', `${plusMinus(radius * 1e6, u * 1e6, 'µm')} (${percent(u / radius)}, k = 1)`],
  ];
  const result = {
    method,
    radius_m: radius,
    u_radius_m: u,
    radii_m: radii,
    delta,
    budget: budgetJson(budget, 'u_m'),
    table: reading,
    config,
  };
  print(
    options,
    result,
    reading && table(describeReading(reading)),
    table(rows),
    budget.length > 0 && budgetTable(budget, radius, 'µm'),
    config,
  );
}
