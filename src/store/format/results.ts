// A reading's results as the store holds them. The order is part of the format, and grows only at its end.
import type { Results } from '../../record/sample.js';

const ORDER = [
  'flow',
  'uFlow',
  'ideal',
  'virial',
  'slip',
  'entrance',
  'expansion',
  'thermal',
  'centrifugal',
  'reynolds',
  'dean',
  'knudsen',
  'unsteadyError',
  'viscosity',
  'uViscosity',
] as const satisfies readonly (keyof Results)[];

const BYTES = 8;
/** Those from here on are left off where they are not known. Any other that is not known is stored as NaN. */
const OPTIONAL_END = ORDER.indexOf('viscosity');

/** Little-endian doubles. */
export function packResults(results: Results): Buffer {
  const count = results.viscosity === undefined ? OPTIONAL_END : ORDER.length;
  const bytes = Buffer.allocUnsafe(count * BYTES);
  for (const [i, name] of ORDER.entries()) if (i < count) bytes.writeDoubleLE(results[name] ?? NaN, i * BYTES);
  return bytes;
}

export function unpackResults(bytes: Buffer): Results {
  const results: Partial<Record<keyof Results, number>> = {};
  for (const [i, name] of ORDER.entries()) {
    const value = (i + 1) * BYTES <= bytes.length ? bytes.readDoubleLE(i * BYTES) : NaN;
    results[name] = Number.isNaN(value) ? undefined : value;
  }
  return results as Results;
}

export function sameResults(a: Results | undefined, b: Results | undefined): boolean {
  return ORDER.every((name) => Object.is(a?.[name] ?? NaN, b?.[name] ?? NaN));
}
