// Quantities as people type them.
import type { StandardConditions } from '../../physics/constants.js';
import { type FlowUnit, inMolesPerSecond } from '../../record/flow-unit.js';
import { InputError } from '../errors.js';
import { significant } from '../format.js';
import { DIMENSIONS } from './dimensions.js';
import { type Convert, findFlowUnit, LISTED_FLOW_UNITS, type UnitContext } from './flow-units.js';
import { findFixedUnit, spell } from './spelling.js';

export type Dimension = keyof typeof DIMENSIONS | 'flow';

export function unitsOf(dimension: Dimension): string {
  return dimension === 'flow' ? LISTED_FLOW_UNITS : Object.keys(DIMENSIONS[dimension].listed).join(', ');
}

/** The conversion of a unit to SI. */
export function findUnit(unit: string, dimension: Dimension): Convert | undefined {
  if (dimension !== 'flow') return findFixedUnit(unit, dimension);
  return findFlowUnit(unit) && ((value, { standard, gas }) => inMolesPerSecond(value, flowUnitOf(unit, standard), gas));
}

export function flowUnitOf(typed: string, standard?: StandardConditions): FlowUnit {
  const unit = findFlowUnit(typed, standard);
  if (!unit) throw new InputError(`"${typed}" is not a unit of flow; there are ${unitsOf('flow')}`);
  return unit;
}

/** For a unit that looks as if it should do: why it does not. */
export function whyRefused(unit: string, dimension: Dimension): string | undefined {
  const [, absolute] = /^(.+?)(?:g|gauge|gage|rel)$/i.exec(spell(unit)) ?? [];
  if (dimension === 'pressure' && absolute && findUnit(absolute, dimension)) {
    return `"${unit}" is a gauge pressure, measured from the room's; qcfm needs absolute pressures, so add the barometer's reading`;
  }
  // STP and NTP each stand for several sets of conditions.
  const volume = unit.replace(/\s*\(?\b[sn]tp\)?$/i, '');
  if (dimension === 'flow' && findUnit(volume, 'volume flow')) {
    return `"${unit}" does not say at what temperature and pressure the volume is; write it like "${volume} @ 20 C, 101.325 kPa"`;
  }
  return undefined;
}

/** "1,234" may be a thousand times what it seems; "1,5" and "0,125" may not. */
export function mayBeGrouped(digits: string): boolean {
  return /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/.test(digits);
}

const QUANTITY = /^([+-]?(?:[1-9]\d{0,2}(?:[ '’]\d{3})+(?!\d)[\d.,]*|[.,]?\d[\d.,]*))(e[+-]?\d+)?\s*(.*)$/i;
const GROUPED = /^[+-]?[1-9]\d{0,2}(?<group>[.,])\d{3}(?:\k<group>\d{3})*(?:(?!\k<group>)[.,]\d*)?$/;

/** Digits with a decimal point and no thousands marks. */
function plainDigits(typed: string, text: string): string {
  const digits = typed.replace(/[ '’]/g, '');
  if (typed.includes(',') && mayBeGrouped(typed)) {
    throw new InputError(`"${text}" is ambiguous; write ${digits.replace(',', '.')} or ${digits.replace(',', '')}`);
  }
  if (digits.split(/[.,]/).length <= 2) return digits.replace(',', '.');
  const group = GROUPED.exec(digits)?.groups?.group;
  if (!group) throw new InputError(`"${text}" is not a number; write it with one decimal mark`);
  return digits.replaceAll(group, '').replace(',', '.');
}

/** "13.5 sccm" as its number and its unit, which may be empty. */
export function splitQuantity(typed: string | number, dimension: Dimension): { value: number; unit: string } {
  const text = String(typed).replace(/\s+/g, ' ').trim().replaceAll('−', '-');
  const [, digits, exponent = '', unit = ''] = QUANTITY.exec(text) ?? [];
  if (digits === undefined) {
    throw new InputError(`"${text}" is not a number with a unit; units of ${dimension}: ${unitsOf(dimension)}`);
  }
  const value = Number(plainDigits(digits, text) + exponent);
  if (!Number.isFinite(value)) throw new InputError(`"${text}" is too large`);
  return { value, unit };
}

/** Reads "200 kPa" as SI. Only a ratio may be a bare number. */
export function parseQuantity(typed: string | number, dimension: Dimension, context: UnitContext = {}): number {
  const { value, unit } = splitQuantity(typed, dimension);
  if (!unit && dimension === 'ratio') return value;
  const convert = findUnit(unit, dimension);
  if (convert) return convert(value, context);
  const problem = unit ? `has the unknown unit "${unit}"` : 'needs a unit';
  throw new InputError(
    whyRefused(unit, dimension) ?? `"${String(typed).trim()}" ${problem}; units of ${dimension}: ${unitsOf(dimension)}`,
  );
}

/** A ratio without a unit is a fraction, a hundred times what someone who thinks in percent meant. */
export function bareRatioWarning(typed: string | number): string | undefined {
  const { value, unit } = splitQuantity(typed, 'ratio');
  if (unit || value === 0) return undefined;
  const inPercent = `${significant(value * 100)} %`;
  return `${typed} has no unit, so it means ${inPercent}. If you meant ${value} %, write that; otherwise write ${inPercent}`;
}
