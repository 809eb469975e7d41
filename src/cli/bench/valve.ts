import { ask } from '../operate/ask.js';
import type { Common } from '../options.js';
import { print } from '../output.js';

export async function run(name: string, position: string, options: Common): Promise<void> {
  const result = await ask(options, 'valve', { name, position });
  print(options, result, `The ${result.name} valve is ${result.position}.`);
}
