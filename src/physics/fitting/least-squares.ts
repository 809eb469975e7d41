import { Matrix, SingularValueDecomposition } from 'ml-matrix';
import { DataError } from '../data-error.js';

export interface LinearFit {
  readonly coefficients: number[];
  /** (AᵀA)⁻¹: the coefficients' covariance if every row has unit variance. */
  readonly covariance: number[][];
  readonly residuals: number[];
  readonly sumOfSquares: number;
}

/** Minimises |A·x − y|². Weight a row by scaling it and its y. Columns may differ in size by many decades. */
export function linearFit(rows: readonly (readonly number[])[], y: readonly number[]): LinearFit {
  const design = new Matrix(rows);
  const norms = Array.from({ length: design.columns }, (_, j) => design.getColumnVector(j).norm());
  const undetermined = new DataError('the data cannot tell the fitted quantities apart');
  if (design.rows < design.columns || !norms.every((norm) => norm > 0 && Number.isFinite(norm))) throw undetermined;
  const svd = new SingularValueDecomposition(design.clone().divRowVector(norms));
  if (!(svd.condition < 1e11)) throw undetermined;

  const root = svd.rightSingularVectors.clone().divRowVector(svd.diagonal).divColumnVector(norms);
  const observed = Matrix.columnVector([...y]);
  const solution = root.mmul(svd.leftSingularVectors.transpose().mmul(observed));
  const residuals = observed.sub(design.mmul(solution)).to1DArray();
  return {
    coefficients: solution.to1DArray(),
    covariance: root.mmul(root.transpose()).to2DArray(),
    residuals,
    sumOfSquares: residuals.reduce((sum, r) => sum + r * r, 0),
  };
}

/** [1, x, x², …], `count` terms long. */
export function powers(x: number, count: number): number[] {
  return Array.from({ length: count }, (_, i) => x ** i);
}
