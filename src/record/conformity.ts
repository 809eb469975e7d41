// Tolerances and verdicts. The rules are those of ILAC-G8:09/2019, with w = U at k = 2. The page loads this file too.

export const DECISION_RULES = ['guard-band', 'simple', 'non-binary'] as const;
export type DecisionRule = (typeof DECISION_RULES)[number];
export type Verdict = 'pass' | 'fail' | 'conditional-pass' | 'conditional-fail';

export interface Tolerance {
  /** Parts of the standard's flow, and of the device's full scale. */
  readonly reading: number;
  readonly full_scale: number;
  readonly combine: 'sum' | 'larger';
}

/** Each `u` is a standard uncertainty. */
export interface Conformity {
  /** device / flow at the device − 1. Both are left out at zero flow. */
  readonly error?: number;
  readonly u_error?: number;
  readonly error_full_scale?: number;
  readonly error_mol_s?: number;
  readonly u_error_mol_s?: number;
  readonly tolerance_mol_s?: number;
  readonly verdict?: Verdict;
}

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
