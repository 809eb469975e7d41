import { execFile } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { uptime } from 'node:os';

const INTERVAL_MS = { usually: 300_000, whileUnsynchronised: 20_000 };

export interface SystemClock {
  readonly boot: string;
  uptime(): number;
  synchronised(): boolean | undefined;
  jumped(): void;
  stop(): void;
}

function bootId(): string {
  try {
    return readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim();
  } catch {
    return '';
  }
}

/** What the system knows of its own clock. Only systemd can tell whether it is synchronised. */
export function watchSystemClock(): SystemClock {
  let synchronised: boolean | undefined;
  let timer: NodeJS.Timeout | undefined;
  let question = 0;
  const ask = (): void => {
    if (!existsSync('/run/systemd/system') && !process.env.NOTIFY_SOCKET) return;
    const mine = ++question;
    clearTimeout(timer);
    execFile('timedatectl', ['show', '--property=NTPSynchronized', '--value'], { timeout: 5000 }, (error, answer) => {
      if (mine !== question) return;
      synchronised = error ? undefined : { yes: true, no: false }[answer.trim()];
      timer = setTimeout(ask, synchronised === false ? INTERVAL_MS.whileUnsynchronised : INTERVAL_MS.usually);
    });
  };
  ask();
  return {
    boot: bootId(),
    uptime: () => uptime() * 1000,
    synchronised: () => synchronised,
    jumped() {
      if (synchronised) synchronised = undefined;
      ask();
    },
    stop() {
      question++;
      clearTimeout(timer);
    },
  };
}
