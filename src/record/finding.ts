// What `volume` and `leak-check` have found, and what it rested on, so that it can be told when it has gone stale.

export interface Finding {
  readonly time: string;
  /** For the config's `plumbing`, as they would be typed. */
  readonly keys: Readonly<Record<string, string>>;
  /** For a volume: the element's count × radius⁴ / length. For a leak: the volume of the tubing. Each is in proportion to it. */
  readonly basis: number;
  /** The element had no calibration against flows at the time. */
  readonly is_before_calibration?: boolean;
}

export type Findings = Readonly<Partial<Record<'volume' | 'leak', Finding>>>;
