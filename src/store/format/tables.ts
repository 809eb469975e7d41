import { applyTare } from '../../pipeline/tare.js';
import type { MeterEvent } from '../../record/event.js';
import { BIT } from '../../record/flags.js';
import { type Entry, type Input, MARK, type Totalled } from '../../record/sample.js';
import type { Settings } from '../../record/settings.js';
import type { Renumbering, StateKey, StoreState } from '../state.js';
import { BLOCK_SIZE, joinSpans, type Span, spanOf } from './extremes.js';
import { type Connection, pack, unpack } from './file.js';
import { LedgerTables } from './ledger-tables.js';
import { IS_EXPIRING } from './lookups.js';
import { packResults, unpackResults } from './results.js';
import { fromJson, Sql } from './sql.js';

/** What to do when the number is taken. */
type OnConflict = 'IGNORE' | 'REPLACE';
type Maybe = number | null;
type RawRow = [
  seq: number,
  time: number,
  step: number,
  marks: number,
  p1: Maybe,
  p2: Maybe,
  t1: Maybe,
  t2: Maybe,
  rate1: Maybe,
  rate2: Maybe,
  reference: Maybe,
  settings: number,
  total: number,
  uncovered: number,
];

/** What a reading can be computed again from. */
export type RawEntry = Input & Totalled;

const COLUMNS = 'seq, time, step, marks, p1, p2, t1, t2, rate1, rate2, reference, settings, total, uncovered';
const IN_RANGE = 'FROM readings WHERE seq > ? AND seq <= ? ORDER BY seq LIMIT ?';
const VALUES = `(${COLUMNS}, flags, results) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`;
const APPEND = {
  IGNORE: `INSERT OR IGNORE INTO readings ${VALUES}`,
  REPLACE: `INSERT OR REPLACE INTO readings ${VALUES}`,
};
export const NO_END = Number.MAX_SAFE_INTEGER;

/** The SQL for readings, settings, events and state. */
export class Tables {
  readonly sql: Sql;
  readonly ledger: LedgerTables;
  private readonly settingsByRef = new Map<number, Settings>();
  private current?: { id: string; ref: number };

  constructor(private readonly db: Connection) {
    this.sql = new Sql(db);
    this.ledger = new LedgerTables(this.sql, (id) => this.settingsById(id));
  }

  get path(): string {
    return this.db.name;
  }

  close(): void {
    this.db.close();
  }

  transaction(work: () => void): void {
    this.sql.run('BEGIN IMMEDIATE');
    try {
      work();
      this.sql.run('COMMIT');
    } catch (error) {
      this.forgetSettings();
      if (this.db.inTransaction) this.sql.run('ROLLBACK');
      throw error;
    }
  }

  /** For when the table of settings may no longer be what it was. */
  forgetSettings(): void {
    this.current = undefined;
    this.settingsByRef.clear();
  }

  append({ sample, settings, flags, total, uncovered, results }: Entry, onConflict: OnConflict = 'IGNORE'): void {
    const { seq, time, step, marks, p1, p2, t1, t2, rate1, rate2, reference } = sample;
    const ref = this.refOf(settings);
    const packed = results ? packResults(results) : null;
    const insert = this.sql.prepared(APPEND[onConflict]);
    insert.run(seq, time, step, marks, p1, p2, t1, t2, rate1, rate2, reference, ref, total, uncovered, flags, packed);
  }

  /** Moves up to `most` readings, the newest first, and gives their number. */
  moveReadings({ after, until, shift, flagUntil }: Renumbering, most: number): number {
    this.sql.run('DELETE FROM blocks WHERE block >= ?', Math.floor(after / BLOCK_SIZE));
    const chosen = 'SELECT seq FROM readings WHERE seq > ? AND seq <= ? ORDER BY seq DESC LIMIT ?';
    const marked = `marks = marks | (seq <= ?) * ${MARK.unconfirmed}, flags = flags | (seq <= ?) * ${BIT.unconfirmed}`;
    const move = this.sql.prepared(`UPDATE readings SET ${marked}, seq = seq + ? WHERE seq IN (${chosen})`);
    return move.run(flagUntil, flagUntil, shift, after, until, most).changes;
  }

