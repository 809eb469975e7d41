import { existsSync } from 'node:fs';
import type { NoteFile } from '../../bench/safety/note-file.js';
import { warningOf } from '../../bench/safety/shutdown.js';
import { shutDownWithoutDaemon } from '../../bench/safety/without-daemon.js';
import { messageOf, Refusal } from '../../common/errors.js';
import type { ResultOf } from '../../control/contract.js';
import { callDaemon, NotRunning } from '../../control/socket-client.js';
import { AlreadyRunning, lockPath, lockStateDir } from '../../store/disk/lock.js';
import type { Common } from '../options.js';
import { print } from '../output.js';
import { awaitSocket, isDaemonOf, noteFileOf, pendingOf, warningFrom } from './left-undone.js';
import { printStop } from './stop-output.js';

interface Options extends Common {
  /** In seconds. */
  readonly wait?: number;
  readonly ifLeft?: boolean;
}

const USUAL_WAIT_S = 30;
const REMEDY = 'When the gas is off, run qcfm safe again or start the daemon';

const outOfReach = (reason: string): Refusal =>
  new Refusal(warningOf([reason], 'If the daemon is hanging, stop it and run qcfm safe again'));

/** So that no daemon starts meanwhile. A folder that cannot be locked is no reason to leave gas flowing. */
function lockIfPossible(stateDir: string | undefined): (() => void) | undefined {
  try {
    // A lock that another user had made would keep the daemon out.
    return stateDir !== undefined && existsSync(lockPath(stateDir)) ? lockStateDir(stateDir, 1000) : undefined;
  } catch (error) {
    if (!(error instanceof AlreadyRunning)) return undefined;
    throw outOfReach('another qcfm has the bench, and does not answer');
  }
}

/** Gives nothing if nothing is noted. */
export async function undoByNote(file: NoteFile, seconds = USUAL_WAIT_S): Promise<ResultOf<'safe'> | undefined> {
  if (!file.note) return file.damage ? { bench: 'unsafe', warning: warningFrom(file) } : undefined;
  const unlock = lockIfPossible(file.stateDir);
  const { alarms, changes } = await shutDownWithoutDaemon(file, file.note, seconds * 1000).finally(unlock);
  const pending = pendingOf(changes);
  return alarms.length ? { bench: 'unsafe', pending, warning: warningOf(alarms, REMEDY) } : { bench: 'idle', pending };
}

async function askDaemon(file: NoteFile): Promise<ResultOf<'safe'> | undefined> {
  const { stateDir } = file;
  if (stateDir === undefined) return undefined;
  await awaitSocket(file);
  try {
    // This one has a deadline, which a daemon that hangs would miss.
    await callDaemon(stateDir, 'status', {});
    return await callDaemon(stateDir, 'safe', {});
  } catch (error) {
    if (error instanceof NotRunning) return undefined;
    throw outOfReach(messageOf(error));
  }
}

/** After a tare that has only interrupted somebody else's flow, there is nothing for the gauges to show. */
export const idleWordsFor = ({ note }: NoteFile): string | undefined =>
  note?.must_be_shut === false ? 'The valves are back in their safe positions.' : undefined;

export async function run(options: Options): Promise<void> {
  const file = noteFileOf(options.config);
  if (options.ifLeft && (await isDaemonOf(file))) return;
  const idle = idleWordsFor(file);
  const result = (options.ifLeft ? undefined : await askDaemon(file)) ?? (await undoByNote(file, options.wait));
  if (result) return printStop(options, result, idle);
  if (options.ifLeft) return;
  if (file.stateDir === undefined)
    throw new Refusal(
      `${options.config} names no state folder that can be read, so qcfm cannot tell what it has left undone. Check the gas by hand`,
    );
  print(
    options,
    { bench: 'idle' },
    'No daemon is running, and it has left nothing to undo. Nothing was moved, and the gauges were not read.',
  );
}
