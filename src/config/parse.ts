import { type Parsed, parseYaml } from './parse-yaml.js';
import { type ConfigKeys, configSchema } from './schema.js';

export function parseConfig(text: string, file: string): Parsed<ConfigKeys> {
  return parseYaml(text, file, configSchema, 'a config is a list of "key: value" lines, with at least gas and element');
}