  /** Summarises up to `most` blocks that are complete, and says whether more wait. Queries are right without it, only slower. */
  summarise(most = Infinity): boolean {
    const pending = (): number | undefined => {
      const seq = this.sql.value('SELECT min(seq) FROM readings WHERE seq > ?', this.summarisedUntil());
      const block = Math.floor((seq ?? Infinity) / BLOCK_SIZE);
      return block < Math.floor(this.lastSeq() / BLOCK_SIZE) ? block : undefined;
    };
    if (pending() === undefined) return false;
    this.transaction(() => {
      for (let done = 0, block; done < most && (block = pending()) !== undefined; done++) {
        const entries = this.readings(block * BLOCK_SIZE - 1, (block + 1) * BLOCK_SIZE - 1, BLOCK_SIZE);
        const { from, to, extremes } = entries.map(spanOf).reduce(joinSpans);
        this.sql.run('INSERT INTO blocks VALUES (?, ?, ?, ?)', block, from, to, pack(extremes));
      }
    });
    return pending() !== undefined;
  }

  /** Up to `limit` readings with after < seq ≤ until. */
  readings(after: number, until: number, limit: number): Entry[] {
    const query = `SELECT ${COLUMNS}, flags, results ${IN_RANGE}`;
    return this.sql.rows<[...RawRow, flags: number, results: Buffer | null]>(query, after, until, limit).map((row) => {
      const raw = this.rawEntryOf(row);
      const { sample, settings, corrected } = applyTare(raw);
      const flags = row.at(-2) as number;
      const packed = row.at(-1) as Buffer | null;
      const results = packed ? unpackResults(packed) : undefined;
      return { sample, settings, corrected, flags, results, total: raw.total, uncovered: raw.uncovered };
    });
  }

  /** The same without what was computed, which is quicker. */
  rawReadings(after: number, until: number, limit: number): RawEntry[] {
    return this.sql
      .rows<RawRow>(`SELECT ${COLUMNS} ${IN_RANGE}`, after, until, limit)
      .map((row) => this.rawEntryOf(row));
  }

  seqs(after: number, until: number, limit: number): number[] {
    return this.sql.column(`SELECT seq ${IN_RANGE}`, after, until, limit);
  }

  firstSeq(): number {
    return this.sql.number('SELECT min(seq) FROM readings');
  }

  lastSeq(): number {
    return this.sql.number('SELECT max(seq) FROM readings');
  }

  last(): Entry | undefined {
    return this.readings(this.lastSeq() - 1, NO_END, 1)[0];
  }

  count(after: number, until: number): number {
    return this.sql.number('SELECT count(*) FROM readings WHERE seq > ? AND seq <= ?', after, until);
  }

  /** How long the meter measured for the readings with after < seq ≤ until, by its monotonic clock and without gaps. */
  measuredMs(after: number, until: number): number {
    const query = `SELECT total(step) FROM readings WHERE seq > ? AND seq <= ? AND marks & ${MARK.gap} = 0`;
    return this.sql.number(query, after, until);
  }

  /** The first and last `seq` with from ≤ time ≤ to. After a clock step, readings between them may lie outside. */
  seqRange(from: number, to: number): [number, number] | undefined {
    const overlapping = 'FROM blocks WHERE max_time >= ? AND min_time <= ?';
    const tail = this.summarisedUntil();
    const find = (order: 'ASC' | 'DESC'): number | undefined => {
      const within = (low: number, high: number): number | undefined =>
        this.sql.value(
          `SELECT seq FROM readings WHERE seq BETWEEN ? AND ? AND time BETWEEN ? AND ? ORDER BY seq ${order} LIMIT 1`,
          low,
          high,
          from,
          to,
        );
      const inBlocks = (): number | undefined => {
        for (const block of this.sql
          .prepared(`SELECT block ${overlapping} ORDER BY block ${order}`)
          .pluck()
          .iterate(from, to)) {
          const seq = within((block as number) * BLOCK_SIZE, ((block as number) + 1) * BLOCK_SIZE - 1);
          if (seq !== undefined) return seq;
        }
        return undefined;
      };
      return order === 'ASC' ? (inBlocks() ?? within(tail, NO_END)) : (within(tail, NO_END) ?? inBlocks());
    };
    const first = find('ASC');
    return first === undefined ? undefined : [first, find('DESC')!];
  }

  /** The last `seq` that a block covers. */
  summarisedUntil(): number {
    return ((this.sql.value('SELECT max(block) FROM blocks') ?? -1) + 1) * BLOCK_SIZE - 1;
  }

