/** c[0] + c[1]·x + c[2]·x² + … */
export function polynomial(c: readonly number[], x: number): number {
  let sum = 0;
  for (let i = c.length - 1; i >= 0; i--) sum = sum * x + c[i]!;
  return sum;
}

/** The derivative of `polynomial` with respect to x. */
export function polynomialSlope(c: readonly number[], x: number): number {
  let sum = 0;
  for (let i = c.length - 1; i >= 1; i--) sum = sum * x + i * c[i]!;
  return sum;
}

/** The coefficients of the polynomial that passes through each (x, y). */
export function polynomialThrough(xs: readonly number[], ys: readonly number[]): number[] {
  // Newton's divided differences, which are then multiplied out from the highest.
  const differences = [...ys];
  for (let order = 1; order < xs.length; order++) {
    for (let i = xs.length - 1; i >= order; i--)
      differences[i] = (differences[i]! - differences[i - 1]!) / (xs[i]! - xs[i - order]!);
  }
  return differences.reduceRight<number[]>(
    (c, difference, k) => [difference, ...c].map((shifted, i) => shifted - xs[k]! * (c[i] ?? 0)),
    [],
  );
}

/** The coefficients of the least-squares polynomial, by way of polynomials that are orthogonal over the xs (Forsythe, 1957). */
export function polynomialFit(xs: readonly number[], ys: readonly number[], degree: number): number[] {
  const overXs = (term: (x: number, i: number) => number): number => xs.reduce((sum, x, i) => sum + term(x, i), 0);
  let fit: number[] = [];
  let before: number[] = [];
  let basis = [1];
  let normBefore = 1;
  for (let order = 0; order <= degree; order++) {
    const values = xs.map((x) => polynomial(basis, x));
    const norm = overXs((_, i) => values[i]! ** 2);
    const weight = overXs((x, i) => (ys[i]! - polynomial(fit, x)) * values[i]!) / norm;
    fit = basis.map((c, i) => (fit[i] ?? 0) + weight * c);
    const centre = overXs((x, i) => x * values[i]! ** 2) / norm;
    const next = [0, ...basis].map((c, i) => c - centre * (basis[i] ?? 0) - (norm / normBefore) * (before[i] ?? 0));
    before = basis;
    basis = next;
    normBefore = norm;
  }
  return fit;
}
