import { readFileSync, statSync } from 'node:fs';
import { connect } from 'node:net';
import { Fault } from './fault.js';

export const FRAMINGS = ['8N1', '8N2', '8E1', '8O1', '7E1', '7E2', '7O1', '7O2', '7N2'] as const;
export type Framing = (typeof FRAMINGS)[number];

export interface PortSettings {
  /** A serial device, or tcp://host:port. */
  readonly port: string;
  readonly baud: number;
  readonly framing: Framing;
}

export interface Transport {
  write(bytes: Buffer): void;
  close(): Promise<void>;
}

export interface TransportEvents {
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
    return await (isTcp(settings.port) ? openTcp(settings.port, events) : openSerial(settings, events));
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

/** An open that loses the advisory lock still changes the holder's baud and framing, so look before opening. */
function isLocked(path: string): boolean {
  const { dev, ino } = statSync(path);
  const hex = (n: number): string => n.toString(16).padStart(2, '0');
  const file = ` ${hex((dev >> 8) & 0xfff)}:${hex((dev & 0xff) | ((dev >> 12) & 0xfff00))}:${ino} `;
  try {
    return readFileSync('/proc/locks', 'latin1').includes(file);
  } catch {
    return false;
  }
}

async function openSerial({ port: path, baud, framing }: PortSettings, events: TransportEvents): Promise<Transport> {
  if (process.platform === 'linux' && isLocked(path)) throw new Error('it is locked by another program');
  const { SerialPort } = await import('serialport');
  const port = new SerialPort({
    path,
    baudRate: baud,
    dataBits: framing[0] === '7' ? 7 : 8,
    parity: framing[1] === 'O' ? 'odd' : framing[1] === 'E' ? 'even' : 'none',
    stopBits: framing[2] === '2' ? 2 : 1,
    highWaterMark: 4096,
    autoOpen: false,
  });
  port.on('error', (error) => events.lost(error.message)).on('close', () => events.lost('the device has gone'));
  await new Promise<void>((resolve, reject) => port.open((error) => (error ? reject(error) : resolve())));
  port.on('data', (bytes: Buffer) => events.data(bytes));

  // A device that vanishes while sending raises no event, and serialport then spins. A write reveals the loss, and on a
  // port that has had none lately, so does any ioctl.
  let written = false;
  const probe = setInterval(() => {
    if (!written && process.platform === 'linux')
      port.port?.getBaudRate().catch(() => events.lost('the device has gone'));
    written = false;
  }, 1000).unref();
  return {
    write: (bytes) => {
      written = true;
      port.write(bytes);
    },
    close: () => {
      clearInterval(probe);
      return new Promise((resolve) => (port.isOpen ? port.close(() => resolve()) : resolve()));
    },
  };
}
