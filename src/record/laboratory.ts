// What a certificate says of the laboratory. The page loads this file too.
import type { FieldTable } from './job-fields.js';

/** Each stands under `laboratory` in the config. */
export const LABORATORY_FIELDS = {
  name: { label: "Laboratory's name" },
  address: { label: "Laboratory's address", kind: 'lines' },
  country: { label: 'Country', hint: 'two letters, as in DE or US' },
  element: {
    label: 'Traceability of the element',
    hint: 'which certificate, by whom, and when',
    kind: 'lines',
    path: ['traceability', 'element'],
  },
  gauges: { label: 'Traceability of the gauges', kind: 'lines', path: ['traceability', 'gauges'] },
  thermometers: { label: 'Traceability of the thermometers', kind: 'lines', path: ['traceability', 'thermometers'] },
} as const satisfies FieldTable;

const PLACEHOLDERS = [
  /^ENTER\b/,
  /(…|\.\.\.)$/,
  /\b(TB[ACD]|TODO|FIXME|XXX+)\b/,
  /^[\s?.*_–-]*$/,
  /^(tb[acd]|t\.b\.[acd]\.?|todo|x{3,}|n\/?a|none|unknown|placeholder|to be (determined|defined|confirmed|done|filled in))\.?$/i,
];

/** A text that only holds the place of the real one counts as missing. */
export const filledIn = (text: string | undefined): string | undefined =>
  text === undefined || PLACEHOLDERS.some((pattern) => pattern.test(text)) ? undefined : text;
