import type { Common } from '../options.js';
import { print } from '../output.js';
import { ask } from './ask.js';

export async function run(typed: string, options: Common & { reason: string; undo?: boolean }): Promise<void> {
  const point = await ask(options, 'void', { point: typed, reason: options.reason, undo: options.undo });
  const outcome = options.undo ? 'valid again' : 'void: it stays in the record, and is left out of every result';
  print(options, point, `Point ${point.point} is ${outcome}.`);
}
