// Results as YAML that can be pasted into a config.
import { Document, stringify } from 'yaml';
import { significant } from '../common/format.js';
import { ifKnown } from '../common/known.js';
import type { Edit } from '../config/edit/proposal.js';

export const inMicrometres = (metres: number, digits = 9): string => `${significant(metres * 1e6, digits)} um`;

export function configBlock(comment: string, keys: object): string {
  return `# ${comment}\n${stringify(keys, { lineWidth: 0 }).trimEnd()}`;
}

export function blockOfEdits(comment: string, edits: readonly Edit[]): string {
  const document = new Document({});
  for (const { path, value } of edits) document.setIn(path, value);
  return configBlock(comment, document.toJS() as object);
}

export interface WallValues {
  readonly outer_radius: number;
  readonly material?: string;
  readonly youngs_modulus?: number;
  readonly poisson_ratio?: number;
  readonly expansion?: number;
  readonly temperature: number;
  readonly ambient_pressure?: number;
}

export function wallKeys(wall: WallValues): object {
  const withUnit = (value: number | undefined, unit: string): string | undefined =>
    value === undefined ? undefined : `${significant(value, 9)}${unit}`;
  return {
    outer_radius: inMicrometres(wall.outer_radius),
    material: wall.material,
    youngs_modulus: withUnit(
      ifKnown(wall.youngs_modulus, (pascals) => pascals / 1e9),
      ' GPa',
    ),
    poisson_ratio: wall.poisson_ratio,
    expansion: withUnit(wall.expansion, '/K'),
    temperature: withUnit(wall.temperature, ' K'),
    ambient_pressure: withUnit(wall.ambient_pressure, ' Pa'),
  };
}

/** The volumes are in m³, the leak's pressure in Pa, and the leak is as it was typed. */
export function volumeKeys(plumbing: Readonly<Record<string, number | string | undefined>>): object {
  const withUnit = (key: string, value: number): string =>
    key === 'leak_pressure' ? `${significant(value / 1e3, 9)} kPa` : `${significant(value * 1e6, 9)} cm3`;
  const entries = Object.entries(plumbing).map(([key, value]) => [
    key,
    typeof value === 'number' ? withUnit(key, value) : value,
  ]);
  return Object.fromEntries(entries) as object;
}
