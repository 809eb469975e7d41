import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';

const INTERVAL_MS = 300_000;

/** Asks systemd whether the clock is synchronised. Where it cannot tell, the clock is not doubted. */
export function watchClockSync(): { readonly unsynced: boolean; stop(): void } {
  const watcher = { unsynced: false, stop: (): void => clearInterval(timer) };
  const ask = (): void => {
    if (!existsSync('/run/systemd/system') && !process.env.NOTIFY_SOCKET) return;
    execFile('timedatectl', ['show', '--property=NTPSynchronized', '--value'], { timeout: 5000 }, (error, answer) => {
      watcher.unsynced = !error && answer.trim() === 'no';
    });
  };
  const timer = setInterval(ask, INTERVAL_MS);
  ask();
  return watcher;
}
