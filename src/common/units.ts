import {
  ATMOSPHERE,
  INCH,
  molPerSecondPerSccm,
  PSI,
  type StandardConditions,
  ZERO_CELSIUS,
} from '../physics/constants.js';
import { InputError } from './errors.js';

/** What sccm and mass flows mean. */
export interface UnitContext {
  readonly standard?: StandardConditions;
  readonly molarMass?: number;
}

type Convert = (value: number, context: UnitContext) => number;
/** A number is the SI value of one unit. */
type Units = Readonly<Record<string, number | Convert>>;

const POUND = 0.45359237;
const standardFlow =
  (sccm: number): Convert =>
  (value, { standard }) =>
    value * sccm * molPerSecondPerSccm(standard);
const massFlow =
  (kgPerSecond: number): Convert =>
  (value, { molarMass }) => {
    if (!molarMass) throw new InputError('a mass flow needs a known gas');
    return (value * kgPerSecond) / molarMass;
  };

const PRESSURE = {
  Pa: 1,
  hPa: 100,
  kPa: 1e3,
  MPa: 1e6,
  GPa: 1e9,
  mbar: 100,
  bar: 1e5,
  psi: PSI,
  psia: PSI,
  atm: ATMOSPHERE,
  Torr: ATMOSPHERE / 760,
  mmHg: 133.322387415,
  inHg: 3386.38864,
  'dyn/cm2': 0.1,
};

const DIMENSIONS = {
  pressure: PRESSURE,
  length: { m: 1, cm: 1e-2, mm: 1e-3, um: 1e-6, nm: 1e-9, in: INCH, inch: INCH, inches: INCH, ft: 12 * INCH },
  temperature: { K: 1, C: (t: number) => t + ZERO_CELSIUS, F: (t: number) => (t - 32) / 1.8 + ZERO_CELSIUS },
  'temperature difference': { K: 1, mK: 1e-3, C: 1, F: 1 / 1.8 },
  time: { ms: 1e-3, s: 1, sec: 1, min: 60, h: 3600, d: 86400, day: 86400, days: 86400, y: 365.25 * 86400 },
  flow: {
    'mol/s': 1,
    'mmol/s': 1e-3,
    'umol/s': 1e-6,
    'nmol/s': 1e-9,
    'mol/min': 1 / 60,
    'mol/h': 1 / 3600,
    sccm: standardFlow(1),
    slm: standardFlow(1e3),
    slpm: standardFlow(1e3),
    'kg/s': massFlow(1),
    'g/s': massFlow(1e-3),
    'mg/s': massFlow(1e-6),
    'g/min': massFlow(1e-3 / 60),
    'mg/min': massFlow(1e-6 / 60),
    'g/h': massFlow(1e-3 / 3600),
  },
  viscosity: { 'Pa s': 1, 'mPa s': 1e-3, 'uPa s': 1e-6, cP: 1e-3, uP: 1e-7 },
  ratio: { '%': 1e-2, ppm: 1e-6 },
  resistance: { ohm: 1, ohms: 1, kohm: 1e3 },
  resistivity: { 'ohm m': 1, 'ohm cm': 1e-2, 'uohm cm': 1e-8 },
  size: { kB: 1e3, MB: 1e6, GB: 1e9, TB: 1e12, KiB: 2 ** 10, MiB: 2 ** 20, GiB: 2 ** 30 },
  mass: { kg: 1, g: 1e-3, mg: 1e-6, lb: POUND },
  'molar mass': { 'kg/mol': 1, 'g/mol': 1e-3 },
  conductivity: { 'W/(m K)': 1, 'W/m/K': 1, 'mW/(m K)': 1e-3, 'mW/m/K': 1e-3 },
  density: { 'kg/m3': 1, 'g/cm3': 1e3, 'g/cc': 1e3, 'g/mL': 1e3, 'g/L': 1, 'lb/in3': POUND / INCH ** 3 },
  volume: { m3: 1, L: 1e-3, mL: 1e-6, cm3: 1e-6, cc: 1e-6, mm3: 1e-9, in3: INCH ** 3 },
  'volume flow': {
    'm3/s': 1,
    'cm3/s': 1e-6,
    'cc/s': 1e-6,
    'mL/s': 1e-6,
    'cm3/min': 1e-6 / 60,
    'mL/min': 1e-6 / 60,
    'cm3/h': 1e-6 / 3600,
    'L/min': 1e-3 / 60,
  },
  'inverse pressure': Object.fromEntries(Object.entries(PRESSURE).map(([unit, size]) => [`/${unit}`, 1 / size])),
  'inverse pressure squared': Object.fromEntries(
    Object.entries(PRESSURE).map(([unit, size]) => [`/${unit}2`, size ** -2]),
  ),
  'inverse temperature': { '/K': 1, '/C': 1, 'ppm/K': 1e-6 },
} satisfies Record<string, Units>;

