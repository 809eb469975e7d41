// Output that never waits for its reader. A terminal stopped with Ctrl-S, or a pipe that nobody drains, must not stop the meter.
import { constants, fstatSync, openSync, writeSync } from 'node:fs';
import { isatty } from 'node:tty';
import { codeOf } from './errors.js';

const WAITING_LIMIT_BYTES = 2 ** 20;
const RETRY_MS = 100;

export interface Outlet {
  write(line: string): void;
}

interface StreamWithHandle {
  readonly _handle?: { setBlocking?(blocking: boolean): void };
}

/** A descriptor for stdout or stderr on which a write fails with EAGAIN where it would have waited. */
function withoutBlocking(fd: 1 | 2): number {
  try {
    // A descriptor of our own, so that no other program on this terminal or pipe can make it block again.
    if (isatty(fd) || fstatSync(fd).isFIFO()) {
      return openSync(`/proc/self/fd/${fd}`, constants.O_WRONLY | constants.O_NONBLOCK | constants.O_NOCTTY);
    }
  } catch {
    // It belongs to another user, or there is no /proc.
  }
  const stream = (fd === 1 ? process.stdout : process.stderr) as StreamWithHandle;
  stream._handle?.setBlocking?.(false);
  return fd;
}

/**
 * Writes at once while the reader keeps up, so that a signal loses nothing. Otherwise lines wait, up to a limit; past
 * that they are dropped, and `onDropped` is told how many once the reader is back.
 */
export function openOutlet(standard: 1 | 2, onDropped?: (count: number) => void): Outlet {
  const fd = withoutBlocking(standard);
  const waiting: Buffer[] = [];
  let waitingBytes = 0;
  let dropped = 0;
  let retry: NodeJS.Timeout | undefined;

  /** How many of the bytes are dealt with. A full disk or a closed pipe swallows them all. */
  function attempt(bytes: Buffer): number {
    try {
      return writeSync(fd, bytes);
    } catch (error) {
      return codeOf(error) === 'EAGAIN' ? 0 : bytes.length;
    }
  }

  function flush(): void {
    retry = undefined;
    for (let first; (first = waiting[0]); waiting.shift()) {
      const written = attempt(first);
      waitingBytes -= written;
      if (written < first.length) {
        waiting[0] = first.subarray(written);
        retry = setTimeout(flush, RETRY_MS).unref();
        return;
      }
    }
    const count = dropped;
    dropped = 0;
    if (count > 0) onDropped?.(count);
  }

  return {
    write(line) {
      if (waitingBytes > WAITING_LIMIT_BYTES) return void dropped++;
      const bytes = Buffer.from(line);
      waiting.push(bytes);
      waitingBytes += bytes.length;
      if (!retry) flush();
    },
  };
}
