import type { ResultOf } from '../../control/contract.js';
import type { BenchState } from '../../meter/views.js';
import type { Common } from '../options.js';
import { print, warn } from '../output.js';

export const EMPTYING =
  'The flow is stopped, and the tubing is still emptying. qcfm goes on watching, and its status will say if gas still enters.';

export const SHUT = 'The gauges show that no gas enters.';

const IN_WORDS: Partial<Record<BenchState, string>> = {
  idle: SHUT,
  emptying: EMPTYING,
};

export function printStop(options: Common, result: ResultOf<'safe'>, ifIdle?: string): void {
  const { bench, pending, warning } = result;
  if (warning) warn(warning);
  if (pending) warn(pending);
  print(options, result, (bench === 'idle' && ifIdle) || IN_WORDS[bench]);
  if (bench === 'unsafe') process.exitCode = 1;
}
