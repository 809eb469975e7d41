import { Refusal } from '../common/errors.js';
import type { Progress } from '../meter/views.js';
import type { Actor } from '../record/event.js';

export type { Progress };

export class Cancelled extends Refusal {}
/** By the end of the daemon. */
export class Interrupted extends Refusal {}
/** Doing the step again would not help. */
export class Unrecoverable extends Refusal {}
export class NotSafe extends Unrecoverable {}
export class GaugeLost extends Refusal {}

/** One call of a command. */
export interface Call {
  /** Aborts when the caller leaves or the daemon stops. */
  readonly signal: AbortSignal;
  progress(progress: Progress): void;
  readonly actor?: Actor;
}

/** Why a call was ended. */
export function reasonOf(signal: AbortSignal): Refusal {
  return signal.reason instanceof Refusal ? signal.reason : new Refusal('cancelled before it was complete');
}
