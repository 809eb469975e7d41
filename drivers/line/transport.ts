import { connect } from 'node:net';
import { Fault } from './fault.js';
import { openSerialPort } from './serial-port.js';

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

const CONNECT_TIMEOUT_MS = 3000;

export function isTcp(port: string): boolean {
  return /^tcp:\/\//i.test(port);
}

export async function openTransport(settings: PortSettings, events: TransportEvents): Promise<Transport> {
  try {
    return await (isTcp(settings.port) ? openTcp(settings.port, events) : openSerialPort(settings, events));
  } catch (error) {
    throw new Fault('port', `cannot open ${settings.port}: ${(error as Error).message.replace(/^Error:? /, '')}`);
  }
}

function openTcp(address: string, events: TransportEvents): Promise<Transport> {
  const { hostname, port } = new URL(address);
  const socket = connect({ host: hostname.replace(/^\[|\]$/g, ''), port: Number(port), noDelay: true });
  return new Promise((resolve, reject) => {
    socket.setTimeout(CONNECT_TIMEOUT_MS, () => socket.destroy(new Error('connection timed out')));
    socket.on('error', reject);
    socket.once('connect', () => {
      socket.setTimeout(0);
      socket.on('data', (bytes) => events.data(bytes)).on('close', () => events.lost('the connection closed'));
      resolve({ write: (bytes) => void socket.write(bytes), close: () => Promise.resolve(void socket.destroy()) });
    });
  });
}
