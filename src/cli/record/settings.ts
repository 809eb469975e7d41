import { Refusal } from '../../common/errors.js';
import { loadConfig, stateDirOf } from '../../config/load.js';
import { withArchive } from '../../store/archive/archive.js';
import type { Common } from '../options.js';

export async function run(id: string | undefined, options: Common): Promise<void> {
  const stateDir = stateDirOf(loadConfig(options.config));
  const settings = await withArchive(stateDir, (tables) => (id ? tables.settingsById(id) : tables.last()?.settings));
  if (!settings) throw new Refusal(id ? `the store has no settings ${id}` : 'the store has no readings yet');
  process.stdout.write(JSON.stringify(settings, null, 2) + '\n');
}
