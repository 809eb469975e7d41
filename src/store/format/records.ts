// What the table `records` holds. The kinds are part of the store's format.
import type { DeviceReply, Sweep } from '../../pipeline/points/sweep.js';

export interface RecordKinds {
  /** By the sweep's number. It is replaced as the sweep goes on. */
  sweep: Sweep;
  /** By the point's number. */
  replies: readonly DeviceReply[];
}

export type KeptRecord = {
  [Kind in keyof RecordKinds]: { readonly kind: Kind; readonly number: number; readonly content: RecordKinds[Kind] };
}[keyof RecordKinds];
