// Quantities in the Digital System of Units, D-SI 2.2.1.
import { findUnit } from '../../../common/units/quantity.js';
import { findGas } from '../../../physics/gas/gases.js';
import { markup, type Markup } from '../../../report/markup.js';

export const MOL_PER_SECOND = '\\mole\\second\\tothe{-1}';
export const PERCENT = '\\percent';

const TIMES = { s: 'second', min: 'minute', h: 'hour' };
const PREFIXES = { u: '\\micro', m: '\\milli', '': '', k: '\\kilo' };
const VOLUMES = { smL: '\\milli\\litre', sL: '\\litre', suL: '\\micro\\litre' };

/** A flow's unit, if D-SI can write it. A standard volume becomes a plain one, so its conditions must be stated beside it. */
export function dsiUnitOf(unit: string): string | undefined {
  const [, conditions] = unit.split(' @ ');
  const prefixed = (symbol: string, name: string): string[][] =>
    Object.entries(PREFIXES).map(([letter, prefix]) => [
      letter + symbol,
      prefix === '\\kilo' && name === 'gram' ? '\\kilogram' : `${prefix}\\${name}`,
    ]);
  const amounts = conditions ? Object.entries(VOLUMES) : [...prefixed('mol', 'mole'), ...prefixed('g', 'gram')];
  // Any gas will do to compare two units.
  const sizeOf = (text: string): number => findUnit(text, 'flow')?.(1, { gas: findGas('N2') }) ?? NaN;
  const candidates = amounts.flatMap(([symbol, name]) =>
    Object.entries(TIMES).map(([per, time]) => ({
      text: `${symbol}/${per}${conditions ? ` @ ${conditions}` : ''}`,
      name: `${name}\\${time}\\tothe{-1}`,
    })),
  );
  return candidates.find(({ text }) => Math.abs(sizeOf(text) / sizeOf(unit) - 1) < 1e-9)?.name;
}

export interface Expanded {
  readonly values: readonly string[];
  readonly factors: readonly number[];
}

export function realList(values: readonly string[], unit: string, expanded?: Expanded): Markup {
  const uncertainty =
    expanded &&
    markup`<si:measurementUncertaintyUnivariateXMLList><si:expandedMUXMLList>
<si:valueExpandedMUXMLList>${expanded.values.join(' ')}</si:valueExpandedMUXMLList>
<si:coverageFactorXMLList>${expanded.factors.join(' ')}</si:coverageFactorXMLList><si:coverageProbabilityXMLList>0.95</si:coverageProbabilityXMLList>
</si:expandedMUXMLList></si:measurementUncertaintyUnivariateXMLList>`;
  return markup`<si:realListXMLList><si:valueXMLList>${values.join(' ')}</si:valueXMLList><si:unitXMLList>${unit}</si:unitXMLList>${uncertainty}</si:realListXMLList>\n`;
}

export const real = (value: string, unit: string): Markup =>
  markup`<si:real><si:value>${value}</si:value><si:unit>${unit}</si:unit></si:real>`;
