// The falling-head viscometer. Equation numbers: Tanner's note on a new kinetic energy correction (1965).
import { STANDARD_GRAVITY } from '../constants.js';
import { DataError } from '../data-error.js';

/** SI. The head falls from `startHead` to `endHead` in `time`, delivering `volume`. */
export interface EffluxRun {
  readonly radius: number;
  readonly length: number;
  readonly volume: number;
  readonly startHead: number;
  readonly endHead: number;
  readonly time: number;
  /** For a flared tube, the radius of (12). */
  readonly equivalentRadius?: number;
  readonly gravity?: number;
}

export interface EffluxResult {
  /** ν = a·t + b/t, in m²/s. */
  readonly kinematicViscosity: number;
  readonly a: number;
  readonly b: number;
  readonly meanHead: number;
  /** Tanner's term over the steady one. */
  readonly unsteady: number;
  readonly reynolds: number;
}

/**
 * How much more than the steady formula flows under a pressure that decays as exp(−kt), where x² = ρkR²/η:
 * 8[2J1(x)/(x J0(x)) − 1]/x², which is 8 J2(x)/(x² J0(x)). It holds below the first zero of J0, x = 2.4048.
 */
export function tannerFactor(x: number): number {
  let j0 = 0;
  let j2 = 0;
  for (let m = 0, term = 1; m < 25; m++, term *= -(x * x) / (4 * m * m)) {
    j0 += term;
    j2 += (2 * term) / ((m + 1) * (m + 2));
  }
  return j2 / j0;
}

export function efflux(run: EffluxRun): EffluxResult {
  const {
    radius,
    length,
    volume,
    startHead,
    endHead,
    time,
    equivalentRadius = radius,
    gravity = STANDARD_GRAVITY,
  } = run;
  if (!(startHead > endHead && endHead > 0)) throw new DataError('the head must fall, and stay above zero');
  const decay = Math.log(startHead / endHead);
  const meanHead = (startHead - endHead) / decay;
  const a = (Math.PI * gravity * radius ** 4 * meanHead) / (8 * volume * length);
  const b = (equivalentRadius ** 2 * decay) / 6; // (11)
  const kinematicViscosity = a * time + b / time; // (10)
  const reynolds = (2 * volume) / (Math.PI * radius * time * kinematicViscosity);
  return { kinematicViscosity, a, b, meanHead, unsteady: b / (a * time * time), reynolds };
}
