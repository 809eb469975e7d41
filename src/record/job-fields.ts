// The fields of a job: their labels, and the key of a device, a plan or a certificate that each stands for.
// A job keeps each as text, just as it was typed. The page loads this file too.

export type Choice = readonly [value: string, text: string];

export interface Field {
  readonly label: string;
  /** An example, or what an empty field means. */
  readonly hint?: string;
  readonly kind?: 'lines' | 'date' | 'list';
  readonly choices?: readonly Choice[];
  /** Where it stands in its block of keys, if not under its own name. */
  readonly path?: readonly string[];
}

export type FieldTable = Readonly<Record<string, Field>>;

/** The device of every job that is not one of the config's has this name. */
export const ITEM = 'the item';

/** Where the device is attached. The page gets the first two fields' choices from the daemon. */
export const LINE_FIELDS = {
  connector: { label: 'Connected to' },
  make: { label: 'Make', path: ['driver'] },
  address: { label: 'Address on the line', hint: "the make's usual one" },
  baud: { label: 'Baud rate', hint: "the make's usual one" },
  framing: { label: 'Framing', hint: 'as in 8N1' },
} as const satisfies FieldTable;

/** What a device cannot tell of itself. */
export const DESCRIPTION_FIELDS = {
  full_scale: { label: 'Full scale', hint: 'as in 20 sccm' },
  resolution: { label: 'Resolution', hint: 'as in 0.01 sccm or 0.5 %' },
  gas: { label: 'Gas that it is set to', hint: 'as in N2' },
  standard_temperature: {
    label: 'Its standard temperature',
    hint: 'as in 0 C or 70 F',
    path: ['standard_conditions', 'temperature'],
  },
  standard_pressure: {
    label: 'Its standard pressure',
    hint: 'as in 101.325 kPa',
    path: ['standard_conditions', 'pressure'],
  },
  real_gas: {
    label: 'Its standard volume is of',
    choices: [
      ['', 'not stated'],
      ['false', 'ideal gas'],
      ['true', 'real gas'],
    ],
    path: ['standard_conditions', 'real_gas'],
  },
  signal_zero: { label: 'Signal at zero flow', hint: 'as in 0 V or 4 mA', path: ['signal', 'zero'] },
  signal_full_scale: { label: 'Signal at full scale', hint: 'as in 5 V or 20 mA', path: ['signal', 'full_scale'] },
  zero_band: { label: 'Zero band', hint: 'as in 2 %' },
  coriolis: {
    label: 'Coriolis meter',
    choices: [
      ['', 'not stated'],
      ['true', 'yes'],
      ['false', 'no'],
    ],
  },
} as const satisfies FieldTable;

export const PLAN_FIELDS = {
  set_points: { label: 'Set points', hint: 'as in 10 %; 50 %; 20 sccm', kind: 'list' },
  controller: { label: 'Flow set by' },
  average: { label: 'Average for', hint: '60 s' },
  direction: {
    label: 'Direction',
    choices: [
      ['', 'up'],
      ['down', 'down'],
      ['up-down', 'up, then down'],
    ],
  },
  cycles: { label: 'Cycles', hint: '1' },
  before: { label: 'Before the points', kind: 'list' },
  tolerance_reading: { label: 'Tolerance, of reading', hint: 'as in 0.8 %', path: ['tolerance', 'reading'] },
  tolerance_full_scale: { label: 'Tolerance, of full scale', hint: 'as in 0.2 %', path: ['tolerance', 'full_scale'] },
  tolerance_combine: {
    label: 'The two parts are',
    choices: [
      ['', 'added'],
      ['larger', 'whichever is larger'],
    ],
    path: ['tolerance', 'combine'],
  },
  decision_rule: {
    label: 'Decision rule',
    choices: [
      ['', 'guard band'],
      ['simple', 'simple acceptance'],
      ['non-binary', 'non-binary'],
    ],
  },
  warm_up: { label: 'Warm-up', hint: 'none' },
  dwell: { label: 'Dwell at each set point', hint: 'none' },
  gas_factor: { label: 'Gas factor', hint: 'for a device that is set to another gas' },
  u_gas_factor: { label: 'Uncertainty of the gas factor', hint: '2.5 %, k = 1' },
  controller_gas_factor: { label: "Controller's gas factor", hint: 'none' },
  auto_tare: {
    label: "Device's auto-tare",
    choices: [
      ['', 'keep as it is'],
      ['off', 'off during the sweep'],
    ],
  },
  line_pressure: { label: 'Line pressure', hint: 'as the gauges show it now' },
  storage_error: { label: 'Storage error', hint: 'as in 0.01 %' },
  leak_limit: { label: 'Leak limit', hint: '0.1 % of the lowest flow' },
  wait: { label: 'Longest wait for a point', hint: '30 min' },
  retries: { label: 'Retries', hint: '2' },
  label: { label: 'Label of the points', hint: 'none' },
} as const satisfies FieldTable;

