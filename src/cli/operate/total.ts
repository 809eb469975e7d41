import { significant } from '../../common/format.js';
import type { Common } from '../options.js';
import { print, table } from '../output.js';
import { ask } from './ask.js';

export async function run(options: Common & { reset?: boolean }): Promise<void> {
  const total = await ask(options, 'total', { reset: options.reset });
  const rows = [
    ['total', `${significant(total.total_mol, 8)} mol`],
    ['since', total.since ?? 'not known'],
    ['not covered', `${total.uncovered_s} s`],
    ...(total.previous_total_mol === undefined
      ? []
      : [['before the reset', `${significant(total.previous_total_mol, 8)} mol`]]),
  ];
  print(options, total, table(rows));
}
