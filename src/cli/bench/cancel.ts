import { ask } from '../operate/ask.js';
import type { Common } from '../options.js';
import { print, warn } from '../output.js';
import { EMPTYING } from './stop-output.js';

export async function run(options: Common): Promise<void> {
  const result = await ask(options, 'cancel', {});
  if (result.pending) warn(result.pending);
  print(options, result, `The ${result.cancelled} is cancelled.`, result.bench === 'emptying' && EMPTYING);
  if (result.bench === 'unsafe') process.exitCode = 1;
}