/** The same as a certificate's details. */
export const DETAIL_FIELDS = {
  customer: { label: 'Customer' },
  customer_address: { label: "Customer's address", kind: 'lines' },
  item: { label: 'Item', hint: 'as in Mass flow controller' },
  manufacturer: { label: 'Manufacturer' },
  model: { label: 'Model' },
  serial_number: { label: 'Serial number' },
  item_condition: { label: 'Condition of the item' },
  received: { label: 'Received', kind: 'date' },
  location: { label: 'Place', hint: 'the laboratory' },
  room_temperature: { label: "Room's temperature", hint: 'as in 22.5 to 23.5 C' },
  room_humidity: { label: "Room's humidity", hint: 'as in 45 %' },
  room_pressure: { label: "Room's pressure", hint: 'as in 98.7 kPa' },
  supply_pressure: { label: "Supply's pressure", hint: 'absolute, as in 400 kPa' },
  conditions: { label: 'Conditions', hint: 'whatever else mattered, such as the mounting', kind: 'lines' },
  adjustment: { label: 'Adjustment made', hint: 'as in span lowered by 1.2 %', kind: 'lines' },
  remarks: { label: 'Remarks', kind: 'lines' },
} as const satisfies FieldTable;

export const CERTIFICATE_FIELDS = {
  number: { label: 'Certificate number', hint: 'automatic' },
  correction_table: {
    label: 'Correction table',
    choices: [
      ['', 'none'],
      ['true', 'add one'],
    ],
  },
  polynomial: {
    label: 'Fitted polynomial',
    choices: [['', 'none'], ...['1', '2', '3', '4', '5'].map((degree): Choice => [degree, `of degree ${degree}`])],
  },
  reprocess: {
    label: 'If the config has changed',
    choices: [
      ['', 'ask me'],
      ['true', 'compute the points again'],
      ['false', 'take them as recorded'],
    ],
  },
} as const satisfies FieldTable;

export const JOB_FIELDS = {
  purpose: {
    label: 'This job is',
    choices: [
      ['', 'a calibration for a customer'],
      ['check', 'a check of the bench with our own device'],
      ['new chart', 'such a check, which begins its chart anew'],
    ],
  },
  ...LINE_FIELDS,
  ...DESCRIPTION_FIELDS,
  ...PLAN_FIELDS,
  ...DETAIL_FIELDS,
  ...CERTIFICATE_FIELDS,
} as const;

export type FieldName = keyof typeof JOB_FIELDS;
/** An empty field is left out. */
export type Fields = Readonly<Partial<Record<FieldName, string>>>;

export const namesOf = <Table extends FieldTable>(table: Table): (keyof Table & string)[] => Object.keys(table);

export const pathOf = (table: FieldTable, name: string): readonly string[] => table[name]?.path ?? [name];

/** A change to any of these may mean another device, which then has to be connected again. */
export const OF_THE_DEVICE: readonly FieldName[] = [
  ...namesOf(LINE_FIELDS),
  ...namesOf(DESCRIPTION_FIELDS),
  'serial_number',
];

export function pick(fields: Fields, names: readonly FieldName[]): Fields {
  return Object.fromEntries(names.flatMap((name) => (fields[name]?.trim() ? [[name, fields[name]]] : [])));
}

/** As a change: it also empties those of `names` that `fields` lacks. */
export function replacing(names: readonly FieldName[], fields: Fields): Fields {
  return Object.fromEntries(names.map((name) => [name, fields[name] ?? '']));
}

export function withChange(fields: Fields, change: Fields): Fields {
  return Object.fromEntries(Object.entries({ ...fields, ...change }).filter(([, text]) => text));
}

/** A comma between two digits is a decimal one. */
const SEPARATOR = /[;\n]|(?<!\d),|,(?!\d)/;

export const listIn = (text = ''): string[] =>
  text
    .split(SEPARATOR)
    .map((one) => one.trim())
    .filter(Boolean);

/** The fields of a table as the keys that a file would have. */
export function keysOf(
  table: FieldTable,
  fields: Readonly<Record<string, string | undefined>>,
): Record<string, unknown> {
  const keys: Record<string, unknown> = {};
  for (const [name, { kind }] of Object.entries(table)) {
    const text = fields[name]?.trim();
    if (!text) continue;
    const value = kind === 'list' ? listIn(text) : text;
    const [key = name, inner] = pathOf(table, name);
    keys[key] = inner === undefined ? value : { ...(keys[key] as object | undefined), [inner]: value };
  }
  return keys;
}

/** The usual choices, which a menu shows as an empty field. */
const USUAL_CHOICES = ['up', 'sum', 'guard-band', 'keep'];

/** The reverse, for keys that have been found valid. */
export function fieldsOf(table: FieldTable, keys: unknown): Fields {
  const inside = (block: unknown, key: string): unknown => (block as Record<string, unknown> | undefined)?.[key];
  const entries = Object.entries(table).map(([name, { choices }]) => {
    const value = pathOf(table, name).reduce(inside, keys) as string | number | boolean | string[] | undefined;
    const text = Array.isArray(value) ? value.join('; ') : String(value ?? '');
    const isOfWords = choices !== undefined || name === 'before' || name === 'controller';
    const word = text.trim().toLowerCase();
    if (choices && USUAL_CHOICES.includes(word)) return [name, ''];
    return [name, isOfWords ? word : text];
  });
  return withChange({}, Object.fromEntries(entries) as Fields);
}

/** A plan names its device, and may name that as its controller too. A job's plan does neither. */
export function fieldsOfPlan(plan: unknown): Fields {
  const fields = fieldsOf(PLAN_FIELDS, plan);
  const device = (plan as { device?: string | number } | undefined)?.device;
  const isOwnController = fields.controller === String(device).trim().toLowerCase();
  return isOwnController ? withChange(fields, { controller: '' }) : fields;
}

export const quoted = ({ label }: Field): string => `“${label}”`;
