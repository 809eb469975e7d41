// A check of the bench with the laboratory's own device, as it was judged when its sweep ended. It is never judged again.
import * as z from 'zod';
import { type DataOf, maybeNumber, maybeText, number, text } from './schema.js';

/** `first` has no earlier result to be judged by. `incomplete` lacks points, and none that it has is beyond the action limits. */
export const CHECK_STATES = ['passed', 'warning', 'failed', 'first', 'incomplete'] as const;
export type CheckState = (typeof CHECK_STATES)[number];

export const CHECK_MEANINGS: Record<CheckState, string> = {
  passed: 'the bench has passed',
  warning: 'a result is beyond a warning limit, so check again soon',
  failed: 'the bench has FAILED, since a result is beyond an action limit',
  first: 'there is no earlier good result at these set points to compare it with',
  incomplete: 'points are missing, so this check decides nothing',
};

/** The limits, in standard deviations. */
export const LIMITS = { warning: 2, action: 3 };

/** Errors are parts of the standard's flow. */
const rowSchema = z.object({
  /** As in "50 % up". */
  set_point: text,
  error: number,
  /** Left out for the first result at this set point. */
  centre: maybeNumber,
  deviation: maybeNumber,
  state: z.enum(CHECK_STATES),
});

export const checkSchema = z.object({
  sweep: number,
  job: number,
  time: text,
  serial_number: text,
  gas: text,
  element: text,
  /** Checks of one device, gas and element share it. */
  chart: text,
  /** The sweep of the first check on that chart, since it was last begun anew. */
  chart_begun: number,
  state: z.enum(CHECK_STATES),
  rows: z.array(rowSchema),
  /** For each set point, the results that the next check's limits rest on. */
  baselines: z.record(text, z.array(number)),
  /** No failed check of this element stands unanswered after it. */
  is_bench_sound: z.boolean(),
  /** The time of the newest good check of this element, which may be this one. */
  last_good: maybeText,
});
export type Check = DataOf<typeof checkSchema>;
export type CheckRow = Check['rows'][number];
