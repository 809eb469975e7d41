// What the laboratory adds to the meter's own uncertainty of a result: its capability, and a leak that nobody has checked.
import { parseQuantity } from '../../common/units/quantity.js';
import { statesLeak } from '../../record/comparison.js';
import { flowAtDevice } from '../../record/derived.js';
import type { Point, Unnumbered } from '../../record/point.js';
import type { Settings } from '../../record/settings.js';
import { at, type Complain } from '../complain.js';
import type { Setup } from '../model/setup.js';
import type { ConfigKeys } from '../schema.js';

type Stated = Pick<Setup, 'gases'> & { readonly keys: ConfigKeys };
type Context = Pick<Settings, 'gas' | 'standard'>;

/** It is taken as the bound of a rectangular distribution. */
const UNCHECKED_LEAK = '2 nmol/s';

export const boundOfLeak = ({ laboratory }: ConfigKeys, context: Context): number =>
  parseQuantity(laboratory?.unchecked_leak ?? UNCHECKED_LEAK, 'flow', context);

/** The least U, as a part of the flow. Where ranges overlap the larger counts. Outside the laboratory's scope there is none. */
export function capabilityAt({ keys, gases }: Stated, flow: number, context: Context): number | undefined {
  const covering = (keys.laboratory?.capability ?? []).filter(({ from, to, gases: names }) => {
    const isOfThisGas = names?.some((name) => gases.find(name)?.name === context.gas.name) ?? true;
    return isOfThisGas && flow >= parseQuantity(from, 'flow', context) && flow <= parseQuantity(to, 'flow', context);
  });
  return covering.length ? Math.max(...covering.map(({ expanded }) => expanded)) : undefined;
}

export const isLeakUnknown = (point: Unnumbered, settings: Settings): boolean =>
  point.leak_check === undefined && !statesLeak(settings);

export function allowancesFor(
  config: Stated,
  point: Unnumbered,
  settings: Settings,
): Pick<Point, 'least_expanded' | 'u_unchecked_leak_mol_s'> {
  // At a set point of zero the tubing is at the room's pressure.
  if (point.set_point_mol_s === 0) return {};
  return {
    least_expanded: capabilityAt(config, Math.abs(flowAtDevice(point).flow), settings),
    u_unchecked_leak_mol_s: isLeakUnknown(point, settings)
      ? boundOfLeak(config.keys, settings) / Math.sqrt(3)
      : undefined,
  };
}

export function checkCapability(keys: ConfigKeys, { gases, model }: Setup, complain: Complain): void {
  if (!(at(['laboratory', 'unchecked_leak'], complain, () => boundOfLeak(keys, model)) > 0))
    complain(['laboratory', 'unchecked_leak'], 'must be above zero');
  for (const [i, range] of (keys.laboratory?.capability ?? []).entries()) {
    const place = (key: string): PropertyKey[] => ['laboratory', 'capability', i, key];
    const [from = 0, to = 0] = (['from', 'to'] as const).map((key) =>
      at(place(key), complain, () => parseQuantity(range[key], 'flow', model)),
    );
    if (!(to > from && from >= 0)) complain(place('to'), 'must be above from');
    for (const name of range.gases ?? []) at(place('gases'), complain, () => gases.get(name));
  }
}
