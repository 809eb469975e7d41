// Finding a unit however it is spelt.
import { remembered } from '../remembered.js';
import { DIMENSIONS, type Units } from './dimensions.js';

export type ToSi = (value: number) => number;

/** One spelling for µ and u, ³ and 3, °C and C, Ω and ohm, "Pa·s" and "Pa s", "per K" and "1/K", "s⁻¹" and "/s". */
export const spell = remembered((unit) =>
  unit
    .replace(/[°º˚]|deg(?:rees?)?/gi, '')
    .normalize('NFKC')
    .replaceAll('°', '')
    .replace(/μ/gi, 'u')
    .replace(/Ω/g, 'ohm')
    .replace(/(^|[\s·⋅*.])([a-z]+)\^?[-−]1\s*$/i, '/$2')
    .replace(/^\s*1\s*\/|(^|\s)per\s+/i, '/')
    .replace(/[\s·⋅*.^()]/g, ''),
);

/** A power of ten shifts the decimal exponent, so that 156.885 um is exactly the number 156.885e-6. */
export function scaleBy(size: number): ToSi {
  const exponent = Math.round(Math.log10(size));
  if (Number(`1e${exponent}`) !== size) return (value) => value * size;
  return (value) => {
    const [digits, power] = value.toExponential().split('e');
    return Number(`${digits}e${Number(power) + exponent}`);
  };
}

/** Looks units up in a table that is made at the first use. Letter case is free. */
export function lookUpIn<T>(table: () => Readonly<Record<string, T>>): (unit: string) => T | undefined {
  let known: Map<string, T> | undefined;
  return (unit) => {
    known ??= new Map(Object.entries(table()).map(([name, meaning]) => [spell(name).toLowerCase(), meaning]));
    return known.get(spell(unit).toLowerCase());
  };
}

const LOOK_UPS = new Map(
  Object.entries<Units>(DIMENSIONS).map(([dimension, { listed, also }]) => [
    dimension,
    lookUpIn(() => ({ ...also, ...listed })),
  ]),
);

/** A unit whose size depends on nothing else. mPa is not taken for MPa. */
export function findFixedUnit(unit: string, dimension: keyof typeof DIMENSIONS): ToSi | undefined {
  const isMillipascal = dimension.includes('pressure') && /^\/?mPa/.test(spell(unit));
  const size = isMillipascal ? undefined : LOOK_UPS.get(dimension)?.(unit);
  return typeof size === 'number' ? scaleBy(size) : size;
}
