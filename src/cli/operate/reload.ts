import { Refusal } from '../../common/errors.js';
import { isSameFile } from '../../common/file-identity.js';
import { readConfig } from '../config.js';
import type { Common } from '../options.js';
import { print, table } from '../output.js';
import { ask } from './ask.js';

export async function run(options: Common): Promise<void> {
  readConfig(options);
  const result = await ask(options, 'reload', {});
  const rows = [
    ['reloaded', result.file],
    ['changed', result.changed.join(', ') || 'nothing'],
    ['gas', result.gas],
    ['element', result.element],
    ['settings', result.settings_id],
  ];
  const advice =
    'Earlier readings and points keep their gas. To correct them, give reprocess, points or calibrate --gas.';
  print(options, result, table(rows), result.changed.includes('gas') && advice);
  if (!isSameFile(result.file, options.config)) {
    throw new Refusal(`the daemon has reloaded its own config, ${result.file}; ${options.config} is not in force`);
  }
  if (result.needs_restart.length) {
    throw new Refusal(`the changes to ${result.needs_restart.join(', ')} are not in force: they need a restart`);
  }
}
