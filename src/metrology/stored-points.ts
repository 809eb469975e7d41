import { InputError } from '../common/errors.js';
import type { Point } from '../pipeline/point.js';
import type { Tables } from '../store/format/tables.js';

/** The stored points that a selection such as "3-9,12" names; all of them without one. */
export function selectPoints(tables: Tables, selection: string | true | undefined): Point[] {
  const points = tables.points();
  if (typeof selection !== 'string' || selection === 'all') return points;
  const ranges = selection.split(',').map((part) => {
    const [, first, last = first] = /^\s*(\d+)(?:\s*-\s*(\d+))?\s*$/.exec(part) ?? [];
    if (!first) throw new InputError(`--points: "${part}" is not a number or a range like 3-9`);
    const within = ({ point }: Point): boolean => point >= Number(first) && point <= Number(last);
    if (!points.some(within)) throw new InputError(`--points: there is no point ${part}`);
    return within;
  });
  return points.filter((point) => ranges.some((within) => within(point)));
}
