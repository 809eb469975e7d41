import { accessSync, constants, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { codeOf, messageOf, Refusal } from '../../common/errors.js';

export const lockPath = (folder: string): string => join(folder, 'lock');

export class AlreadyRunning extends Refusal {
  constructor(folder: string) {
    super(`another qcfm is already running on ${folder}`);
  }
}

/** systemd mounts everything but the unit's own state folder read-only, or hides it. */
function sandboxHint(folder: string): string {
  const { INVOCATION_ID: underSystemd, STATE_DIRECTORY: own } = process.env;
  if (!underSystemd || own?.split(':').some((allowed) => `${folder}/`.startsWith(`${allowed}/`))) return '';
  return (
    `. The service's sandbox (ProtectSystem, ProtectHome) lets it write only under /var/lib/qcfm. Keep state_dir there, ` +
    `or give the folder to the user qcfm and add ReadWritePaths=${folder} in a drop-in`
  );
}

/**
 * Takes the state folder for this process, and returns the function that gives it back. The lock is SQLite's, held by
 * the kernel on an empty file: it needs no free space and cannot outlive the process.
 */
export function lockStateDir(folder: string, patienceMs: number): () => void {
  let db: Database.Database | undefined;
  try {
    mkdirSync(folder, { recursive: true, mode: 0o750 });
    db = new Database(lockPath(folder), { timeout: patienceMs });
    // SQLite opens a file that it may not write as read-only, and then locks nothing.
    accessSync(lockPath(folder), constants.W_OK);
    db.pragma('journal_mode = MEMORY');
    db.exec('BEGIN EXCLUSIVE');
    return () => void db!.close();
  } catch (error) {
    db?.close();
    if (codeOf(error) === 'SQLITE_BUSY') throw new AlreadyRunning(folder);
    throw new Refusal(`cannot use the state folder ${folder}: ${messageOf(error)}${sandboxHint(folder)}`);
  }
}
