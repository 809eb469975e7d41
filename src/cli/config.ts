import { type Config, loadConfig } from '../config/load.js';
import type { Common } from './options.js';
import { warn } from './output.js';

/** The config of a command that computes with it. What is doubtful in it is said. */
export function readConfig(options: Common, purpose?: 'to calibrate'): Config {
  const config = loadConfig(options.config, purpose);
  config.warnings.forEach(warn);
  return config;
}
