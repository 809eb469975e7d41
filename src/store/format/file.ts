// The store's file format and its migrations. docs/store.md describes each table.
import { closeSync, existsSync, openSync, readSync, renameSync, statSync } from 'node:fs';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { codeOf, messageOf, Refusal } from '../../common/errors.js';
import { enterThoseOf, folded, IS_EXPIRING, LOOKUP_COLUMNS } from './lookups.js';

export type Connection = Database.Database;

/** Step n takes version n to n + 1. A released step never changes; add one, and a fixture of its version. */
export const MIGRATIONS: readonly string[] = [
  `CREATE TABLE settings (ref INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, json TEXT NOT NULL);
   CREATE TABLE readings (
     seq INTEGER PRIMARY KEY, time INTEGER NOT NULL, step INTEGER NOT NULL, marks INTEGER NOT NULL,
     p1 REAL, p2 REAL, t1 REAL, t2 REAL, rate1 INTEGER, rate2 INTEGER, reference REAL,
     settings INTEGER NOT NULL, flags INTEGER NOT NULL, total REAL NOT NULL, uncovered INTEGER NOT NULL, results BLOB);
   CREATE TABLE blocks (block INTEGER PRIMARY KEY, min_time INTEGER NOT NULL, max_time INTEGER NOT NULL, extremes BLOB NOT NULL);
   CREATE TABLE events (seq INTEGER PRIMARY KEY, after_seq INTEGER NOT NULL, json TEXT NOT NULL);
   CREATE TABLE points (point INTEGER PRIMARY KEY, json TEXT NOT NULL);
   CREATE TABLE state (key TEXT PRIMARY KEY, json TEXT NOT NULL);`,
  `CREATE TABLE records (kind TEXT NOT NULL, number INTEGER NOT NULL, json TEXT NOT NULL, PRIMARY KEY (kind, number));`,
  `CREATE TABLE lookups ${LOOKUP_COLUMNS};
   ${enterThoseOf(3)};
   CREATE INDEX expiring_events ON events (after_seq) WHERE ${IS_EXPIRING};`,
  enterThoseOf(4),
];

/** "qcfm" */
const APPLICATION_ID = 0x7163666d;

export class DamagedStore extends Error {}

export function isDamage(error: unknown): boolean {
  const wrongSchema =
    codeOf(error) === 'SQLITE_ERROR' && /no such|no column|already exists|format/.test(messageOf(error));
  return error instanceof DamagedStore || wrongSchema || /^SQLITE_(CORRUPT|NOTADB)/.test(codeOf(error));
}

function refuseNewer(path: string, version: number, known: number): void {
  if (version > known) {
    throw new Refusal(
      `${path} has format ${version}, from a newer qcfm; this one knows up to ${known}. The file is untouched`,
    );
  }
}

/**
 * Looks at the header as plain bytes, because merely closing a database can write to it. Closing any descriptor of a
 * file drops all of this process's locks on it, so this must never run while the process has the store open.
 */
function checkHeader(path: string, known: number): void {
  if (!existsSync(path)) return;
  const header = Buffer.alloc(72);
  const file = openSync(path, 'r');
  try {
    readSync(file, header);
  } finally {
    closeSync(file);
  }
  if (header.toString('latin1', 0, 15) === 'SQLite format 3' && header.readInt32BE(68) === APPLICATION_ID) {
    refuseNewer(path, header.readInt32BE(60), known);
    // A backup has no journal. One that lies beside it was left by the store that it replaces, and would corrupt it.
    const usesJournal = header[18] === 2;
    const journal = `${path}-wal`;
    if (!usesJournal && existsSync(journal) && statSync(journal).size > 0) renameSync(journal, `${path}.stale-wal`);
  }
}

function connect(path: string, options: Database.Options): Connection {
  // SQLite's own knows only the letters of ASCII.
  const lowerCase = (text: unknown): string | null => (typeof text === 'string' ? text.toLowerCase() : null);
  return new Database(path, options)
    .function('lower_case', { deterministic: true }, lowerCase)
    .function('folded', { deterministic: true }, (text: unknown) => folded(String(text)));
}

function open(
  path: string,
  options: Database.Options,
  known: number,
  then: (db: Connection, version: number) => void,
): Connection {
  const db = connect(path, options);
  try {
    db.pragma('cache_size = -1024');
    const version = db.pragma('user_version', { simple: true }) as number;
    refuseNewer(path, version, known);
    then(db, version);
    return db;
  } catch (error) {
    db.close();
    throw error;
  }
}

/** Creates or migrates. Every commit is on the disk before it returns. It must be the process's only connection. */
export function openForWriting(path: string, migrations = MIGRATIONS, say?: (message: string) => void): Connection {
  checkHeader(path, migrations.length);
  return open(path, { timeout: 200 }, migrations.length, (db, version) => {
    if (version === 0) db.pragma('auto_vacuum = INCREMENTAL');
    db.pragma('journal_mode = WAL');
    db.pragma('synchronous = FULL');
    db.pragma('journal_size_limit = 8388608');
    if (version === migrations.length) return;
    const isOld = version > 0;
    if (isOld)
      say?.(
        `the store is being brought from format ${version} to ${migrations.length}. Measuring starts when that is done; it is safe to stop it`,
      );
    db.transaction(() => {
      for (const step of migrations.slice(version)) db.exec(step);
      db.pragma(`application_id = ${APPLICATION_ID}`);
      db.pragma(`user_version = ${migrations.length}`);
    })();
    if (isOld) say?.(`the store now has format ${migrations.length}`);
  });
}

/** An older format is read as it is: it only lacks what was added later. */
export function openForReading(path: string): Connection {
  return open(path, { readonly: true, fileMustExist: true }, MIGRATIONS.length, (_, version) => {
    if (version === 0) throw new Refusal(`${path} is not a qcfm store`);
  });
}

/** For a damaged file or a full disk. Exclusive mode needs no shared-memory file, so no free space. */
export function openForRescue(path: string): Connection {
  const db = connect(path, { fileMustExist: true, timeout: 200 }).unsafeMode();
  try {
    db.pragma('locking_mode = EXCLUSIVE');
    // With this, SQLite reads a file that is shorter than its header says.
    db.pragma('writable_schema = ON');
    return db;
  } catch (error) {
    db.close();
    throw error;
  }
}

/** Little-endian doubles. */
export function pack(values: readonly number[]): Buffer {
  const bytes = Buffer.allocUnsafe(values.length * 8);
  for (let i = 0; i < values.length; i++) bytes.writeDoubleLE(values[i]!, i * 8);
  return bytes;
}

export function unpack(bytes: Buffer | null | undefined): number[] {
  const values: number[] = [];
  for (let at = 0; bytes && at + 8 <= bytes.length; at += 8) values.push(bytes.readDoubleLE(at));
  return values;
}

export const storePath = (stateDir: string): string => join(stateDir, 'qcfm.db');
