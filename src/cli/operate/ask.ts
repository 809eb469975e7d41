import type { Progress } from '../../bench/call.js';
import { NoteFile } from '../../bench/safety/note-file.js';
import { duration } from '../../common/format.js';
import { loadConfig, stateDirOf } from '../../config/load.js';
import type { CommandName, InputOf, ResultOf } from '../../control/contract.js';
import { callDaemon, NotRunning } from '../../control/socket-client.js';
import { awaitSocket, isDaemonOf, noteFileOf, warnIfLeftUndone } from '../bench/left-undone.js';
import type { Common } from '../options.js';
import { progressLine, warn } from '../output.js';
import { Dialogue } from './dialogue.js';

export const withTimeLeft = ({ text, time_left_s: left }: Progress): string =>
  left === undefined ? text : `${duration(left)} left; ${text}`;

/** These reach the daemon even if its config has been broken since, or names another state folder. */
const FOR_SAFETY: readonly CommandName[] = ['status', 'cancel', 'valve', 'confirm', 'answer'];

async function stateDirFor({ config }: Common, command: CommandName): Promise<string> {
  try {
    const stateDir = stateDirOf(loadConfig(config));
    if (!FOR_SAFETY.includes(command)) return stateDir;
    const file = new NoteFile(config, stateDir);
    await awaitSocket(file);
    return file.stateDir ?? stateDir;
  } catch (error) {
    const file = noteFileOf(config);
    const isRunning = await isDaemonOf(file);
    if (isRunning && file.stateDir && FOR_SAFETY.includes(command)) return file.stateDir;
    if (!isRunning) warnIfLeftUndone(file);
    throw error;
  }
}

/** Runs a command in the daemon of this config, showing its progress and putting its questions to the user. */
export async function ask<Name extends CommandName>(
  options: Common,
  command: Name,
  args: InputOf<Name>,
  password?: string,
): Promise<ResultOf<Name>> {
  const stateDir = await stateDirFor(options, command);
  const line = progressLine(options.json ? undefined : 'also off a terminal');
  const dialogue = new Dialogue(stateDir);
  const told = new Set<string>();
  const show = (progress: Progress): void => {
    const news = progress.news?.filter((item) => !told.has(item)) ?? [];
    if (news.length > 0 || progress.question) line.clear();
    for (const item of news) {
      told.add(item);
      if (!options.json) process.stderr.write(`${item}\n`);
    }
    dialogue.show(progress.question);
    if (!progress.question) line.show({ ...progress, text: withTimeLeft(progress) });
  };
  try {
    const result = await callDaemon(stateDir, command, args, show, password);
    if (result.warning) warn(result.warning);
    return result;
  } catch (error) {
    if (error instanceof NotRunning) warnIfLeftUndone(new NoteFile(options.config, stateDir));
    throw error;
  } finally {
    line.clear();
    dialogue.close();
  }
}
