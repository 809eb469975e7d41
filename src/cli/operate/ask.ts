import { loadConfig, stateDirOf } from '../../config/load.js';
import { callDaemon } from '../../control/socket-client.js';
import type { Common } from '../options.js';
import { progressLine, warn } from '../output.js';

/** Runs a command in the daemon of this config, showing its progress. */
export async function ask<T>(options: Common, command: string, args: object = {}): Promise<T> {
  const progress = progressLine(options.json ? undefined : 'also off a terminal');
  try {
    const result = await callDaemon<T & { warning?: string }>(
      stateDirOf(loadConfig(options.config)),
      command,
      args,
      progress.show,
    );
    if (result.warning) warn(result.warning);
    return result;
  } finally {
    progress.clear();
  }
}
