import { map, type OperatorFunction, pipe, scan } from 'rxjs';
import { applyModel } from './flow.js';
import { judge } from './quality.js';
import type { Entry, Evaluated, Input } from '../record/sample.js';
import { applyTare } from './tare.js';
import { integrate } from './total.js';

/**
 * Raw values to readings, for live running and reprocessing alike. `resume` gives the total its start: it is asked for
 * the first reading, and after any break in `seq`.
 */
export function compute(resume: (first: Evaluated) => Entry): OperatorFunction<Input, Entry> {
  const total = (before: Entry | undefined, now: Evaluated): Entry =>
    before?.sample.seq === now.sample.seq - 1 ? integrate(before, now) : resume(now);
  return pipe(map(applyTare), map(applyModel), map(judge), scan<Evaluated, Entry, undefined>(total, undefined));
}
