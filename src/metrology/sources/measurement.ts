import { InputError } from '../../common/errors.js';
import type { ReferencePoint } from '../../physics/fitting/reference-points.js';
import type { Gas } from '../../physics/gas/gas.js';
import type { AmendedPoint } from '../../record/amendments.js';
import type { Settings } from '../../record/settings.js';

/** Takes a warning for the user. */
export type Say = (message: string) => void;

export function onlyOnce(say: Say): Say {
  const said = new Set<string>();
  return (message) => {
    if (!said.has(message)) say(message);
    said.add(message);
  };
}

/** A row of a table, or a stored point. Flows in mol/s. Each `u` but `uPlumbing` is independent from point to point. */
export interface Measurement extends Omit<ReferencePoint, 'flow' | 'scatter'> {
  readonly number: number;
  readonly label?: string;
  readonly gas: Gas;
  readonly reference?: number;
  readonly uReference?: number;
  readonly device?: number;
  /** These two are of a table's row; a stored point has its own. The second is `uMolarMass` and `uRealVolume` together. */
  readonly uDevice?: number;
  readonly uDeviceUnit?: number;
  readonly uMeter?: number;
  /** The flow at the device less the capillary's. */
  readonly plumbing?: number;
  /** Where qcfm has measured the volume behind that: the `basisOfVolume` of the element that it did so with. */
  readonly plumbingBasis?: number;
  readonly flags?: string;
  readonly stored?: { readonly point: AmendedPoint; readonly settings?: Settings };
}

/** Those that a list such as "7,12" names. */
export function excludedBy(exclude: string | undefined, numbers: readonly number[]): Set<number> {
  const typed = exclude?.split(',') ?? [];
  const unknown = typed.find((one) => !numbers.includes(Number(one)));
  if (unknown !== undefined) throw new InputError(`--exclude: there is no row or point "${unknown}"`);
  return new Set(typed.map(Number));
}
