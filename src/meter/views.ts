import type { Meter } from './meter.js';

export interface BrokerHealth {
  /** Without its user name and password. */
  readonly url: string;
  readonly connected: boolean;
  /** What is wrong, which may be so even while it is connected. */
  readonly message?: string;
}

/** What the commands and the status need of the publishers. */
export interface Delivery {
  /** Readings that the broker has not acknowledged. */
  readonly backlog: number;
  /** The last `seq` that has been sent in its turn. */
  readonly cursor: number;
  health(): BrokerHealth;
  resend(from: number, to: number): void;
}

/** A flow that arrives on an MQTT topic. */
export interface FlowInput {
  /** The newest value in mol/s, unless it is too old. */
  current(): number | undefined;
}

export interface Services {
  readonly meter: Meter;
  readonly delivery: Delivery;
  readonly sparkplug?: Delivery;
  readonly inputs: { readonly reference?: FlowInput; readonly device?: FlowInput };
  /** The expected ms between readings. */
  period(): number;
  /** Lasting trouble outside the instruments, store and broker, by its source. */
  readonly problems: Map<string, string>;
  pageUrl?: string;
}

export interface Progress {
  readonly text: string;
  /** 0 to 1; left out while waiting. */
  readonly fraction?: number;
}

/** One call of a command. */
export interface Call {
  /** Aborts when the caller leaves or the daemon stops. */
  readonly signal: AbortSignal;
  progress(progress: Progress): void;
}
