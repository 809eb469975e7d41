// The laboratory's keys in the config: who it is, its standards, its capability and its people.
import * as z from 'zod';
import { splitQuantity } from '../../common/units/quantity.js';
import { filledIn } from '../../record/laboratory.js';
import { block, choice, date, identifier, oneLine, paragraph, parsed, quantity, text } from '../fields.js';
import { percentage } from '../tolerance.js';

export const ROLES_OF_PEOPLE = ['operator', 'signatory'] as const;

/** The cost, the salt and the hash. */
export const PASSWORD_HASH = /^scrypt\.(1[4-7])\.([1-9])\.([\w-]{22})\.([\w-]{43})$/;

const real = oneLine.refine((typed) => filledIn(typed) !== undefined, 'is only a placeholder');
const listOf = <T>(item: z.ZodType<T>, most: number): z.ZodArray<z.ZodType<T>> =>
  z.array(item, { error: 'must be a list, with a "- " before each entry' }).max(most, `may have ${most} entries`);

const withUnit = parsed((typed) => {
  if (!splitQuantity(typed, 'ratio').unit) throw new Error(`"${typed}" needs a unit`);
  return String(typed);
}, 'a number with a unit');

const standard = block({
  serial_number: real,
  certificate: real,
  by: real,
  calibrated: date,
  due: date,
  /** Its unit depends on what the standard is. */
  drift: withUnit.optional(),
}).refine(({ calibrated, due }) => due > calibrated, { path: ['due'], error: 'must be after calibrated' });

const range = block({
  from: text,
  to: text,
  expanded: percentage('0.001 %', '50 %'),
  gases: listOf(text, 100).optional(),
});

const person = block({
  name: real,
  role: choice(ROLES_OF_PEOPLE),
  // The message never repeats it: it may be a password that somebody has typed there.
  password_hash: parsed(String, 'text').refine(
    (typed) => PASSWORD_HASH.test(typed),
    'is not a hash. qcfm person writes it',
  ),
});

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
    standards: listOf(standard, 1000).optional(),
    warn_before_due: quantity('time', '0 d', '1 y').optional(),
    capability: listOf(range, 100).optional(),
    unchecked_leak: text.optional(),
    check_reproducibility: percentage('0.001 %', '5 %').optional(),
    people: z.record(identifier, person, { error: 'must give each person a login name, as in "ann:"' }).optional(),
    logo: text.optional(),
    accreditation: block({ mark: text.optional(), text: paragraph.optional() }).optional(),
    signing: block({ key: text, cert: text }).optional(),
  }).optional(),
};

export type StandardKeys = z.output<typeof standard>;
export type Person = z.output<typeof person>;

export const hasPeople = ({ laboratory }: { readonly laboratory?: { readonly people?: object } }): boolean =>
  Object.keys(laboratory?.people ?? {}).length > 0;
