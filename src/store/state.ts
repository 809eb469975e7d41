// What the daemon remembers between runs, beside the record itself. The keys are part of the store's format.
import type { ClockMemory } from '../pipeline/acquisition/clock.js';
import type { Findings } from '../record/finding.js';
import type { Head, Link, SealedKind } from '../record/link.js';
import type { Tare } from '../record/settings.js';
import type { Overload } from '../record/standard.js';

/** A gas chosen while running holds until the config names another gas than it did then. */
export interface GasChoice {
  readonly name: string;
  readonly configured: string;
}

/** The numbers after `cursor`, up to `until`. */
export interface Stretch {
  readonly cursor: number;
  readonly until: number;
}

/** The last reading and the last event. */
export interface Position {
  readonly seq: number;
  readonly event: number;
}

/** Nothing after this position has been published, nor compared with what the broker retains. */
export interface Unchecked extends Position {
  readonly point: number;
  /** The last `seq` when the operator first set or confirmed it since. */
  readonly gas?: number;
  readonly tare?: number;
  readonly element?: number;
  /** The store has taken a new id since. */
  readonly hasNewId?: boolean;
}

/** The store may lack a change of gas, element or tare. Each is true until the operator has settled them. */
export interface Doubt {
  readonly reason: string;
  readonly gas: boolean;
  readonly tare: boolean;
  readonly element?: boolean;
  /** The file is a copy, and nothing more is known against it. The broker can show that it is up to date. */
  readonly onlyCopied?: boolean;
}

/** The readings with after < seq ≤ until move up by `shift`. */
export interface Renumbering {
  readonly after: number;
  readonly until: number;
  readonly shift: number;
  /** Those up to this `seq` are flagged `unconfirmed` as they move. */
  readonly flagUntil: number;
}

/** The rows of this table up to `until`, and those of the tables that are copied after it. */
export interface RowsLeft {
  readonly table: 'events' | 'lookups' | 'settings' | 'records' | 'points';
  readonly until: number;
}

/** The readings with after < seq ≤ until have still to be copied from an earlier file, and so have any `rows`. */
export interface Unfilled {
  readonly after: number;
  readonly until: number;
  readonly rows?: RowsLeft;
  /** Left out for a file that has no name any more. */
  readonly path?: string;
}

export const STILL_COPYING =
  'the store has been repaired, and the daemon is still copying the record into it. Start the daemon if it is stopped, and try again in a while';

/** The meter measured for `ms` from reading `after` to reading `until`. It holds while `first` is the oldest reading. */
export interface MeasuredSpan {
  readonly first: number;
  readonly after: number;
  readonly until: number;
  readonly ms: number;
}

/** How far a Sparkplug primary host has got. */
export interface HostProgress {
  /** The timestamp of its STATE. */
  readonly session: number;
  /** It has had everything up to this `seq`, provided that the broker has its will. */
  readonly safe: number;
  /** What was safe when the link to the broker was first lost. The broker may have crashed then, and lost the will. */
  readonly beforeOutage?: number;
}

/** What a procedure of an earlier version had touched, and had not put back. It is only read. */
export interface Unsafe {
  /** Names of devices: one whose set point may not be zero, and one whose auto-tare was turned off. */
  readonly controller?: string;
  readonly autoTare?: string;
  readonly valves?: boolean;
  /** The operator was asked to let gas flow. */
  readonly byHand?: boolean;
}

export type FeedName = 'readings' | 'influx' | 'events' | 'sparkplug';

export type StoreState = {
  /** Every id that this store has had; the last is in force. */
  'store ids': readonly string[];
  doubt: Doubt;
  unchecked: Unchecked;
  renumbering: Renumbering;
  unfilled: Unfilled;
  /** After a repair, this stretch has still to be searched for holes. */
  unaudited: Stretch;
  /** Readings that repairs have found missing. */
  missing: number;
  /** The last repair that could not copy every event, point, sweep or certificate, and the newest point by then. */
  'records lost': { readonly time: string; readonly point: number };
  'measured span': MeasuredSpan;
  clock: ClockMemory;

  gas: GasChoice;
  /** The name of the element in force. Without it, that is the newest reading's. */
  element: string;
  /** The gas that each element was purged with when it was last left; empty if it was not purged. */
  'gas in elements': readonly (readonly [element: string, gas: string])[];
  /** The total starts again with the first reading after `afterSeq`. */
  total: { readonly afterSeq: number; readonly since: string };
  'last point': number;
  'last sweep': number;
  'last job': number;
  chain: Head;
  /** How far the records from before the chain have been sealed. */
  unsealed: { readonly kind: SealedKind; readonly after: number; readonly found: NonNullable<Link['found']> };
  /** By the gauge's serial number. */
  overloads: Readonly<Record<string, Overload>>;
  /** By element: what is said of a failed check that no good one has followed. */
  'failed checks': Readonly<Record<string, string>>;
  /** By connector: the device that last answered there, as the bench's note would name it. */
  connected: Readonly<Record<string, object>>;
  /** By element: the newest measurements of its tubing. */
  findings: Readonly<Record<string, Findings>>;
  /** After a change of gas or element. */
  'volumes to purge': number;
  unsafe: Unsafe;
  /** Readings that the size limit removed before they were delivered. */
  dropped: number;

  'mqtt commands': readonly (readonly [request: string, reply: object])[];
  'next bdSeq': number;
  'sparkplug host': HostProgress;
} & {
  /** For the two gauges that the key names. */
  [gauges: `tares ${string}`]: readonly Tare[];
} & {
  /** What has still to be delivered: first the live stretch, then any ranges to send again. */
  [Name in FeedName as `feed ${Name}`]: readonly Stretch[];
} & {
  /** What the broker did not take, and will be offered again. */
  [Name in FeedName as `missed ${Name}`]: readonly Stretch[];
} & {
  /** The latest ranges that were sent out of turn, each with the newest number that there was by then. */
  [Name in FeedName as `repeated ${Name}`]: readonly (Stretch & { readonly by: number })[];
};

export type StateKey = keyof StoreState;

/** The store's state, for those who need no more of it. */
export interface StateKeeper {
  get<Key extends StateKey>(key: Key): StoreState[Key] | undefined;
  /** `undefined` forgets the value. A lazy value reaches the disk within a few seconds. */
  set<Key extends StateKey>(key: Key, value: StoreState[Key] | undefined, when?: 'now' | 'lazily'): void;
}
