// What is asked of a certificate.
import * as z from 'zod';
import { type Measure, parseMeasure } from './laboratory/measures.js';
import { DETAILS } from '../record/certificate.js';
import { DECISION_RULES } from '../record/conformity.js';
import { block, choice, counting, date, number, oneLine, paragraph, parsed, quantity, text, toggle } from './fields.js';
import { tolerance } from './tolerance.js';

const texts = Object.fromEntries(DETAILS.map((key) => [key, paragraph.optional()])) as Record<
  (typeof DETAILS)[number],
  z.ZodOptional<typeof paragraph>
>;

/** It is kept as it was typed, once it has been found to be a number or a range. */
function measured(name: Measure): z.ZodOptional<z.ZodType<string, string | number>> {
  return parsed((typed) => {
    parseMeasure(name, String(typed));
    return String(typed).trim();
  }, 'a number with a unit, or a range').optional();
}

export const detailKeys = {
  ...texts,
  received: date.optional(),
  room_temperature: measured('room_temperature'),
  room_humidity: measured('room_humidity'),
  room_pressure: measured('room_pressure'),
  supply_pressure: measured('supply_pressure'),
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
  /** Why the signatory accepts the reservations. */
  accept: paragraph.optional(),
});

export type CertificateRequest = z.output<typeof requestSchema>;
