// What `volume` and `leak-check` have found, and what it rested on, so that it can be told when it has gone stale.
import type { Element } from '../physics/flow/element.js';

export interface Finding {
  readonly time: string;
  /** For the config's `plumbing`, as they would be typed. */
  readonly keys: Readonly<Record<string, string>>;
  /** What it is in proportion to: for a volume `basisOfVolume`, and for a leak the volume of the tubing. */
  readonly basis: number;
  /** The element had no calibration against flows at the time. */
  readonly is_before_calibration?: boolean;
}

export type Findings = Readonly<Partial<Record<'volume' | 'leak', Finding>>>;

/** A volume is measured by the flow that leaves it, so it comes out in proportion to this. */
export const basisOfVolume = ({ count = 1, radius, length }: Element): number => (count * radius ** 4) / length;
