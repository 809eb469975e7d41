// systemd's notification protocol. Node has no Unix datagram sockets, so systemd-notify does the sending.
import { execFile } from 'node:child_process';
import type { Logger } from '../common/log.js';

const LONGEST_START_US = 3600e6;
const DEADLINE_MS = { running: 5000, stopping: 1000 };

export interface Notifier {
  /** The start has long work to do first, and must not time out. */
  busy(status: string): void;
  ready(status: string): void;
  /** Resolves when systemd has been told, so that no notification outlives the daemon. */
  stopping(): Promise<void>;
  /** Pings the watchdog for as long as `advancing` says that the polling loop is. Returns the function that stops it. */
  watchdog(advancing: () => boolean): () => void;
}

export function createNotifier(log: Logger): Notifier {
  let warned = false;
  const notify = (assignments: string[], timeout = DEADLINE_MS.running): Promise<void> =>
    new Promise((resolve) => {
      if (!process.env.NOTIFY_SOCKET) return resolve();
      execFile('systemd-notify', assignments, { timeout }, (error) => {
        // A unit that is stopped may have the signal sent to all of its processes.
        const wasStoppedToo = error?.signal === 'SIGTERM' && !error.killed;
        if (error && !warned && !wasStoppedToo) log.warn(`systemd-notify failed: ${error.message}`);
        warned = error !== null;
        resolve();
      });
    });
  return {
    busy: (status) =>
      void notify([`STATUS=${status}`, `EXTEND_TIMEOUT_USEC=${LONGEST_START_US}`], LONGEST_START_US / 1000),
    ready: (status) => void notify(['READY=1', `STATUS=${status}`]),
    stopping: () => notify(['STOPPING=1'], DEADLINE_MS.stopping),
    watchdog(advancing) {
      const limitMs = Number(process.env.WATCHDOG_USEC) / 1000;
      if (!(limitMs > 0)) return () => undefined;
      const timer = setInterval(() => advancing() && void notify(['WATCHDOG=1']), limitMs / 3);
      return () => clearInterval(timer);
    },
  };
}
