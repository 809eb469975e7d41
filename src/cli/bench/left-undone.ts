// What a daemon has left undone on the bench. None of this needs a config that loads.
import { NoteFile } from '../../bench/safety/note-file.js';
import { warningOf } from '../../bench/safety/shutdown.js';
import { loadConfig, stateDirOf } from '../../config/load.js';
import { guessStateDir } from '../../config/state-dir.js';
import { isAnswering } from '../../control/socket-client.js';
import { warn } from '../output.js';

export function noteFileOf(configFile: string): NoteFile {
  try {
    return new NoteFile(configFile, stateDirOf(loadConfig(configFile)));
  } catch {
    return new NoteFile(configFile, guessStateDir(configFile));
  }
}

/** Whether a daemon is running, in which case the note is that daemon's business. */
export async function isDaemonOf({ stateDir }: NoteFile): Promise<boolean> {
  return stateDir !== undefined && (await isAnswering(stateDir));
}

/** For a command that has found no daemon. */
export function warningFrom({ note, damage }: NoteFile): string | undefined {
  if (!note && !damage) return undefined;
  if (!note) return warningOf([`the note of what must be undone cannot be read (${damage})`], 'Then start the daemon');
  const reason = note.is_stopped
    ? 'the daemon ended before the gauges had shown that the gas had stopped'
    : 'the daemon ended before it had stopped the flow';
  return warningOf([reason], 'qcfm safe stops it, and so does starting the daemon');
}

export function warnIfLeftUndone(configFile: string): void {
  const warning = warningFrom(noteFileOf(configFile));
  if (warning) warn(warning);
}
