// From one cell to a number in SI.
import { messageOf } from '../common/errors.js';
import { findFlowUnit, type UnitContext } from '../common/units/flow-units.js';
import { findUnit, parseQuantity, unitsOf, whyRefused } from '../common/units/quantity.js';
import { labelOf } from '../record/flow-unit.js';
import type { Column, ColumnSpec } from './columns.js';
import { type DecimalMark, readDigits, splitCell } from './numbers.js';
import type { TextRow } from './sheet.js';

export interface CellContext extends UnitContext {
  /** What an uncertainty in percent is a part of. */
  readonly whole?: number;
}

export interface CellRules {
  readonly spec: ColumnSpec;
  readonly column: Column;
  readonly mark?: DecimalMark;
  readonly markIsStated: boolean;
  /** The unit and the coverage factor that the user has stated. */
  readonly unit?: string;
  readonly coverage?: number;
  readonly fail: (problem: string) => never;
}

function numberIn(
  { cells, numbers }: TextRow,
  { column, mark, markIsStated, fail }: CellRules,
): { number: number; unit: string } {
  const held = numbers?.[column.index];
  if (held !== undefined) return { number: held, unit: '' };
  const cell = cells[column.index] ?? '';
  const quoted = `"${cell.slice(0, 40)}"`;
  const parts = splitCell(cell) ?? fail(cell ? `${quoted} is not a number` : 'the cell is empty');
  const number = readDigits(parts.digits, parts.exponent, mark, markIsStated);
  return typeof number === 'string' ? fail(`${quoted} ${number}`) : { number, unit: parts.unit };
}

/** `unit` is what the cell was read in, with any standard conditions. */
export function readCell(row: TextRow, rules: CellRules, context: CellContext): { value: number; unit?: string } {
  const { spec, column, fail } = rules;
  const { holds, range } = spec;
  const { number, unit: own } = numberIn(row, rules);
  if (holds === 'number' || holds === 'text') {
    return own ? fail(`"${row.cells[column.index]?.slice(0, 40)}" is not a number`) : { value: number };
  }
  if (own && rules.unit && !rules.unit.toLowerCase().startsWith(own.toLowerCase())) {
    fail(`the cell says "${own.slice(0, 40)}", and --unit says "${rules.unit}"`);
  }
  const unit =
    rules.unit ??
    (own || column.unit) ??
    fail(`the heading needs a unit in brackets, or give --unit: ${unitsOf(holds)}`);

  const toRatio = spec.isSpread ? findUnit(unit, 'ratio') : undefined;
  const convert =
    toRatio ??
    findUnit(unit, holds) ??
    fail(
      whyRefused(unit, holds) ??
        `"${unit.slice(0, 40)}" is not one of the units ${unitsOf(holds)}${spec.isSpread ? ', or %' : ''}. If the column is something else, see --column`,
    );
  let value: number;
  try {
    value = convert(number, context) * (toRatio ? Math.abs(context.whole ?? 0) : 1);
  } catch (error) {
    return fail(messageOf(error));
  }
  if (range && !(value >= parseQuantity(range[0], holds) && value <= parseQuantity(range[1], holds))) {
    fail(`${number} ${unit} is impossible here; it must be within ${range[0]} to ${range[1]}`);
  }
  const coverage = spec.isSpread ? (rules.coverage ?? column.coverage ?? 1) : 1;
  const ofFlow = holds === 'flow' && findFlowUnit(unit, context.standard);
  return { value: value / coverage, unit: ofFlow ? labelOf(ofFlow) : unit };
}
