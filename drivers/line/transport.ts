import { connect } from 'node:net';
import { Fault } from './fault.js';
import type { PortSettings, Transport, TransportEvents } from './port.js';
import { openSerialPort } from './serial-port.js';

const CONNECT_TIMEOUT_MS = 3000;

/** Ports that a simulator serves within this process, by their paths. */
export const portsInMemory = new Map<string, typeof openSerialPort>();

export function isTcp(port: string): boolean {
  return /^tcp:\/\//i.test(port);
}

export async function openTransport(settings: PortSettings, events: TransportEvents): Promise<Transport> {
  try {
    if (isTcp(settings.port)) return await openTcp(settings.port, events);
    return await (portsInMemory.get(settings.port) ?? openSerialPort)(settings, events);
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
