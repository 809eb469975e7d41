export type FaultKind =
  /** The port cannot be opened, or has gone. */
  | 'port'
  /** Nothing came back in time. */
  | 'timeout'
  /** What came back is not a reply of this instrument. */
  | 'garbled'
  /** Another instrument answers than the one configured. */
  | 'identity'
  /** The instrument is set up so that its readings would mislead. */
  | 'refused'
  /** The readout works, but its probe is open, shorted or out of range. */
  | 'probe';

/** How an exchange with an instrument failed. */
export class Fault extends Error {
  constructor(
    readonly kind: FaultKind,
    message: string,
  ) {
    super(message);
  }
}

/** Bytes from a line as printable ASCII in quotes, for messages and traces. */
export function quote(bytes: string): string {
  return JSON.stringify(bytes).replace(/[^ -~]/g, (c) => `\\x${c.charCodeAt(0).toString(16).padStart(2, '0')}`);
}
