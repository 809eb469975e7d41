// A job as the record holds it: one visit of one item. Also the plans that a laboratory has saved by name.
import * as z from 'zod';
import { JOB_FIELDS, namesOf } from './job-fields.js';
import { type DataOf, maybeBoolean, maybeText, number, text, texts } from './schema.js';
import { deviceSchema } from './sweep.js';

export const STAGES = ['as found', 'as left'] as const;
export type Stage = (typeof STAGES)[number];

const fieldsSchema = z.partialRecord(z.enum(namesOf(JOB_FIELDS)), text);

export const jobSchema = z.object({
  job: number,
  opened: text,
  /** Left out until something has been entered. */
  changed: maybeText,
  fields: fieldsSchema,
  /** As it answered, or was described, when it was connected. Left out until then, and after a change of its fields. */
  device: deviceSchema.optional(),
  /** What qcfm has filled in for the device with this serial number, and the day of the visit that it is from, if any. */
  offered: z
    .object({ serial_number: maybeText, visit: maybeText, typed_since: texts.optional(), fields: fieldsSchema })
    .optional(),
  /** Oldest first, as are the numbers of its certificates. */
  sweeps: z.array(z.object({ sweep: number, stage: z.enum(STAGES) })),
  certificates: texts,
  /** Who has edited it, where people log in. */
  editors: texts.optional(),
});
export type Job = DataOf<typeof jobSchema>;

export const savedPlanSchema = z.object({
  place: number,
  name: text,
  saved: text,
  fields: fieldsSchema,
  is_removed: maybeBoolean,
});
export type SavedPlan = DataOf<typeof savedPlanSchema>;

/** A stage is reported by its newest sweep that has a valid point. */
export function reportedSweep(
  { sweeps }: Job,
  stage: Stage,
  hasPoints: (sweep: number) => boolean,
): number | undefined {
  return sweeps.findLast((one) => one.stage === stage && hasPoints(one.sweep))?.sweep;
}

export const isCheck = ({ fields }: Job): boolean => fields.purpose !== undefined;
