// Secrets are read only by the commands that use them, and never appear in a message.
import { join } from 'node:path';
import { messageOf } from '../common/errors.js';
import { readTextFile } from '../common/text-file.js';
import type { Config } from './load.js';

const SIZE_LIMIT = 2 ** 20;

/** A file that the config names. `$CREDENTIALS_DIRECTORY/name` is a systemd credential. */
export function readNamedFile(config: Config, key: readonly string[], typed: string): string {
  const [, credential] = /^\$CREDENTIALS_DIRECTORY\/(.*)/.exec(typed) ?? [];
  const folder = process.env.CREDENTIALS_DIRECTORY;
  if (credential && !folder)
    config.complain(key, 'CREDENTIALS_DIRECTORY is not set; systemd sets it for a unit with credentials');
  try {
    return readTextFile(credential ? join(folder!, credential) : config.path(typed), SIZE_LIMIT);
  } catch (error) {
    return config.complain(key, messageOf(error));
  }
}

/** `name` as written, or from `name_file`, `name_env` or `name_credential`. */
export function readSecret(config: Config, section: 'mqtt' | 'http', name: 'password' | 'token'): string | undefined {
  const keys = (section === 'mqtt' ? config.keys.mqtt : config.http) as Record<string, string> | undefined;
  const key = Object.keys(keys ?? {}).find((candidate) => candidate.startsWith(name));
  if (!keys || !key) return undefined;
  const place = [section, key];
  const value = keys[key]!;
  let secret = value;
  if (key.endsWith('_env')) secret = process.env[value] ?? config.complain(place, `the variable ${value} is not set`);
  else if (key !== name) {
    secret = readNamedFile(config, place, key.endsWith('_file') ? value : `$CREDENTIALS_DIRECTORY/${value}`).replace(
      /\n+$/,
      '',
    );
  }
  return secret || config.complain(place, 'is empty');
}
