// Compressibility factors from Burnett expansions: Miller, Helium Research Center report 73 (1965).
import type { Measured } from '../capillary/radius.js';
import { DataError } from '../data-error.js';
import { linearFit, powers } from '../fitting/least-squares.js';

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

/** Each value with its standard uncertainty. */
interface Fit {
  /** Y at zero pressure. */
  readonly intercept: Measured;
  readonly logCellConstant: Measured;
  /** B_P, C_P, … */
  readonly virials: readonly Measured[];
  readonly freedom: number;
}

/** The state after r expansions. */
interface Expansion {
  readonly r: number;
  readonly pressure: number;
  /** Y_r of equations (18) to (20) without its factor N^r, and with exact products in place of the report's sums. */
  readonly y: number;
}

function distortionCorrected({ pressures, alpha, beta }: BurnettRun): Expansion[] {
  let product = 1;
  let before: number | undefined;
  return pressures.map((pressure, r) => {
    product *= before === undefined ? 1 + beta * pressure : (1 + alpha * pressure) / (1 + beta * before);
    before = pressure;
    return { r, pressure, y: pressure * product };
  });
}

/** Fits Y_r = Y(0)·(1 + B_P·P + C_P·P² + …), and N with it unless it is given. Errors are taken as proportional to P. */
function extrapolate(run: BurnettRun, order: number, first: number, given: number | undefined): Fit {
  const expansions = distortionCorrected(run);
  const used = expansions.slice(first);
  let logN = Math.log(given ?? expansions.at(-2)!.y / expansions.at(-1)!.y);
  for (let i = 0; i < 50; i++) {
    const rows = used.map(({ r, pressure, y }) => {
      const withN = y * Math.exp(r * logN);
      return [...powers(pressure, order + 1).map((term) => term / withN), ...(given ? [] : [-r])];
    });
    const { coefficients, covariance, sumOfSquares } = linearFit(
      rows,
      used.map(() => 1),
    );
    const [intercept = NaN, ...others] = coefficients;
    const change = given ? 0 : others.at(-1)!;
    logN += change;
    if (Math.abs(change) > 1e-11) continue;

    const freedom = used.length - coefficients.length;
    const cov = (j: number, k: number): number => covariance[j]![k]!;
    const fromScatter = (variance: number): number => Math.sqrt((variance * sumOfSquares) / freedom);
    const virials = others.slice(0, order).map((coefficient, k): Measured => {
      const value = coefficient / intercept;
      const variance = cov(k + 1, k + 1) - 2 * value * cov(0, k + 1) + value ** 2 * cov(0, 0);
      return { value, u: fromScatter(variance) / intercept };
    });
    return {
      intercept: { value: intercept, u: fromScatter(cov(0, 0)) },
      logCellConstant: { value: logN, u: given ? 0 : fromScatter(cov(order + 1, order + 1)) },
      virials,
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
    extrapolate(run, order, first, cellConstant ? cellConstant.value + cellConstant.u : undefined),
  ];
  // Few degrees of freedom can make the scatter look small by luck. This is near half of Student's t at 95 %.
  const luck = 1 + 1.2 / fit.freedom + 4 / fit.freedom ** 3;
  const widened = (partOf: (one: Fit) => Measured): Measured => {
    const { value, u } = partOf(fit);
    return { value, u: Math.hypot(luck * u, ...variants.map((variant) => partOf(variant).value - value)) };
  };
  return {
    intercept: widened(({ intercept }) => intercept),
    logCellConstant: widened(({ logCellConstant }) => logCellConstant),
    virials: fit.virials.map((_, k) => widened(({ virials }) => virials[k]!)),
    freedom: fit.freedom,
  };
}

const relativeUncertainty = ({ intercept }: Fit): number => intercept.u / intercept.value;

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
  const [best] = assessed
    .filter(({ intercept }) => intercept.value > 0)
    .sort((a, b) => relativeUncertainty(a) - relativeUncertainty(b));
  const [bP, cP] = best?.virials ?? [];
  if (!best || !bP) throw new DataError('these pressures cannot be extrapolated to zero');
  const n = run.cellConstant?.value ?? Math.exp(best.logCellConstant.value);
  return {
    z: distortionCorrected(run).map(({ r, y }) => (y * n ** r) / best.intercept.value),
    uExtrapolation: relativeUncertainty(best),
    cellConstant: { value: n, u: n * best.logCellConstant.u },
    bP,
    cP,
    order: best.order,
    first: best.first,
  };
}
