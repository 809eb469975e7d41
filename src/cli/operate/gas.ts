import type { Common } from '../options.js';
import { print } from '../output.js';
import { ask } from './ask.js';

export async function run(name: string, options: Common): Promise<void> {
  const result = await ask(options, 'gas', { name });
  print(options, result, `The gas is now ${result.gas}.`);
}
