// How a customer gets from the item's indication to the true flow: a table, and a polynomial.
import { InputError } from '../../common/errors.js';
import type { CertificateRequest } from '../../config/certificate-schema.js';
import { polynomial, polynomialFit } from '../../physics/fitting/polynomial.js';
import type { AmendedPoint } from '../../record/amendments.js';
import type { Corrections, Result } from '../../record/certificate.js';

/** The residuals are those of the coefficients as they are printed. */
export const COEFFICIENT_DIGITS = 9;
/** Indications that are closer than this part of their range count as one flow. */
const SAME_FLOW = 0.005;

function fitted(results: readonly Result[], degree: number): Corrections['polynomial'] {
  const indications = results.map(({ indication }) => indication);
  const rising = indications.toSorted((a, b) => a - b);
  const gap = SAME_FLOW * Math.max(...indications.map(Math.abs));
  const flows = rising.filter((one, i) => one - (rising[i - 1] ?? -Infinity) > gap).length;
  // With fewer, it would pass through every point, and its residuals would show nothing.
  if (flows < degree + 2)
    throw new InputError(
      `a polynomial of degree ${degree} needs results at ${degree + 2} different flows, and there are ${flows}`,
    );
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
): Corrections | undefined {
  if (!hasTable && degree === undefined) return undefined;
  const inconclusive = new Set(points.filter((point) => point.is_inconclusive).map(({ point }) => point));
  const sound = results.filter((result) => !result.points.some((point) => inconclusive.has(point)));
  if (!sound.length) throw new InputError('no result is sound enough for a correction; see their notes');
  return {
    rows: sound.map((result) => results.indexOf(result)),
    has_table: hasTable,
    polynomial: degree === undefined ? undefined : fitted(sound, degree),
  };
}
