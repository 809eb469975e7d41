import type { Common } from '../options.js';
import { print } from '../output.js';
import { ask } from './ask.js';

export async function run(name: string | undefined, options: Common): Promise<void> {
  const result = await ask(options, 'element', { name });
  const { element, elements, notes } = result;
  const news = name === undefined ? `${element}. The config has ${elements.join(', ')}` : `now ${element}`;
  print(options, result, [`The element is ${news}.`, ...notes].join('\n'));
}
