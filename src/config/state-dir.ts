// Where a meter's state is kept.
import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { parse } from 'yaml';
import { readTextFile } from '../common/text-file.js';

export const CONFIG_SIZE_LIMIT = 2 ** 18;

/** The unit names the meter's own folder and the one above it. The longer comes first. */
const fromSystemd = (): string[] => process.env.STATE_DIRECTORY?.split(':').sort((a, b) => b.length - a.length) ?? [];

/** The folder that this user's meters share. */
export function commonStateDir(): string {
  return fromSystemd().at(-1) ?? join(process.env.XDG_STATE_HOME ?? join(homedir(), '.local/state'), 'qcfm');
}

/** For a config that names none. */
export function usualStateDir(id: string): string {
  return fromSystemd()[0] ?? join(commonStateDir(), id);
}

/** A path that a config has, which is relative to the config's folder. */
export function pathFrom(configFile: string, typed: string): string {
  return resolve(dirname(configFile), typed.replace(/^~(?=\/)/, homedir()));
}

/** From the one line that names it, so that a mistake elsewhere in the config does not hide the daemon. */
export function guessStateDir(configFile: string): string | undefined {
  try {
    const text = readTextFile(configFile, CONFIG_SIZE_LIMIT);
    const valueOf = (key: string): string | undefined => {
      const written = new RegExp(`^${key} *:(.+)$`, 'im').exec(text)?.[1];
      const value: unknown = written && parse(written, { schema: 'failsafe', logLevel: 'error' });
      return typeof value === 'string' ? value : undefined;
    };
    const folder = valueOf('state_dir');
    const id = valueOf('id');
    return folder ? pathFrom(configFile, folder) : id && usualStateDir(id);
  } catch {
    return undefined;
  }
}
