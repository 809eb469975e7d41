// Tolerances and verdicts. The rules are those of ILAC-G8:09/2019, with w = U. The page loads this file too.
import type { Tolerance } from './sweep.js';

export const DECISION_RULES = ['guard-band', 'simple', 'non-binary'] as const;
export type DecisionRule = (typeof DECISION_RULES)[number];
export const USUAL_RULE: DecisionRule = 'guard-band';
export const VERDICTS = ['pass', 'fail', 'conditional-pass', 'conditional-fail'] as const;
export type Verdict = (typeof VERDICTS)[number];

/** A flow within this many standard uncertainties of zero is no base for a relative error. */
export const AS_GOOD_AS_ZERO = 5;

/** In the unit of the flow and the full scale. */
export function allowedError(
  { reading, full_scale: ofScale, combine }: Tolerance,
  flow: number,
  fullScale: number,
): number {
  const parts = [reading * Math.abs(flow), ofScale * fullScale] as const;
  return combine === 'sum' ? parts[0] + parts[1] : Math.max(...parts);
}

/** An error exactly on a limit gets the better verdict. */
export function verdictOn(error: number, expanded: number, tolerance: number, rule: DecisionRule): Verdict {
  const size = Math.abs(error);
  if (size <= tolerance - (rule === 'simple' ? 0 : expanded)) return 'pass';
  if (rule !== 'non-binary' || size > tolerance + expanded) return 'fail';
  return size <= tolerance ? 'conditional-pass' : 'conditional-fail';
}
