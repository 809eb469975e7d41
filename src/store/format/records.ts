// What the table `records` holds, and the check of each point, sweep and certificate on its way in or out.
import type * as z from 'zod';
import { Refusal } from '../../common/errors.js';
import { formsSchema, issuedSchema, withdrawalSchema } from '../../record/certificate.js';
import { checkSchema } from '../../record/check.js';
import { linkSchema } from '../../record/link.js';
import { jobSchema, savedPlanSchema } from '../../record/job.js';
import type { DataOf } from '../../record/schema.js';
import { repliesSchema, sweepSchema } from '../../record/sweep.js';

/** The kinds are part of the store's format. */
export const RECORD_SCHEMAS = {
  /** By the sweep's number. It is replaced as the sweep goes on. */
  sweep: sweepSchema,
  /** By the point's number. */
  replies: repliesSchema,
  /** Both by the order in which they were issued. Neither is ever replaced. */
  certificate: issuedSchema,
  forms: formsSchema,
  /** By its certificate's place. */
  withdrawal: withdrawalSchema,
  /** By its sweep's number. */
  check: checkSchema,
  link: linkSchema,
  /** Both are replaced whenever they are edited. */
  job: jobSchema,
  plan: savedPlanSchema,
};
export type Kind = keyof typeof RECORD_SCHEMAS;
export type RecordKinds = { [One in Kind]: DataOf<(typeof RECORD_SCHEMAS)[One]> };

export const REPLACED_KINDS = ['sweep', 'job', 'plan'] as const;

export type KeptRecord = {
  [One in Kind]: { readonly kind: One; readonly number: number; readonly content: RecordKinds[One] };
}[Kind];

/** Gives the value itself, with its keys in their order, and not the schema's copy of it. */
export function checked<T>(schema: z.ZodType, name: string, value: T, upgrade: (value: T) => T = (same) => same): T {
  let result = value;
  try {
    result = upgrade(value);
  } catch {
    // The schema says better what is wrong with it.
  }
  const [issue] = schema.safeParse(result).error?.issues ?? [];
  if (issue) throw new Refusal(`the record of ${name} is not valid (${[...issue.path, issue.message].join(': ')})`);
  return result;
}
