// The centrifugal function of a coiled capillary: Berg, Metrologia 42 (2005) 11, appendix C.
import type { FlowModel } from './element.js';
import { TORUS_LIMITS, torusFunction } from './torus.js';
import { TORUS_SERIES } from './torus-series.js';

const DEAN_0 = ((50400 * 288 ** 2) / 1541) ** 0.25;

/** Equation (61) is fitted up to here and diverges beyond. */
export const DEAN_LIMIT = 114;

export const deanLimitOf = (model: FlowModel | undefined): number =>
  model === 'refined' ? TORUS_LIMITS.dean : DEAN_LIMIT;

/** One solution asks for many Dean numbers at the same curvature. */
let torus = { curvature: 0, at: torusFunction(TORUS_SERIES, 0) };

function solvedTorus(dean: number, curvature: number): number {
  if (curvature !== torus.curvature) torus = { curvature, at: torusFunction(TORUS_SERIES, curvature) };
  return torus.at(dean);
}

/** f_cent(De, δ), equation (16). `curvature` is δ = R / R_coil. Valid up to the model's Dean limit. */
export function centrifugalFunction(dean: number, curvature: number, model?: FlowModel): number {
  if (model === 'refined') return solvedTorus(dean, curvature);
  const x2 = (dean * dean) / (DEAN_0 * DEAN_0);
  const x4 = x2 * x2;
  const y = (dean * dean) / 361;
  const approx = 1 / Math.sqrt(Math.sqrt(Math.sqrt(Math.sqrt(1 + 16 * x4)))); // (57)
  const curve = 1 - (0.3 * curvature * y) / (1 + y); // (60)
  const deviation = (1 - 0.005964 * Math.log(1 + x4) + 0.2323 * x4) / (1 + 0.2251 * x4 + 0.000967 * x4 * x2); // (61)
  return approx * curve * deviation;
}

/** The factor of a whole capillary whose straight fraction is in series with its coil. It reproduces (15). */
export function centrifugalFactor(
  dean: number,
  curvature: number,
  straightFraction: number,
  model?: FlowModel,
): number {
  if (dean === 0 && model !== 'refined') return 1;
  return 1 / (straightFraction + (1 - straightFraction) / centrifugalFunction(dean, curvature, model));
}
