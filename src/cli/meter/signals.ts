import { openOutlet } from '../../common/outlet.js';

const SHUTDOWN_DEADLINE_MS = 4500;

/** Resolves at SIGTERM or SIGINT. From then on the process has a deadline. */
export function untilStopped(): Promise<void> {
  return new Promise((resolve) => {
    const stop = (): void => {
      setTimeout(() => {
        openOutlet(2).write('qcfm: the shutdown took too long; unsent readings are in the store\n');
        process.exit(1);
      }, SHUTDOWN_DEADLINE_MS).unref();
      resolve();
    };
    process.on('SIGTERM', stop).on('SIGINT', stop);
  });
}