  /** The summaries of blocks `first` to `last`. */
  blocks(first: number, last: number): (Span & { readonly block: number })[] {
    const query = 'SELECT block, min_time, max_time, extremes FROM blocks WHERE block BETWEEN ? AND ? ORDER BY block';
    const rows = this.sql.rows<[number, number, number, Buffer]>(query, first, last);
    return rows.map(([block, from, to, extremes]) => ({ block, from, to, extremes: unpack(extremes) }));
  }

  settingsById(id: string): Settings | undefined {
    const ref = this.sql.value('SELECT ref FROM settings WHERE id = ?', id);
    return ref === undefined ? undefined : this.settingsAt(ref);
  }

  addEvent(event: MeterEvent): void {
    this.sql.run(
      'INSERT OR IGNORE INTO events VALUES (?, ?, ?)',
      event.event_seq,
      event.after_seq,
      JSON.stringify(event),
    );
    this.ledger.enter('events', event.event_seq);
  }

  events(after: number, until: number, limit: number): MeterEvent[] {
    const query = 'SELECT json FROM events WHERE seq > ? AND seq <= ? ORDER BY seq LIMIT ?';
    return this.sql.column(query, after, until, limit).map(fromJson<MeterEvent>);
  }

  lastEventSeq(): number {
    return this.sql.number('SELECT max(seq) FROM events');
  }

  setState(key: string, value: unknown): void {
    this.sql.run('INSERT OR REPLACE INTO state VALUES (?, ?)', key, JSON.stringify(value));
  }

  state(): [string, unknown][] {
    return this.sql.rows<[string, string]>('SELECT key, json FROM state').map(([key, json]) => [key, fromJson(json)]);
  }

  /** As the daemon last saved it. */
  saved<Key extends StateKey>(key: Key): StoreState[Key] | undefined {
    const json = this.sql.value<string>('SELECT json FROM state WHERE key = ?', key);
    return fromJson<StoreState[Key] | null>(json ?? 'null') ?? undefined;
  }

  /** What SQLite finds wrong with the file's structure. */
  structuralFaults(): string[] {
    return this.sql.column<string>('PRAGMA integrity_check(20)').filter((line) => line !== 'ok');
  }

  /** Writes the store as it is at one moment to a new file. */
  copyInto(path: string): void {
    this.sql.run('VACUUM INTO ?', path);
  }

  /** Bytes in use. */
  size(): number {
    return (
      (this.sql.number('PRAGMA page_count') - this.sql.number('PRAGMA freelist_count')) *
      this.sql.number('PRAGMA page_size')
    );
  }

  /** Deletes the readings up to `seq`, and those of their events that have been delivered. Amendments stay with their points. */
  deleteUntil(seq: number, deliveredEvent: number): void {
    this.sql.run('DELETE FROM readings WHERE seq <= ?', seq);
    this.sql.run('DELETE FROM blocks WHERE block < ?', Math.floor((seq + 1) / BLOCK_SIZE));
    // The plus keeps SQLite to the index, which leaves out the amendments of all the years.
    this.sql.run(`DELETE FROM events WHERE after_seq < ? AND +seq < ? AND ${IS_EXPIRING}`, seq, deliveredEvent);
    this.db.pragma('incremental_vacuum(256)');
  }

  private rawEntryOf(row: readonly [...RawRow, ...unknown[]]): RawEntry {
    const [seq, time, step, marks, p1, p2, t1, t2, rate1, rate2, reference, ref, total, uncovered] = row;
    const sample = {
      seq,
      time,
      step,
      marks,
      p1: p1 ?? undefined,
      p2: p2 ?? undefined,
      t1: t1 ?? undefined,
      t2: t2 ?? undefined,
      rate1: rate1 ?? undefined,
      rate2: rate2 ?? undefined,
      reference: reference ?? undefined,
    };
    return { sample, settings: this.settingsAt(ref), total, uncovered };
  }

  private refOf(settings: Settings): number {
    if (this.current?.id !== settings.id) {
      this.sql.run('INSERT OR IGNORE INTO settings (id, json) VALUES (?, ?)', settings.id, JSON.stringify(settings));
      this.current = { id: settings.id, ref: this.sql.number('SELECT ref FROM settings WHERE id = ?', settings.id) };
    }
    return this.current.ref;
  }

  private settingsAt(ref: number): Settings {
    let settings = this.settingsByRef.get(ref);
    if (!settings) {
      if (this.settingsByRef.size >= 64) this.settingsByRef.clear();
      settings = fromJson<Settings>(this.sql.value<string>('SELECT json FROM settings WHERE ref = ?', ref));
      this.settingsByRef.set(ref, settings);
    }
    return settings;
  }
}
