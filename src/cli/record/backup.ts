import { InputError } from '../../common/errors.js';
import { loadConfig, stateDirOf } from '../../config/load.js';
import { callDaemon } from '../../control/socket-client.js';
import { backUp } from '../../store/archive/backup.js';
import type { Common } from '../options.js';
import { print, warn } from '../output.js';

export async function run(
  file: string | undefined,
  options: Common & { output?: string; force?: boolean },
): Promise<void> {
  const destination = file ?? options.output;
  if (destination === undefined || (file !== undefined && options.output !== undefined)) {
    throw new InputError('name one file to write');
  }
  const stateDir = stateDirOf(loadConfig(options.config));
  const status = await callDaemon(stateDir, 'status', {}).catch(() => undefined);
  const backup = await backUp(stateDir, destination, options.force === true);
  if (status?.store.state === 'memory')
    warn('the daemon holds its newest readings in memory, so the backup lacks them');
  const range = backup.readings ? `, seq ${backup.first_seq} to ${backup.last_seq}` : '';
  print(
    options,
    backup,
    `Wrote ${backup.file}: ${backup.readings} readings${range}, ${(backup.size_bytes / 1e6).toFixed(1)} MB.`,
  );
}
