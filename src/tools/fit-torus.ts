// Fits the series of src/physics/flow/torus-series.ts to data/torus/torus.csv. `npm run torus` runs it.
import { linearFit } from '../physics/fitting/least-squares.js';
import { torusFunction, type TorusSeries } from '../physics/flow/torus.js';
import { generate, readRows } from './generate.js';

const DEAN_TERMS = 20;
const CURVATURE_TERMS = 4;
const TOLERANCE = 1e-6;
const DECIMALS = 11;

function seriesOf(coefficients: readonly number[]): TorusSeries {
  return Array.from({ length: DEAN_TERMS }, (_, n) =>
    coefficients.slice(n * CURVATURE_TERMS, (n + 1) * CURVATURE_TERMS),
  );
}

function sourceFrom(file: string): string {
  const rows = readRows(file).map((row) => ({
    curvature: Number(row.curvature),
    dean: Number(row.dean),
    f: Number(row.f_cent),
  }));
  const valuesOf = (series: TorusSeries): number[] =>
    rows.map(({ curvature, dean, f }) => torusFunction(series, curvature)(dean) / f);

  // The function is linear in its coefficients, so each column is what one of them adds by itself.
  const zeros = new Array<number>(DEAN_TERMS * CURVATURE_TERMS).fill(0);
  const atRest = valuesOf(seriesOf(zeros));
  const columns = zeros.map((_, k) => valuesOf(seriesOf(zeros.with(k, 1))));
  const { coefficients } = linearFit(
    atRest.map((base, i) => columns.map((column) => column[i]! - base)),
    atRest.map((base) => 1 - base),
  );
  const series = seriesOf(coefficients.map((value) => Number(value.toFixed(DECIMALS))));
  const worst = Math.max(...valuesOf(series).map((ratio) => Math.abs(ratio - 1)));
  console.error(`${zeros.length} coefficients meet ${rows.length} rows within ${(worst * 1e6).toFixed(2)} ppm`);
  if (!(worst <= TOLERANCE)) throw new Error('the series misses its tolerance');
  return `import type { TorusSeries } from './torus.js';

export const TORUS_SERIES: TorusSeries = ${JSON.stringify(series)};\n`;
}

generate('fit-torus', 'the table of curvature, dean and f_cent', sourceFrom);
