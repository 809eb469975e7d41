// The building blocks of the config's schema.
import { closest } from 'fastest-levenshtein';
import * as z from 'zod';
import { InputError, messageOf } from '../common/errors.js';
import { type Dimension, parseQuantity, unitsOf } from '../common/units/quantity.js';

/** A mapping that refuses unknown keys, naming the nearest known one. */
export function block<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === 'unrecognized_keys'
        ? `unknown key "${issue.keys[0]}"; did you mean "${closest(issue.keys[0]!, Object.keys(shape))}"?`
        : issue.code === 'invalid_type' && issue.input !== undefined
          ? `must be a block with the keys ${Object.keys(shape).join(', ')}`
          : undefined,
  });
}

/** How every schema is parsed, so that an absent key has one message. */
export const PARSING: z.core.ParseContext<z.core.$ZodIssue> = {
  error: (issue) => (issue.input === undefined ? 'is missing' : undefined),
};

/** For keys that come from a program and not from a file. `name` is what they are together. */
export function parseKeys<T>(schema: z.ZodType<T>, keys: unknown, name?: string): T {
  const result = schema.safeParse(keys, PARSING);
  if (result.success) return result.data;
  throw new InputError(
    result.error.issues.map(({ path, message }) => [...(name ? [name] : []), ...path, message].join(': ')).join('; '),
  );
}

type Typed = string | number;

/** A value typed as text or as a number, read by a function that throws when it cannot. */
export function parsed<T>(read: (typed: Typed) => T, expected: string): z.ZodType<T, Typed> {
  return z
    .union([z.string(), z.number()], {
      error: (issue) => (issue.input === undefined ? undefined : `must be ${expected}`),
    })
    .describe(expected)
    .transform((typed, context) => {
      try {
        return read(typed);
      } catch (error) {
        context.addIssue({ code: 'custom', message: messageOf(error) });
        return z.NEVER;
      }
    });
}

function bareNumber(typed: Typed): number | undefined {
  return typeof typed === 'number' || /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(typed.trim())
    ? Number(typed)
    : undefined;
}

/** The bounds are written as a user would write them, and appear so in the message. */
export function quantity(dimension: Dimension, min: string, max: string, bare?: 'or SI'): z.ZodType<number, Typed> {
  return parsed(
    (typed) => {
      const value = (bare && bareNumber(typed)) ?? parseQuantity(typed, dimension);
      if (value >= parseQuantity(min, dimension) && value <= parseQuantity(max, dimension)) return value;
      throw new Error(`${typed} is outside ${min} to ${max}`);
    },
    `a number with a unit (${unitsOf(dimension)})`,
  );
}

export function number(min: number, max: number, whole?: 'whole'): z.ZodType<number, Typed> {
  const expected = `a ${whole ? 'whole ' : ''}number from ${min} to ${max}`;
  return parsed((typed) => {
    const value = bareNumber(typed) ?? NaN;
    if (value >= min && value <= max && (!whole || Number.isInteger(value))) return value;
    throw new Error(`"${typed}" is not ${expected}${String(typed).includes(',') ? '; use a decimal point' : ''}`);
  }, expected);
}

/** The number of a point, a sweep or the like. */
export const counting = number(1, Number.MAX_SAFE_INTEGER, 'whole');

export const text = parsed((typed) => {
  if (!String(typed).trim()) throw new Error('must not be empty');
  return String(typed).trim();
}, 'text');

export const line = z
  .union([z.string(), z.number().transform(String)], { error: 'must be text' })
  .pipe(z.string().regex(/^\P{Cc}{0,200}$/u, 'must be one line of up to 200 characters'));

export const paragraph = text.pipe(
  z.string().regex(/^(\P{Cc}|\n){0,500}$/u, 'must be plain text of up to 500 characters'),
);

export const oneLine = line.pipe(z.string().trim().min(1, 'must not be empty'));

/** One of these words, in any letter case. */
export function choice<const T extends string>(words: readonly T[]): z.ZodType<T, Typed> {
  const expected = `one of ${words.join(', ')}`;
  return parsed((typed) => {
    const word = words.find((known) => known.toLowerCase() === String(typed).trim().toLowerCase());
    if (word === undefined) throw new Error(`"${typed}" is not ${expected}`);
    return word;
  }, expected);
}

export const toggle = z.union([z.boolean(), z.stringbool()], { error: 'must be true or false' });

/** A name that goes into topics and file names. */
export const identifier = text.refine(
  (name) => /^[\p{L}\p{N}][\p{L}\p{N} _.-]{0,63}$/u.test(name),
  'must be up to 64 letters, digits, spaces, dots, hyphens or underscores, starting with a letter or digit',
);

export const date = parsed((typed) => {
  const day = String(typed).trim();
  const time = /^\d{4}-\d\d-\d\d$/.test(day) ? Date.parse(day) : NaN;
  if (Number.isNaN(time) || !new Date(time).toISOString().startsWith(day))
    throw new Error(`"${day}" is not a date like 2026-03-31`);
  return day;
}, 'a date');
