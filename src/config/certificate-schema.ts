// The laboratory's keys in the config, and what is asked of a certificate.
import * as z from 'zod';
import { DETAILS } from '../record/certificate.js';
import { DECISION_RULES } from '../record/conformity.js';
import { block, choice, counting, number, oneLine, paragraph, parsed, quantity, text, toggle } from './fields.js';
import { tolerance } from './tolerance.js';

export const laboratoryKeys = {
  laboratory: block({
    name: paragraph.optional(),
    address: paragraph.optional(),
    country: text
      .transform((code) => code.toUpperCase())
      .pipe(z.string().regex(/^[A-Z]{2}$/, 'must be two letters, as in DE or US'))
      .optional(),
    traceability: block({
      element: paragraph.optional(),
      gauges: paragraph.optional(),
      thermometers: paragraph.optional(),
    }).optional(),
  }).optional(),
};

const date = parsed((typed) => {
  const day = String(typed).trim();
  const time = /^\d{4}-\d\d-\d\d$/.test(day) ? Date.parse(day) : NaN;
  if (Number.isNaN(time) || !new Date(time).toISOString().startsWith(day))
    throw new Error(`"${day}" is not a date like 2026-03-31`);
  return day;
}, 'a date');

const texts = Object.fromEntries(DETAILS.map((key) => [key, paragraph.optional()])) as Record<
  (typeof DETAILS)[number],
  z.ZodOptional<typeof paragraph>
>;

export const detailKeys = {
  ...texts,
  received: date.optional(),
  number: oneLine.pipe(z.string().max(60, 'may have 60 characters')).optional(),
  unit: text.optional(),
  full_scale: text.optional(),
  resolution: text.optional(),
  tolerance: tolerance.optional(),
  decision_rule: choice(DECISION_RULES).optional(),
  correction_table: toggle.optional(),
  /** Its degree. */
  polynomial: number(1, 5, 'whole').optional(),
};

export const requestSchema = block({
  ...detailKeys,
  sweep: counting.optional(),
  points: text.optional(),
  as_left: counting.optional(),
  /** Left out, the record is used, provided that the config agrees with it. */
  reprocess: z.boolean().optional(),
  gas: text.optional(),
  real_element: text.optional(),
  tare: quantity('pressure', '-100 kPa', '100 kPa').optional(),
  amend: oneLine.optional(),
  reason: paragraph.optional(),
});

export type CertificateRequest = z.output<typeof requestSchema>;
