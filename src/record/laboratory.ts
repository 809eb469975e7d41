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

/** A text from the sample config that nobody has filled in counts as missing. */
export const filledIn = (text: string | undefined): string | undefined =>
  text === undefined || /^ENTER\b|…$/.test(text) ? undefined : text;
