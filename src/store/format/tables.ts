import type { Statement } from 'better-sqlite3';
import type { MeterEvent } from '../../record/event.js';
import { BIT } from '../../record/flags.js';
import type { AmendEvent } from '../../record/amendments.js';
import type { Point } from '../../record/point.js';
import { type Entry, type Input, MARK, type Totalled } from '../../record/sample.js';
import type { Settings } from '../../record/settings.js';
import { applyTare } from '../../pipeline/tare.js';
import type { Renumbering } from '../state.js';
import { BLOCK_SIZE, joinSpans, type Span, spanOf } from './extremes.js';
import { type Connection, DamagedStore, pack, unpack } from './file.js';
import type { KeptRecord, RecordKinds } from './records.js';
import { packResults, unpackResults } from './results.js';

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
const IS_AMENDMENT = `json_valid(json) AND json ->> 'type' = 'amend'`;
export const NO_END = Number.MAX_SAFE_INTEGER;

function fromJson<T>(json: unknown): T {
  try {
    return JSON.parse(json as string) as T;
  } catch {
    throw new DamagedStore('a record is missing or unreadable');
  }
}

/** All the SQL, on one connection. */
export class Tables {
  private readonly statements = new Map<string, Statement>();
  private readonly settingsByRef = new Map<number, Settings>();
  private current?: { id: string; ref: number };

  constructor(private readonly db: Connection) {}

  close(): void {
    this.db.close();
  }

