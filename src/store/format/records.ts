// What the table `records` holds. The kinds are part of the store's format.
import type { Forms, IssuedCertificate } from '../../record/certificate.js';
import type { DeviceReply, Sweep } from '../../record/sweep.js';

export interface RecordKinds {
  /** By the sweep's number. It is replaced as the sweep goes on. */
  sweep: Sweep;
  /** By the point's number. */
  replies: readonly DeviceReply[];
  /** Both by the order in which they were issued. Neither is ever replaced. */
  certificate: IssuedCertificate;
  forms: Forms;
}

export type KeptRecord = {
  [Kind in keyof RecordKinds]: { readonly kind: Kind; readonly number: number; readonly content: RecordKinds[Kind] };
}[keyof RecordKinds];
