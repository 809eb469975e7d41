// Numbers as spreadsheets write them in different countries.
import { mayBeGrouped } from '../common/units/quantity.js';

export type DecimalMark = '.' | ',';

const CELL = /^([+-]?[\d.,]*\d(?:[ '’]\d{3})*[\d.,]*)((?:e[+-]?\d+)?)\s*(.*)$/i;

/** A cell as its digits, its exponent and its unit; `undefined` if it does not start with a number. */
export function splitCell(cell: string): { digits: string; exponent: string; unit: string } | undefined {
  const text = cell
    .replace(/^="(.*)"$|^'|^(?:±|\+\/-) ?/, '$1')
    .replaceAll('−', '-')
    .replace(/\s+/g, ' ');
  const [, digits, exponent, unit] = (text.length <= 100 && CELL.exec(text)) || [];
  return digits === undefined ? undefined : { digits: digits.replace(/[ '’]/g, ''), exponent: exponent!, unit: unit! };
}

/** The decimal mark that a cell proves, if any. */
export function markProvedBy(cell: string): DecimalMark | undefined {
  const { digits = '', exponent = '' } = splitCell(cell) ?? {};
  const marks = digits.match(/[.,]/g) ?? [];
  if (!marks.length || (marks.length === 1 && !exponent && mayBeGrouped(digits))) return undefined;
  const last = marks.at(-1) as DecimalMark;
  return marks.at(-2) === last ? (last === '.' ? ',' : '.') : last;
}

/**
 * The value of `digits`, or why it has none. `mark` is the file's decimal mark, if that is known; `stated` says that
 * the user named it. "1,234" is a decimal only in a file that is known to use commas, and grouped only on the user's word.
 */
export function readDigits(
  digits: string,
  exponent: string,
  mark: DecimalMark | undefined,
  stated: boolean,
): number | string {
  const used = mark ?? '.';
  const group = used === '.' ? ',' : '.';
  if (digits.includes(group)) {
    if (!stated && mayBeGrouped(digits))
      return 'is ambiguous: the mark may be a decimal or a thousands mark. Add --decimal point or --decimal comma';
    if (!new RegExp(`^[+-]?[1-9]\\d{0,2}([${group}]\\d{3})+([${used}]\\d*)?$`).test(digits)) {
      return `is not a number with the decimal ${used === '.' ? 'point' : 'comma'} that the rest of the table uses`;
    }
  }
  const value = Number(digits.replaceAll(group, '').replace(',', '.') + exponent);
  return Number.isFinite(value) ? value : 'is not a number';
}

/** Whether a cell holds a number, and not words or a date that merely begins with one. */
export function isNumber(cell: string | undefined): boolean {
  const parts = splitCell(cell ?? '');
  return parts !== undefined && !/^[-/:]\d/.test(parts.unit);
}
