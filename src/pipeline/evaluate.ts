import type { Evaluated, Input } from '../record/sample.js';
import { applyModel } from './flow.js';
import { judge } from './quality.js';
import { applyTare } from './tare.js';

/** All of a reading but its running total. */
export function evaluate(input: Input): Evaluated {
  return judge(applyModel(applyTare(input)));
}
