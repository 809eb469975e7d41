import { ask } from '../operate/ask.js';
import type { Common } from '../options.js';
import { print } from '../output.js';

export async function run(options: Common): Promise<void> {
  const result = await ask(options, 'cancel', {});
  print(options, result, `The ${result.cancelled} is cancelled.`);
  if (result.warning) process.exitCode = 1;
}
