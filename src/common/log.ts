import { fstatSync } from 'node:fs';
import { type Logger, pino, stdTimeFunctions } from 'pino';
import { openOutlet } from './outlet.js';

export type { Logger };

/** syslog's, which the journal takes from the start of a line. */
const PRIORITIES: Readonly<Record<string, number>> = { debug: 7, info: 6, warn: 4, error: 3, fatal: 2 };

/** systemd names the journal's socket. The variable alone is not enough, since children inherit it. */
function stderrIsJournal(): boolean {
  const { dev, ino } = fstatSync(2);
  return process.env.JOURNAL_STREAM === `${dev}:${ino}`;
}

function withPriority(line: string): string {
  const level = /^\{"level":"(\w+)"/.exec(line)?.[1] ?? 'info';
  return `<${PRIORITIES[level] ?? PRIORITIES.info}>${line}`;
}

/** JSON lines on stderr. Logging never waits for whoever reads them. */
export function createLogger(level: string): Logger {
  const stderr = openOutlet(2, (count) => log.error(`${count} lines of this log were dropped while nobody read it`));
  const toJournal = stderrIsJournal();
  const log: Logger = pino(
    { level, base: undefined, timestamp: stdTimeFunctions.isoTime, formatters: { level: (name) => ({ level: name }) } },
    { write: (line) => stderr.write(toJournal ? withPriority(line) : line) },
  );
  return log;
}

/** Logs a line's raw traffic, whatever the log's level is. */
export function tracerOn(log: Logger): (port: string, traffic: string) => void {
  return (port, traffic) => log.child({ port }, { level: 'info' }).info(traffic);
}
