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
