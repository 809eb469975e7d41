// systemd's notification protocol. Node has no Unix datagram sockets, so systemd-notify does the sending.
import { execFile } from 'node:child_process';
import type { Logger } from '../common/log.js';

export interface Notifier {
  notify(...assignments: string[]): void;
  /** Pings the watchdog for as long as `advancing` says that the polling loop is. Returns the function that stops it. */
  watchdog(advancing: () => boolean): () => void;
}

export function createNotifier(log: Logger): Notifier {
  let warned = false;
  const notify = (...assignments: string[]): void => {
    if (!process.env.NOTIFY_SOCKET) return;
    execFile('systemd-notify', assignments, { timeout: 5000 }, (error) => {
      if (error && !warned) log.warn(`systemd-notify failed: ${error.message}`);
      warned = error !== null;
    });
  };
  return {
    notify,
    watchdog(advancing) {
      const limitMs = Number(process.env.WATCHDOG_USEC) / 1000;
      if (!(limitMs > 0)) return () => undefined;
      const timer = setInterval(() => advancing() && notify('WATCHDOG=1'), limitMs / 3);
      return () => clearInterval(timer);
    },
  };
}
