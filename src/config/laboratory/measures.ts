// The conditions that somebody reads off the room's instruments: a value, or a range as in "22.5 to 23.5 C".
import { InputError } from '../../common/errors.js';
import { significant } from '../../common/format.js';
import { type Dimension, parseQuantity, splitQuantity } from '../../common/units/quantity.js';
import { ZERO_CELSIUS } from '../../physics/constants.js';

interface Kind {
  readonly dimension: Dimension;
  readonly least: string;
  readonly most: string;
  readonly unit: string;
  inUnit(value: number): number;
}

const inKilopascals = { dimension: 'pressure', unit: 'kPa', inUnit: (pascals: number) => pascals / 1000 } as const;

const KINDS = {
  room_temperature: {
    dimension: 'temperature',
    least: '0 C',
    most: '50 C',
    unit: '°C',
    inUnit: (kelvin) => kelvin - ZERO_CELSIUS,
  },
  room_humidity: { dimension: 'ratio', least: '0 %', most: '100 %', unit: '%', inUnit: (part) => part * 100 },
  room_pressure: { ...inKilopascals, least: '50 kPa', most: '120 kPa' },
  supply_pressure: { ...inKilopascals, least: '1 kPa', most: '50 MPa' },
} satisfies Record<string, Kind>;

export type Measure = keyof typeof KINDS;
export const MEASURES = Object.keys(KINDS) as Measure[];

/** The least and the greatest value, in SI. */
export function parseMeasure(name: Measure, typed: string): readonly [number, number] {
  const { dimension, least, most }: Kind = KINDS[name];
  const ends = typed.replace(/%\s*r\.?\s?[hf]\.?/gi, '%').split(/\s+to\s+|\s*–\s*|(?<=[\d%a-zA-Z])\s*-\s*(?=\d)/);
  if (ends.length > 2) throw new InputError(`"${typed}" is not a value, or a range as in ${least} to ${most}`);
  const { unit } = splitQuantity(ends.at(-1) ?? '', dimension);
  if (!unit) throw new InputError(`"${typed}" needs a unit, as in ${most}`);
  const values = ends.map((end) =>
    parseQuantity(splitQuantity(end, dimension).unit ? end : `${end} ${unit}`, dimension),
  );
  if (values.some((value) => value < parseQuantity(least, dimension) || value > parseQuantity(most, dimension)))
    throw new InputError(`"${typed}" is outside ${least} to ${most}`);
  return [Math.min(...values), Math.max(...values)];
}

export function describeMeasure(name: Measure, typed: string): string {
  const kind: Kind = KINDS[name];
  const ends = new Set(parseMeasure(name, typed).map((value) => significant(Number(kind.inUnit(value).toFixed(6)), 5)));
  return `${[...ends].join(' to ')} ${kind.unit}`;
}