  transaction(work: () => void): void {
    this.sql('BEGIN IMMEDIATE').run();
    try {
      work();
      this.sql('COMMIT').run();
    } catch (error) {
      this.forgetSettings();
      if (this.db.inTransaction) this.sql('ROLLBACK').run();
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
    const insert = this.sql(APPEND[onConflict]);
    insert.run(seq, time, step, marks, p1, p2, t1, t2, rate1, rate2, reference, ref, total, uncovered, flags, packed);
  }

  /** Moves up to `most` readings, the newest first, and gives their number. */
  moveReadings({ after, until, shift, flagUntil }: Renumbering, most: number): number {
    this.sql('DELETE FROM blocks WHERE block >= ?').run(Math.floor(after / BLOCK_SIZE));
    const chosen = 'SELECT seq FROM readings WHERE seq > ? AND seq <= ? ORDER BY seq DESC LIMIT ?';
    const marked = `marks = marks | (seq <= ?) * ${MARK.unconfirmed}, flags = flags | (seq <= ?) * ${BIT.unconfirmed}`;
    const move = this.sql(`UPDATE readings SET ${marked}, seq = seq + ? WHERE seq IN (${chosen})`);
    return move.run(flagUntil, flagUntil, shift, after, until, most).changes;
  }

  /** Summarises up to `most` blocks that are complete, and says whether more wait. Queries are right without it, only slower. */
  summarise(most = Infinity): boolean {
    const pending = (): number | undefined => {
      const seq = this.value('SELECT min(seq) FROM readings WHERE seq > ?', this.summarisedUntil());
      const block = Math.floor((seq ?? Infinity) / BLOCK_SIZE);
      return block < Math.floor(this.lastSeq() / BLOCK_SIZE) ? block : undefined;
    };
    if (pending() === undefined) return false;
    this.transaction(() => {
      for (let done = 0, block; done < most && (block = pending()) !== undefined; done++) {
        const entries = this.readings(block * BLOCK_SIZE - 1, (block + 1) * BLOCK_SIZE - 1, BLOCK_SIZE);
        const { from, to, extremes } = entries.map(spanOf).reduce(joinSpans);
        this.sql('INSERT INTO blocks VALUES (?, ?, ?, ?)').run(block, from, to, pack(extremes));
      }
    });
    return pending() !== undefined;
  }

  /** Up to `limit` readings with after < seq ≤ until. */
  readings(after: number, until: number, limit: number): Entry[] {
    const query = this.sql(`SELECT ${COLUMNS}, flags, results ${IN_RANGE}`).raw();
    return (query.all(after, until, limit) as [...RawRow, flags: number, results: Buffer | null][]).map((row) => {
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
    const query = this.sql(`SELECT ${COLUMNS} ${IN_RANGE}`).raw();
    return (query.all(after, until, limit) as RawRow[]).map((row) => this.rawEntryOf(row));
  }

  seqs(after: number, until: number, limit: number): number[] {
    const query = this.sql(`SELECT seq ${IN_RANGE}`);
    return query.pluck().all(after, until, limit) as number[];
  }

  firstSeq(): number {
    return this.number('SELECT min(seq) FROM readings');
  }

  lastSeq(): number {
    return this.number('SELECT max(seq) FROM readings');
  }

  last(): Entry | undefined {
    return this.readings(this.lastSeq() - 1, NO_END, 1)[0];
  }

  count(after: number, until: number): number {
    return this.number('SELECT count(*) FROM readings WHERE seq > ? AND seq <= ?', after, until);
  }

  /** How long the meter measured for the readings with after < seq ≤ until, by its monotonic clock and without gaps. */
  measuredMs(after: number, until: number): number {
    const query = `SELECT total(step) FROM readings WHERE seq > ? AND seq <= ? AND marks & ${MARK.gap} = 0`;
    return this.number(query, after, until);
  }

  /** The first and last `seq` with from ≤ time ≤ to. After a clock step, readings between them may lie outside. */
  seqRange(from: number, to: number): [number, number] | undefined {
    const overlapping = 'FROM blocks WHERE max_time >= ? AND min_time <= ?';
    const tail = this.summarisedUntil();
    const find = (order: 'ASC' | 'DESC'): number | undefined => {
      const within = (low: number, high: number): number | undefined =>
        this.value(
          `SELECT seq FROM readings WHERE seq BETWEEN ? AND ? AND time BETWEEN ? AND ? ORDER BY seq ${order} LIMIT 1`,
          low,
          high,
          from,
          to,
        );
      const inBlocks = (): number | undefined => {
        for (const block of this.sql(`SELECT block ${overlapping} ORDER BY block ${order}`).pluck().iterate(from, to)) {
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
    return ((this.value('SELECT max(block) FROM blocks') ?? -1) + 1) * BLOCK_SIZE - 1;
  }

  /** The summaries of blocks `first` to `last`. */
  blocks(first: number, last: number): (Span & { readonly block: number })[] {
    const query = this.sql(
      'SELECT block, min_time, max_time, extremes FROM blocks WHERE block BETWEEN ? AND ? ORDER BY block',
    );
    const rows = query.raw().all(first, last) as [number, number, number, Buffer][];
    return rows.map(([block, from, to, extremes]) => ({ block, from, to, extremes: unpack(extremes) }));
  }

  settingsById(id: string): Settings | undefined {
    const ref = this.value('SELECT ref FROM settings WHERE id = ?', id);
    return ref === undefined ? undefined : this.settingsAt(ref);
  }

  addEvent(event: MeterEvent): void {
    this.sql('INSERT OR IGNORE INTO events VALUES (?, ?, ?)').run(
      event.event_seq,
      event.after_seq,
      JSON.stringify(event),
    );
  }

  events(after: number, until: number, limit: number): MeterEvent[] {
    const query = this.sql('SELECT json FROM events WHERE seq > ? AND seq <= ? ORDER BY seq LIMIT ?');
    return query
      .pluck()
      .all(after, until, limit)
      .map(fromJson<MeterEvent>);
  }

  lastEventSeq(): number {
    return this.number('SELECT max(seq) FROM events');
  }

  deleteAfter(event: number, point: number): void {
    this.sql('DELETE FROM events WHERE seq > ?').run(event);
    this.sql('DELETE FROM points WHERE point > ?').run(point);
  }

  addPoint(point: Point): void {
    this.sql('INSERT OR IGNORE INTO points VALUES (?, ?)').run(point.point, JSON.stringify(point));
  }

  points(): Point[] {
    return this.sql('SELECT json FROM points ORDER BY point')
      .pluck()
      .all()
      .map(fromJson<Point>);
  }

  putRecord({ kind, number, content }: KeptRecord): void {
    this.sql('INSERT OR REPLACE INTO records VALUES (?, ?, ?)').run(kind, number, JSON.stringify(content));
  }

  /** By their numbers; with `number`, only that one. */
  records<Kind extends keyof RecordKinds>(kind: Kind, number?: number): RecordKinds[Kind][] {
    if (!this.hasRecords()) return [];
    const query = this.sql('SELECT json FROM records WHERE kind = ? AND number BETWEEN ? AND ? ORDER BY number');
    return query
      .pluck()
      .all(kind, number ?? 0, number ?? NO_END)
      .map(fromJson<RecordKinds[Kind]>);
  }

  /** Those of every kind, one at a time. */
  *allRecords(): Generator<KeptRecord> {
    const keys = this.hasRecords() ? this.sql('SELECT kind, number FROM records').all() : [];
    for (const { kind, number } of keys as KeptRecord[])
      yield { kind, number, content: this.records(kind, number)[0] } as KeptRecord;
  }

  /** The replies of the points after `point` move up with them. */
  moveReplies(point: number, shift: number): void {
    // By way of negative numbers, so that no two collide on the way.
    this.sql(`UPDATE records SET number = -(number + ?) WHERE kind = 'replies' AND number > ?`).run(shift, point);
    this.sql(`UPDATE records SET number = -number WHERE kind = 'replies' AND number < 0`).run();
  }

  amendments(): AmendEvent[] {
    return this.sql(`SELECT json FROM events WHERE ${IS_AMENDMENT} ORDER BY seq`)
      .pluck()
      .all()
      .map(fromJson<AmendEvent>);
  }

  setState(key: string, value: unknown): void {
    this.sql('INSERT OR REPLACE INTO state VALUES (?, ?)').run(key, JSON.stringify(value));
  }

  state(): [string, unknown][] {
    const rows = this.sql('SELECT key, json FROM state').raw().all() as [string, string][];
    return rows.map(([key, json]) => [key, fromJson(json)]);
  }

  /** What SQLite finds wrong with the file's structure. */
  structuralFaults(): string[] {
    const found = this.sql('PRAGMA integrity_check(20)').pluck().all() as string[];
    return found.filter((line) => line !== 'ok');
  }

  /** Writes the store as it is at one moment to a new file. */
  copyInto(path: string): void {
    this.sql('VACUUM INTO ?').run(path);
  }

  /** Bytes in use. */
  size(): number {
    return (this.number('PRAGMA page_count') - this.number('PRAGMA freelist_count')) * this.number('PRAGMA page_size');
  }

  /** Deletes the readings up to `seq`, and those of their events that have been delivered. Amendments stay with their points. */
  deleteUntil(seq: number, deliveredEvent: number): void {
    this.sql('DELETE FROM readings WHERE seq <= ?').run(seq);
    this.sql('DELETE FROM blocks WHERE block < ?').run(Math.floor((seq + 1) / BLOCK_SIZE));
    this.sql(`DELETE FROM events WHERE after_seq < ? AND seq < ? AND NOT (${IS_AMENDMENT})`).run(seq, deliveredEvent);
    this.db.pragma('incremental_vacuum(256)');
  }

  /** Format 1 has no such table. */
  private hasRecords(): boolean {
    return this.number('PRAGMA user_version') > 1;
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

  private sql(text: string): Statement {
    let statement = this.statements.get(text);
    if (!statement) {
      statement = this.db.prepare(text);
      this.statements.set(text, statement);
    }
    return statement;
  }

  private value<T = number>(text: string, ...parameters: unknown[]): T | undefined {
    return (
      (this.sql(text)
        .pluck()
        .get(...parameters) as T | null | undefined) ?? undefined
    );
  }

  /** A query's one number, or 0 where it has none. */
  private number(text: string, ...parameters: unknown[]): number {
    return this.value(text, ...parameters) ?? 0;
  }

  private refOf(settings: Settings): number {
    if (this.current?.id !== settings.id) {
      this.sql('INSERT OR IGNORE INTO settings (id, json) VALUES (?, ?)').run(settings.id, JSON.stringify(settings));
      this.current = { id: settings.id, ref: this.number('SELECT ref FROM settings WHERE id = ?', settings.id) };
    }
    return this.current.ref;
  }

  private settingsAt(ref: number): Settings {
    let settings = this.settingsByRef.get(ref);
    if (!settings) {
      if (this.settingsByRef.size >= 64) this.settingsByRef.clear();
      settings = fromJson<Settings>(this.value<string>('SELECT json FROM settings WHERE ref = ?', ref));
      this.settingsByRef.set(ref, settings);
    }
    return settings;
  }
}
