// Quantities in the Digital System of Units, D-SI 2.2.1.
import type { FlowUnit } from '../../../record/flow-unit.js';
import { markup, type Markup } from '../../../report/markup.js';

export const MOL_PER_SECOND = '\\mole\\second\\tothe{-1}';
export const PERCENT = '\\percent';

const TIMES = { second: 1, minute: 60, hour: 3600 };
/** Each is the size of that amount a second, as a flow unit of its kind counts it. */
const AMOUNTS: Record<FlowUnit['kind'], Record<string, number>> = {
  molar: { '\\micro\\mole': 1e-6, '\\milli\\mole': 1e-3, '\\mole': 1 },
  mass: { '\\micro\\gram': 1e-9, '\\milli\\gram': 1e-6, '\\gram': 1e-3, '\\kilogram': 1 },
  volume: { '\\milli\\litre': 60, '\\litre': 60e3, '\\micro\\litre': 60e-3 },
};

/** A flow's unit, if D-SI can write it. A standard volume becomes a plain one, so its conditions must be stated beside it. */
export function dsiUnitOf({ kind, size }: FlowUnit): string | undefined {
  for (const [amount, perSecond] of Object.entries(AMOUNTS[kind]))
    for (const [time, seconds] of Object.entries(TIMES))
      if (Math.abs(perSecond / seconds / size - 1) < 1e-9) return `${amount}\\${time}\\tothe{-1}`;
  return undefined;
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
