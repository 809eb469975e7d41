// Compressibility factors from Burnett expansions: Miller, Helium Research Center report 73 (1965).
import { DataError } from '../data-error.js';
import { linearFit, powers } from '../fitting/least-squares.js';
import type { Measured } from '../capillary/radius.js';

export interface BurnettRun {
  /** Absolute, in Pa: the first filling, then after each expansion. */
  readonly pressures: readonly number[];
  /** The volume's relative growth per Pa: of both cells together, and of the first cell. */
  readonly alpha: number;
  readonly beta: number;
  /** Fitted when it is left out. */
  readonly cellConstant?: Measured;
  /** Standard uncertainty of the gauge's zero, Pa. By default 0.01 % of the last pressure is assumed. */
  readonly uZero?: number;
  /** The extrapolation: a polynomial of this order, through the expansions from `first` on. Each is chosen when left out. */
  readonly order?: number;
  readonly first?: number;
}

export interface BurnettResult {
  readonly z: number[];
  /** The relative uncertainty that the extrapolation gives every Z. */
  readonly uExtrapolation: number;
  readonly cellConstant: Measured;
  /** 1/Pa and 1/Pa². A straight line gives no C_P. */
  readonly bP: Measured;
  readonly cP?: Measured;
  readonly order: number;
  readonly first: number;
}

const MAX_ORDER = 4;
const ASSUMED_ZERO = 1e-4;

/** [intercept, ln N, B_P, C_P, …], each with its standard uncertainty from the scatter. */
interface Fit {
  readonly values: number[];
  readonly us: number[];
  readonly freedom: number;
}

/** Y_r of equations (18) to (20) without its factor N^r, and with exact products in place of the report's sums. */
function distortionCorrected({ pressures, alpha, beta }: BurnettRun): number[] {
  let product = 1 + beta * pressures[0]!;
  return pressures.map((pressure, r) => {
    if (r > 0) product *= (1 + alpha * pressure) / (1 + beta * pressures[r - 1]!);
    return pressure * product;
  });
}

/** Fits Y_r = Y(0)·(1 + B_P·P + C_P·P² + …), and N with it unless it is given. Errors are taken as proportional to P. */
function extrapolate(run: BurnettRun, order: number, first: number, given: number | undefined): Fit {
  const corrected = distortionCorrected(run);
  const used = [...run.pressures.keys()].slice(first);
  let logN = Math.log(given ?? corrected.at(-2)! / corrected.at(-1)!);
  for (let i = 0; i < 50; i++) {
    const rows = used.map((r) => {
      const y = corrected[r]! * Math.exp(r * logN);
      return [...powers(run.pressures[r]!, order + 1).map((term) => term / y), ...(given ? [] : [-r])];
    });
    const { coefficients, covariance, sumOfSquares } = linearFit(
      rows,
      used.map(() => 1),
    );
    const change = given ? 0 : coefficients.at(-1)!;
    logN += change;
    if (Math.abs(change) > 1e-11) continue;
    const freedom = used.length - coefficients.length;
    const u = (j: number): number => Math.sqrt((covariance[j]![j]! * sumOfSquares) / freedom);
    const intercept = coefficients[0]!;
    const virials = coefficients.slice(1, order + 1).map((c) => c / intercept);
    const uVirial = (virial: number, k: number): number => {
      const variance =
        covariance[k + 1]![k + 1]! - 2 * virial * covariance[0]![k + 1]! + virial ** 2 * covariance[0]![0]!;
      return Math.sqrt((variance * sumOfSquares) / freedom) / intercept;
    };
    return {
      values: [intercept, logN, ...virials],
      us: [u(0), given ? 0 : u(order + 1), ...virials.map(uVirial)],
      freedom,
    };
  }
  throw new DataError('the cell constant does not converge');
}

/** A fit whose uncertainties also hold what would change with one more order or point, the zero, or the cell constant. */
function assess(run: BurnettRun, order: number, first: number): Fit {
  const { cellConstant, pressures, uZero = ASSUMED_ZERO * pressures.at(-1)! } = run;
  const given = cellConstant?.value;
  const fit = extrapolate(run, order, first, given);
  const variants = [
    extrapolate(run, order + 1, first, given),
    extrapolate(run, order, first > 0 ? first - 1 : 1, given),
    extrapolate({ ...run, pressures: pressures.map((pressure) => pressure + uZero) }, order, first, given),
    extrapolate(run, order, first, cellConstant && cellConstant.value + cellConstant.u),
  ];
  // Few degrees of freedom can make the scatter look small by luck. This is near half of Student's t at 95 %.
  const luck = 1 + 1.2 / fit.freedom + 4 / fit.freedom ** 3;
  const us = fit.values.map((value, j) =>
    Math.hypot(luck * fit.us[j]!, ...variants.map(({ values }) => values[j]! - value)),
  );
  return { ...fit, us };
}

export function burnett(run: BurnettRun): BurnettResult {
  const { pressures } = run;
  const rising = pressures.findIndex((pressure, r) => !(pressure > 0) || pressure >= (pressures[r - 1] ?? Infinity));
  if (rising >= 0) throw new DataError(`the pressure after expansion ${rising} is not below the one before`);

  const spare = (order: number, first: number): number => pressures.length - first - order - (run.cellConstant ? 1 : 2);
  const all = [...Array(run.order ?? MAX_ORDER).keys()]
    .flatMap((i) => [...pressures.keys()].map((first) => ({ order: i + 1, first })))
    .filter(
      ({ order, first }) =>
        order === (run.order ?? order) && first === (run.first ?? first) && spare(order, first) >= 1,
    );
  // Where the data allow: enough spare points to judge the scatter by, and a curvature, which gives C_P.
  const preferred = [
    all.filter(({ order, first }) => order >= 2 && spare(order, first) >= 3),
    all.filter(({ order, first }) => spare(order, first) >= 2),
    all,
  ].find((candidates) => candidates.length);
  if (!preferred)
    throw new DataError(
      `too few pressures: this extrapolation needs ${pressures.length + 1 - spare(run.order ?? 1, run.first ?? 0)}`,
    );

  const assessed = preferred.flatMap((candidate) => {
    try {
      return [{ ...candidate, ...assess(run, candidate.order, candidate.first) }];
    } catch (error) {
      if (error instanceof DataError) return [];
      throw error;
    }
  });
  const best = assessed
    .filter(({ values }) => values[0]! > 0)
    .sort((a, b) => a.us[0]! / a.values[0]! - b.us[0]! / b.values[0]!)[0];
  if (!best) throw new DataError('these pressures cannot be extrapolated to zero');
  const measured = (j: number): Measured => ({ value: best.values[j]!, u: best.us[j]! });
  const n = run.cellConstant?.value ?? Math.exp(best.values[1]!);
  return {
    z: distortionCorrected(run).map((y, r) => (y * n ** r) / best.values[0]!),
    uExtrapolation: best.us[0]! / best.values[0]!,
    cellConstant: { value: n, u: n * best.us[1]! },
    bP: measured(2),
    cP: best.order >= 2 ? measured(3) : undefined,
    order: best.order,
    first: best.first,
  };
}
