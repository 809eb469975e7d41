export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

/** Σ aᵢ·bᵢ, for two lists of one length. */
export function dot(a: readonly number[], b: readonly number[]): number {
  return sum(a.map((value, i) => value * b[i]!));
}

export function mean(values: readonly number[]): number {
  const first = values[0] ?? NaN;
  return first + sum(values.map((value) => value - first)) / values.length;
}

/** The sample standard deviation; 0 for a single value. */
export function standardDeviation(values: readonly number[]): number {
  const centre = mean(values);
  return Math.sqrt(sum(values.map((value) => (value - centre) ** 2)) / Math.max(values.length - 1, 1));
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1]! + sorted[sorted.length >> 1]!) / 2;
}

/** The least-squares slope of y on x, and Σ(x − x̄)², from which its uncertainty is σ/√spread. */
export function trend(x: readonly number[], y: readonly number[]): { slope: number; spread: number } {
  const centre = mean(x);
  let spread = 0;
  let product = 0;
  for (let i = 0; i < x.length; i++) {
    spread += (x[i]! - centre) ** 2;
    product += (x[i]! - centre) * (y[i]! - y[0]!);
  }
  return { slope: spread > 0 ? product / spread : 0, spread };
}

/**
 * The standard uncertainty of the mean of an autocorrelated series, through the effective number of observations
 * (the autocorrelation is summed up to its first zero, and the bias from using the sample's own mean is removed).
 */
export function uncertaintyOfMean(values: readonly number[]): { u: number; effectiveCount: number } {
  const n = values.length;
  if (n > 4000) {
    // The sums below take n² steps. Means of pairs have the same mean, with the same uncertainty.
    const { u } = uncertaintyOfMean(
      Array.from({ length: n >> 1 }, (_, i) => (values[2 * i]! + values[2 * i + 1]!) / 2),
    );
    return { u, effectiveCount: u > 0 ? Math.min(n, (standardDeviation(values) / u) ** 2) : n };
  }
  const centre = mean(values);
  const d = values.map((value) => value - centre);
  const squares = sum(d.map((value) => value * value));
  if (!(squares > 0)) return { u: 0, effectiveCount: n };
  let lags = 0;
  let correlation = 0;
  for (; lags < n / 4; lags++) {
    let product = 0;
    for (let i = lags + 1; i < n; i++) product += d[i]! * d[i - lags - 1]!;
    if (product <= 0) break;
    correlation += product / squares;
  }
  const effectiveCount = Math.max(
    2,
    Math.min(n, (n - 2 * lags - 1 + (lags * (lags + 1)) / n) / (1 + 2 * correlation) + 1),
  );
  return { u: Math.sqrt(squares / (n * (effectiveCount - 1))), effectiveCount };
}

/** Linear interpolation in points that are sorted by x. Outside them the nearest point's y holds. */
export function interpolate(points: readonly (readonly [number, number])[], x: number): number {
  const above = points.findIndex(([at]) => at > x);
  if (above <= 0) return points.at(above)![1];
  const [x0, y0] = points[above - 1]!;
  const [x1, y1] = points[above]!;
  return y0 + ((y1 - y0) * (x - x0)) / (x1 - x0);
}

/** Every choice of one or more of the items: the largest first, and among equals those with the earlier items. */
export function subsetsOf<T>(items: readonly T[]): T[][] {
  const all = items.reduce<T[][]>((sets, item) => sets.flatMap((set) => [[...set, item], set]), [[]]);
  return all.filter((set) => set.length > 0).sort((a, b) => b.length - a.length);
}
