// What a line needs of its port, whatever carries the bytes.

export const FRAMINGS = ['8N1', '8N2', '8E1', '8O1', '7E1', '7E2', '7O1', '7O2', '7N2'] as const;
export type Framing = (typeof FRAMINGS)[number];

export interface PortSettings {
  /** A serial device, or tcp://host:port. */
  readonly port: string;
  readonly baud: number;
  readonly framing: Framing;
  /** Where a reply's timing does not matter: after a read, bytes may gather for this long, so that each does not wake the process. */
  readonly gatherMs?: number;
}

export interface Transport {
  write(bytes: Buffer): void;
  close(): Promise<void>;
}

export interface TransportEvents {
  /** The bytes are good only during the call. */
  data(bytes: Buffer): void;
  /** May be called more than once. */
  lost(reason: string): void;
}
