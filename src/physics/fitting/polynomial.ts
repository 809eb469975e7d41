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
