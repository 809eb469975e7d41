// The laboratory's keys in the config, and what is asked of a certificate.
import { isUtf8 } from 'node:buffer';
import * as z from 'zod';
import { decodeText, readBytes } from '../common/text-file.js';
import { DETAILS } from '../record/certificate.js';
import { DECISION_RULES } from '../record/conformity.js';
import { block, choice, counting, oneLine, paragraph, parsed, quantity, text } from './fields.js';
import { parseYaml } from './parse-yaml.js';
import { tolerance } from './plan.js';

const SIZE_LIMIT = 2 ** 16;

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

const detailKeys = {
  ...texts,
  received: date.optional(),
  number: oneLine.pipe(z.string().max(60, 'may have 60 characters')).optional(),
  unit: text.optional(),
  full_scale: text.optional(),
  resolution: text.optional(),
  tolerance: tolerance.optional(),
  decision_rule: choice(DECISION_RULES).optional(),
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

/** The details as they are written, once they have been found valid. */
export function loadDetails(file: string, warn: (message: string) => void): object {
  const whatItIs = 'the details are a list of "key: value" lines, such as customer and item';
  const bytes = readBytes(file, SIZE_LIMIT);
  // UTF-16 has zeros. The bytes of any other code page would pass for Western letters.
  if (!isUtf8(bytes) && !bytes.includes(0))
    warn(`${file} is not in UTF-8, and is read as Windows-1252; check the names on the certificate`);
  return parseYaml(decodeText(bytes, file), file, block(detailKeys), whatItIs).plain as object;
}