export type Dimension = keyof typeof DIMENSIONS;

/** One spelling for µ and u, ³ and 3, °C and C, Ω and ohm, "Pa·s" and "Pa s", "per K" and "1/K". */
function spell(unit: string): string {
  return unit
    .replace(/[°º˚]|deg(?:rees?)?/gi, '')
    .normalize('NFKC')
    .replaceAll('°', '')
    .replace(/μ/gi, 'u')
    .replace(/Ω/g, 'ohm')
    .replace(/^\s*(?:per\s+|1\s*\/)/i, '/')
    .replace(/[\s·⋅*.^()]/g, '');
}

export function unitsOf(dimension: Dimension): string {
  return Object.keys(DIMENSIONS[dimension]).join(', ');
}

function converter(size: number | Convert): Convert {
  if (typeof size !== 'number') return size;
  // A power of ten shifts the decimal exponent, so that 156.885 um is exactly the number 156.885e-6.
  const exponent = Math.round(Math.log10(size));
  if (Number(`1e${exponent}`) !== size) return (value) => value * size;
  return (value) => {
    const [digits, power] = value.toExponential().split('e');
    return Number(`${digits}e${Number(power) + exponent}`);
  };
}

const spellings = new Map<Dimension, Map<string, Convert>>();

/** The conversion of a unit to SI. Letter case is free, except that mPa is not MPa. */
export function findUnit(unit: string, dimension: Dimension): Convert | undefined {
  let known = spellings.get(dimension);
  if (!known) {
    const units = Object.entries(DIMENSIONS[dimension] as Units);
    spellings.set(
      dimension,
      (known = new Map(units.map(([name, size]) => [spell(name).toLowerCase(), converter(size)]))),
    );
  }
  const wanted = spell(unit);
  return /^\/?mPa2?$/.test(wanted) ? undefined : known.get(wanted.toLowerCase());
}

const QUANTITY = /^([+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?)\s*(.*)$/i;

/** "1,234" may be a thousand times what it seems; "1,5" and "0,125" may not. */
export function mayBeGrouped(digits: string): boolean {
  return /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/.test(digits);
}

/** Reads "200 kPa" as SI. Only a ratio may be a bare number. */
export function parseQuantity(typed: string | number, dimension: Dimension, context: UnitContext = {}): number {
  const text = String(typed).trim().replaceAll('−', '-');
  const [, digits, unit] = QUANTITY.exec(text) ?? [];
  const accepted = `units of ${dimension}: ${unitsOf(dimension)}`;
  if (digits === undefined) throw new InputError(`"${text}" is not a number with a unit; ${accepted}`);
  if (digits.includes(',') && mayBeGrouped(digits)) {
    throw new InputError(`"${text}" is ambiguous; write ${digits.replace(',', '.')} or ${digits.replace(',', '')}`);
  }
  const value = Number(digits.replace(',', '.'));
  if (!Number.isFinite(value)) throw new InputError(`"${text}" is too large`);
  if (!unit && dimension === 'ratio') return value;
  if (!unit) throw new InputError(`"${text}" needs a unit; ${accepted}`);
  const convert = findUnit(unit, dimension);
  if (!convert) throw new InputError(`"${text}" has the unknown unit "${unit}"; ${accepted}`);
  return convert(value, context);
}
