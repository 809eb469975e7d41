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
