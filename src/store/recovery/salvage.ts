// Copying what can still be read from an earlier file into a new one.
import type { Entry } from '../../record/sample.js';
import { BLOCK_SIZE } from '../format/extremes.js';
import { openForRescue } from '../format/file.js';
import type { Kind } from '../format/records.js';
import { fromJson } from '../format/sql.js';
import { NO_END, Tables } from '../format/tables.js';
import type { RowsLeft } from '../state.js';

/** In the order of copying. The points come last, so that none is ever seen without its amendments. */
const COLUMNS = {
  events: 'seq, after_seq, json',
  lookups: 'name, key, number',
  settings: 'id, json',
  records: 'kind, number, json',
  points: 'point, json',
};
const TABLES = Object.keys(COLUMNS) as (keyof typeof COLUMNS)[];
const BATCH = 20;
const SLICE_BYTES = 2e6;
/** What each row counts for beside its text, so that a slice of short or unreadable rows ends too. */
const ROW_BYTES = 500;

/** What `read` gives, or `undefined` where the file is too damaged for it. */
export function tryReading<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** Opens a file that has been set aside, if it is a store at all. */
export function openAside(path: string): Tables | undefined {
  const tables = tryReading(() => new Tables(openForRescue(path)));
  if (tables && tryReading(() => tables.size()) !== undefined) return tables;
  tryReading(() => tables?.close());
  return undefined;
}

/** Where copying the rows of a table begins: with the newest. `onLoss` hears of rows that cannot be read. */
export function startOf(old: Tables, onLoss?: () => void, table: RowsLeft['table'] = 'events'): RowsLeft {
  const newestUpTo = (most: number): number | undefined =>
    tryReading(() => old.sql.number(`SELECT rowid FROM ${table} WHERE rowid <= ? ORDER BY rowid DESC LIMIT 1`, most));
  const until = newestUpTo(NO_END);
  if (until !== undefined) return { table, until };
  // A young store has its tables only in its journal, and without that has no rows to lose.
  if (tryReading(() => old.sql.number('SELECT count(*) FROM sqlite_schema')) === 0) return { table, until: 0 };
  if (table !== 'lookups') onLoss?.();
  // The last page is the one that was being written, and so a likely one to be damaged. The rows before it are found by halving.
  let readable = 0;
  for (let step = 2 ** 40; step >= 1; step /= 2) if (newestUpTo(readable + step) !== undefined) readable += step;
  return { table, until: readable };
}

/** Copies a slice of all that is not a reading or state, as it stands, and gives what is left. Call it in a transaction. */
export function copyRows(old: Tables, fresh: Tables, start: RowsLeft, onLoss?: () => void): RowsLeft | undefined {
  let { table, until } = start;
  for (let bytes = 0; bytes < SLICE_BYTES;) {
    const query = `SELECT rowid, ${COLUMNS[table]} FROM ${table} WHERE rowid <= ? ORDER BY rowid DESC LIMIT ?`;
    const read = (most: number): [number, ...unknown[]][] | undefined =>
      until > 0 ? tryReading(() => old.sql.rows<[number, ...unknown[]]>(query, until, most)) : [];
    // Around a damaged page it goes one by one, so that its neighbours are kept.
    const rows = read(BATCH) ?? read(1);
    if (!rows && table !== 'lookups') onLoss?.();
    for (const [, ...row] of rows ?? []) {
      // Damage within a long row leaves its page readable. Copied, it would call for one repair after another.
      if (table !== 'lookups' && tryReading(() => fromJson(row.at(-1))) === undefined) {
        onLoss?.();
        continue;
      }
      fresh.sql.run(`INSERT OR IGNORE INTO ${table} (${COLUMNS[table]}) VALUES (${row.map(() => '?').join()})`, ...row);
      if (table === 'records') fresh.ledger.enter(row[0] as Kind, row[1] as number);
      if (table === 'events' || table === 'points') fresh.ledger.enter(table, row[0] as number);
      bytes += String(row.at(-1)).length;
    }
    bytes += ROW_BYTES * (rows?.length ?? 1);
    until = (rows?.at(-1)?.[0] ?? until) - 1;
    if (rows?.length !== 0) continue;
    const next = TABLES[TABLES.indexOf(table) + 1];
    if (!next) return undefined;
    ({ table, until } = startOf(old, onLoss, next));
  }
  return { table, until };
}

/** The readings with after < seq ≤ until. Around a damaged page it goes one by one, so that its neighbours are kept. */
export function readableReadings(old: Tables, after: number, until: number): Entry[] {
  const read = (from: number, to: number): Entry[] | undefined => tryReading(() => old.readings(from, to, to - from));
  const entries: Entry[] = [];
  for (let from = after; from < until; from += BLOCK_SIZE) {
    const to = Math.min(from + BLOCK_SIZE, until);
    const block = read(from, to) ?? Array.from({ length: to - from }, (_, i) => read(from + i, from + i + 1) ?? []);
    entries.push(...block.flat());
  }
  return entries;
}
