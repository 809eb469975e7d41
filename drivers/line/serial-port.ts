// A serial device. serialport opens, locks and sets it up. With its Unix bindings the bytes then go straight through the
// descriptor: its own reads and writes each cross the thread pool, which takes most of a reading's CPU time.
import { EventEmitter } from 'node:events';
import { readFileSync, readSync, statSync, writeSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { SerialPort } from 'serialport';
import type { PortSettings, Transport, TransportEvents } from './port.js';

type Port = Awaited<ReturnType<typeof SerialPort.binding.open>>;
type UnixPort = Extract<Port, { poller: unknown }>;

const PRESENCE_MS = 200;
const READ_BYTES = 4096;
const GONE = 'the device has gone';
const PARITIES = { N: 'none', E: 'even', O: 'odd' } as const;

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

const wouldBlock = (error: unknown): boolean =>
  ['EAGAIN', 'EINTR'].includes((error as NodeJS.ErrnoException).code ?? '');

function isUnixPort(port: Port): port is UnixPort {
  const { fd, poller } = port as Partial<UnixPort>;
  const isKnown = /^(Linux|Darwin)PortBinding$/.test(port.constructor.name);
  return isKnown && Number.isInteger(fd) && poller instanceof EventEmitter && typeof poller.poll === 'function';
}

/** The descriptor does not block, so neither call ever waits for the line. */
function direct(port: UnixPort, gatherMs: number | undefined, events: TransportEvents): Transport['write'] {
  const buffer = Buffer.alloc(READ_BYTES);
  const listen = (): void => {
    if (port.fd !== null) port.poller.once('readable', onReadable);
  };
  const onReadable = (failure: Error | null): void => {
    if (port.fd === null) return;
    let count: number;
    try {
      count = failure ? 0 : readSync(port.fd, buffer, 0, READ_BYTES, null);
    } catch (error) {
      if (wouldBlock(error)) return listen();
      count = 0;
    }
    if (count === 0) return events.lost(GONE);
    if (gatherMs) setTimeout(listen, gatherMs);
    else listen();
    events.data(buffer.subarray(0, count));
  };
  listen();

  return (bytes) => {
    let reason: string | undefined;
    try {
      // A command is a few bytes, so the kernel has room for it unless the line has long stood still.
      if (port.fd !== null && writeSync(port.fd, bytes) < bytes.length) reason = 'the port takes no more bytes';
    } catch (error) {
      reason = wouldBlock(error) ? 'the port takes no more bytes' : GONE;
    }
    // By then the exchange is waiting for its reply, and hears of it.
    if (reason) setImmediate(() => events.lost(reason));
  };
}

function throughLibrary(port: Port, events: TransportEvents): Transport['write'] {
  const lost = (error: Error): void => events.lost(error.message);
  const readAll = async (): Promise<void> => {
    const buffer = Buffer.alloc(READ_BYTES);
    while (port.isOpen) events.data(buffer.subarray(0, (await port.read(buffer, 0, READ_BYTES)).bytesRead));
  };
  // Its read can spin for ever on a device that vanishes while sending. A drain then fails, and closing ends the spin.
  const watch = async (): Promise<void> => {
    for (; port.isOpen; await sleep(PRESENCE_MS, undefined, { ref: false })) await port.drain();
  };
  Promise.all([readAll(), watch()]).catch(lost);
  let writing = Promise.resolve();
  return (bytes) => {
    writing = writing.then(() => port.write(bytes)).catch(lost);
  };
}

export async function openSerialPort(
  { port: path, baud, framing, gatherMs }: PortSettings,
  events: TransportEvents,
): Promise<Transport> {
  if (process.platform === 'linux' && isLocked(path)) throw new Error('it is locked by another program');
  const { SerialPort } = await import('serialport');
  const port = await SerialPort.binding.open({
    path,
    baudRate: baud,
    dataBits: framing[0] === '7' ? 7 : 8,
    parity: PARITIES[framing[1] as keyof typeof PARITIES],
    stopBits: framing[2] === '2' ? 2 : 1,
  });
  return {
    write: isUnixPort(port) ? direct(port, gatherMs, events) : throughLibrary(port, events),
    close: () => port.close().catch(() => undefined),
  };
}
