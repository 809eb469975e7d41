// What a daemon has left undone on the bench. None of this needs a config that loads.
import { existsSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { changesTo } from '../../bench/safety/note.js';
import { NoteFile } from '../../bench/safety/note-file.js';
import { warningOf } from '../../bench/safety/shutdown.js';
import { loadConfig, stateDirOf } from '../../config/load.js';
import { guessStateDir } from '../../config/state-dir.js';
import { isAnswering } from '../../control/socket-client.js';
import { socketPath } from '../../control/socket-path.js';
import { warn } from '../output.js';

export function noteFileOf(configFile: string): NoteFile {
  try {
    return new NoteFile(configFile, stateDirOf(loadConfig(configFile)));
  } catch {
    return new NoteFile(configFile, guessStateDir(configFile));
  }
}

/** A daemon whose state folder has been removed makes its socket again within this time. */
const SOCKET = { tries: 12, ms: 400 };

/** Waits for the socket of a daemon that has a note, and so may have gas flowing. */
export async function awaitSocket({ stateDir, mayBeInUse }: NoteFile): Promise<void> {
  if (stateDir === undefined || !mayBeInUse) return;
  for (let tries = 0; tries < SOCKET.tries && !existsSync(socketPath(stateDir)); tries++) await sleep(SOCKET.ms);
}

/** Whether a daemon is running, in which case the note is that daemon's business. */
export async function isDaemonOf(file: NoteFile): Promise<boolean> {
  await awaitSocket(file);
  return file.stateDir !== undefined && (await isAnswering(file.stateDir));
}

export const pendingOf = (changes: readonly string[]): string | undefined =>
  changes.length ? `${changes.join(', and ')}. Leave it connected, and run qcfm safe or start the daemon` : undefined;

/** For a command that has found no daemon. */
export function warningFrom({ note, damage }: NoteFile): string | undefined {
  if (!note && !damage) return undefined;
  if (!note)
    return warningOf(
      [`the note of what must be undone cannot be read (${damage})`],
      'When the gas is off, start the daemon',
    );
  if (note.is_shut) return pendingOf(note.devices.flatMap(changesTo));
  const reason = note.is_stopped
    ? 'the daemon ended before the gauges had shown that the gas had stopped'
    : 'the daemon ended before it had stopped the flow';
  return warningOf([reason], 'qcfm safe stops it, and so does starting the daemon');
}

export function warnIfLeftUndone(file: NoteFile): void {
  const warning = warningFrom(file);
  if (warning) warn(warning);
}
