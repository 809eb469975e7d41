import type { Statement } from 'better-sqlite3';
import type { MeterEvent } from '../../pipeline/event.js';
import { BIT } from '../../pipeline/flags.js';
import type { Point } from '../../pipeline/point.js';
import { type Entry, MARK } from '../../pipeline/sample.js';
import type { Settings } from '../../pipeline/settings.js';
import { BLOCK_SIZE, joinSpans, type Span, spanOf } from './extremes.js';
import { type Connection, DamagedStore, pack, unpack } from './file.js';
import type { Renumbering } from '../state.js';

/** What to do when the number is taken. */
type OnConflict = 'IGNORE' | 'REPLACE';
type Maybe = number | null;
type Row = [
  number,
  number,
  number,
  number,
  Maybe,
  Maybe,
  Maybe,
  Maybe,
  Maybe,
  Maybe,
  Maybe,
  number,
  number,
  number,
  number,
  (Buffer | null)?,
];

const COLUMNS = 'seq, time, step, marks, p1, p2, t1, t2, rate1, rate2, reference, settings, flags, total, uncovered';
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

  append({ sample: s, settings, flags, total, uncovered, results }: Entry, onConflict: OnConflict = 'IGNORE'): void {
    this.sql(
      `INSERT OR ${onConflict} INTO readings (${COLUMNS}, results) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`,
    ).run(
      ...[s.seq, s.time, s.step, s.marks, s.p1, s.p2, s.t1, s.t2, s.rate1, s.rate2, s.reference],
      ...[this.refOf(settings), flags, total, uncovered, results.length ? pack(results) : null],
    );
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

  /** Up to `limit` readings with after < seq ≤ until. Leaving out the results makes it quicker. */
  readings(
    after: number,
    until: number,
    limit: number,
    results: 'with results' | 'raw only' = 'with results',
  ): Entry[] {
    const columns = results === 'raw only' ? COLUMNS : `${COLUMNS}, results`;
    const query = this.sql(`SELECT ${columns} FROM readings WHERE seq > ? AND seq <= ? ORDER BY seq LIMIT ?`).raw();
    return (query.all(after, until, limit) as Row[]).map((row) => ({
      sample: {
        seq: row[0],
        time: row[1],
        step: row[2],
        marks: row[3],
        p1: row[4] ?? undefined,
        p2: row[5] ?? undefined,
        t1: row[6] ?? undefined,
        t2: row[7] ?? undefined,
        rate1: row[8] ?? undefined,
        rate2: row[9] ?? undefined,
        reference: row[10] ?? undefined,
      },
      settings: this.settingsAt(row[11]),
      flags: row[12],
      results: unpack(row[15]),
      total: row[13],
      uncovered: row[14],
    }));
  }

  seqs(after: number, until: number, limit: number): number[] {
    const query = this.sql('SELECT seq FROM readings WHERE seq > ? AND seq <= ? ORDER BY seq LIMIT ?');
    return query.pluck().all(after, until, limit) as number[];
  }

  firstSeq(): number {
    return this.value('SELECT min(seq) FROM readings') ?? 0;
  }

  lastSeq(): number {
    return this.value('SELECT max(seq) FROM readings') ?? 0;
  }

  last(): Entry | undefined {
    return this.readings(this.lastSeq() - 1, NO_END, 1)[0];
  }

  count(after: number, until: number): number {
    return this.value('SELECT count(*) FROM readings WHERE seq > ? AND seq <= ?', after, until)!;
  }

  /** How long the meter measured for the readings with after < seq ≤ until, by its monotonic clock and without gaps. */
  measuredMs(after: number, until: number): number {
    const query = `SELECT total(step) FROM readings WHERE seq > ? AND seq <= ? AND marks & ${MARK.gap} = 0`;
    return this.value(query, after, until)!;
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
    return this.value('SELECT max(seq) FROM events') ?? 0;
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
    return (this.value('PRAGMA page_count')! - this.value('PRAGMA freelist_count')!) * this.value('PRAGMA page_size')!;
  }

  /** Deletes the readings up to `seq`, and those of their events that have been delivered. */
  deleteUntil(seq: number, deliveredEvent: number): void {
    this.sql('DELETE FROM readings WHERE seq <= ?').run(seq);
    this.sql('DELETE FROM blocks WHERE block < ?').run(Math.floor((seq + 1) / BLOCK_SIZE));
    this.sql('DELETE FROM events WHERE after_seq < ? AND seq < ?').run(seq, deliveredEvent);
    this.db.pragma('incremental_vacuum(256)');
  }

  private sql(text: string): Statement {
    let statement = this.statements.get(text);
    if (!statement) this.statements.set(text, (statement = this.db.prepare(text)));
    return statement;
  }

  private value<T = number>(text: string, ...parameters: unknown[]): T | undefined {
    return (
      (this.sql(text)
        .pluck()
        .get(...parameters) as T | null | undefined) ?? undefined
    );
  }

  private refOf(settings: Settings): number {
    if (this.current?.id !== settings.id) {
      this.sql('INSERT OR IGNORE INTO settings (id, json) VALUES (?, ?)').run(settings.id, JSON.stringify(settings));
      this.current = { id: settings.id, ref: this.value('SELECT ref FROM settings WHERE id = ?', settings.id)! };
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
