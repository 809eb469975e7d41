// V8 is tuned for programs that are busy. The daemon is idle nearly all the time, and must be prompt when it is not.
import { setFlagsFromString } from 'node:v8';

/** Call before the daemon's modules are loaded. A flag is set only for the versions of V8 that are known to have it. */
export function tuneForLongRuns(): void {
  const version = Number.parseInt(process.versions.v8);
  // Loading the modules would otherwise grow the young generation to 32 MiB, where it stays.
  if (version <= 13) setFlagsFromString('--semi-space-growth-factor=1');
  if (version !== 11) return;
  // All code is compiled simply, and only really hot code, such as that of a backlog, is optimised. Optimising the rest
  // costs more than it saves, and takes the other core just when the broker needs it.
  setFlagsFromString('--always-sparkplug');
  setFlagsFromString('--interrupt-budget=5000000');
}
