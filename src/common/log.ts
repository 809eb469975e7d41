import { destination, type Logger, pino, stdTimeFunctions } from 'pino';

export type { Logger };

/** JSON lines on stderr, written at once so that a signal loses none. */
export function createLogger(level: string): Logger {
  const stderr = destination({ dest: 2, sync: true, maxLength: 2 ** 20 });
  // A full disk or a closed pipe must not stop the meter.
  stderr.on('error', () => undefined);
  return pino(
    { level, base: undefined, timestamp: stdTimeFunctions.isoTime, formatters: { level: (name) => ({ level: name }) } },
    stderr,
  );
}
