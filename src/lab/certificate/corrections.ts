// How a customer gets from the item's indication to the true flow: a table, and a polynomial.
import type { CertificateRequest } from '../../config/certificate-schema.js';
import { polynomial, polynomialFit } from '../../physics/fitting/polynomial.js';
import type { AmendedPoint } from '../../record/amendments.js';
import type { Corrections, Result } from '../../record/certificate.js';
import { CERTIFICATE_FIELDS, quoted } from '../../record/job-fields.js';

/** The residuals are those of the coefficients as they are printed. */
export const COEFFICIENT_DIGITS = 9;
/** Indications that are closer than this part of their range count as one flow. */
const SAME_FLOW = 0.005;

function differentFlows(results: readonly Result[]): number {
  const rising = results.map(({ indication }) => indication).sort((a, b) => a - b);
  const gap = SAME_FLOW * Math.max(...rising.map(Math.abs));
  return rising.filter((one, i) => one - (rising[i - 1] ?? -Infinity) > gap).length;
}

function fitted(results: readonly Result[], degree: number): Corrections['polynomial'] {
  const indications = results.map(({ indication }) => indication);
  const standards = results.map(({ standard }) => standard);
  const coefficients = polynomialFit(indications, standards, degree).map((c) =>
    Number(c.toPrecision(COEFFICIENT_DIGITS)),
  );
  return { coefficients, residuals: results.map((one) => one.standard - polynomial(coefficients, one.indication)) };
}

/** `results` are those of the item as it leaves. One that gets no verdict is no base for a correction either. */
export function correctionsOf(
  results: readonly Result[],
  points: readonly AmendedPoint[],
  { correction_table: hasTable = false, polynomial: degree }: CertificateRequest,
): { corrections?: Corrections; obstacle?: string } {
  if (!hasTable && degree === undefined) return {};
  const inconclusive = new Set(points.filter((point) => point.is_inconclusive).map(({ point }) => point));
  const sound = results.filter((result) => !result.points.some((point) => inconclusive.has(point)));
  const flows = differentFlows(sound);
  // With fewer, it would pass through every point, and its residuals would show nothing.
  if (degree !== undefined && flows < degree + 2) {
    const needs = `needs results at ${degree + 2} different flows, and there are ${flows}`;
    return { obstacle: `A ${quoted(CERTIFICATE_FIELDS.polynomial)} of degree ${degree} ${needs}.` };
  }
  if (!flows) return { obstacle: `No result is sound enough for a ${quoted(CERTIFICATE_FIELDS.correction_table)}.` };
  const rows = sound.map((result) => results.indexOf(result));
  return { corrections: { rows, has_table: hasTable, polynomial: degree ? fitted(sound, degree) : undefined } };
}
