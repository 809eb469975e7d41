import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { codeOf, messageOf, Refusal } from '../common/errors.js';

/**
 * Takes the state folder for this process, and returns the function that gives it back. The lock is SQLite's, held by
 * the kernel on an empty file: it needs no free space and cannot outlive the process.
 */
export function lockStateDir(folder: string): () => void {
  let db: Database.Database | undefined;
  try {
    mkdirSync(folder, { recursive: true, mode: 0o750 });
    db = new Database(join(folder, 'lock'), { timeout: 300 });
    db.pragma('journal_mode = MEMORY');
    db.exec('BEGIN EXCLUSIVE');
    return () => void db!.close();
  } catch (error) {
    db?.close();
    if (codeOf(error) === 'SQLITE_BUSY') throw new Refusal(`another qcfm is already running on ${folder}`);
    throw new Refusal(`cannot use the state folder ${folder}: ${messageOf(error)}`);
  }
}
