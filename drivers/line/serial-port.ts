// A serial device. serialport opens, locks and sets it up. On Unix the bytes then go straight through its descriptor:
// serialport's own reads and writes each cross the thread pool, which takes most of a reading's CPU time, and they spin
// on a device that vanishes while it is sending.
import { readFileSync, readSync, statSync, writeSync } from 'node:fs';
import type { BindingPortInterface, LinuxPortBinding } from '@serialport/bindings-cpp';
import type { PortSettings, Transport, TransportEvents } from './port.js';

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

/** The descriptor does not block, so neither call ever waits for the line. */
function direct(port: LinuxPortBinding, gatherMs: number | undefined, events: TransportEvents): Transport['write'] {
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

function throughLibrary(port: BindingPortInterface, events: TransportEvents): Transport['write'] {
  const lost = (error: Error): void => events.lost(error.message);
  const readAll = async (): Promise<void> => {
    const buffer = Buffer.alloc(READ_BYTES);
    while (port.isOpen) events.data(buffer.subarray(0, (await port.read(buffer, 0, READ_BYTES)).bytesRead));
  };
  readAll().catch(lost);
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
  const { autoDetect } = await import('@serialport/bindings-cpp');
  const port: BindingPortInterface = await autoDetect().open({
    path,
    baudRate: baud,
    dataBits: framing[0] === '7' ? 7 : 8,
    parity: PARITIES[framing[1] as keyof typeof PARITIES],
    stopBits: framing[2] === '2' ? 2 : 1,
  });
  return {
    write: 'poller' in port ? direct(port as LinuxPortBinding, gatherMs, events) : throughLibrary(port, events),
    close: () => port.close().catch(() => undefined),
  };
}
