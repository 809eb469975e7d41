// The SQL for points, their amendments, sweeps, jobs and certificates. No query here reads more than it is asked for.
import {
  type AmendedPoint,
  type AmendEvent,
  amendmentSchema,
  isValid,
  withAmendment,
} from '../../record/amendments.js';
import type { Job } from '../../record/job.js';
import { type Point, pointSchema } from '../../record/point.js';
import type { Settings } from '../../record/settings.js';
import {
  enterAll,
  entriesOf,
  folded,
  formatOf,
  type Lookup,
  LOOKUP_COLUMNS,
  LOOKUP_NAMES,
  LOOKUPS,
} from './lookups.js';
import { checked, type KeptRecord, type Kind, RECORD_SCHEMAS, type RecordKinds } from './records.js';
import { fromJson, type Sql } from './sql.js';
import { upgradedCertificate, upgradedPoint, upgradedSweep, withShown } from './upgrade.js';

const UPGRADES: { [One in Kind]?: (stored: RecordKinds[One]) => RecordKinds[One] } = {
  sweep: upgradedSweep,
  certificate: upgradedCertificate,
};
export const PAGE = 1000;

const rowsOf = (kind: Kind | 'point'): string =>
  kind === 'point' ? '(SELECT point AS number FROM points)' : `(SELECT number FROM records WHERE kind = '${kind}')`;

export class LedgerTables {
  private readonly format: number;
  /** For an older format: the lookups that have been made. */
  private readonly made = new Set<Lookup>();

  constructor(
    private readonly sql: Sql,
    private readonly settingsById: (id: string) => Settings | undefined,
  ) {
    this.format = sql.number('PRAGMA user_version');
    if (this.format < 2) sql.db.exec('CREATE TEMP TABLE records (kind, number, json)');
    if (this.format < 3) sql.db.exec(`CREATE TEMP TABLE lookups ${LOOKUP_COLUMNS}`);
  }

  addPoint(point: Point): void {
    this.sql.run('INSERT OR IGNORE INTO points VALUES (?, ?)', point.point, JSON.stringify(point));
    this.enter('points', point.point);
  }

  put({ kind, number, content }: KeptRecord): void {
    if (kind === 'job' || kind === 'plan') this.forgetEntries(kind, number);
    this.sql.run('INSERT OR REPLACE INTO records VALUES (?, ?, ?)', kind, number, JSON.stringify(content));
    if (kind === 'sweep') this.sql.run(`DELETE FROM lookups WHERE name = 'running sweeps' AND number = ?`, number);
    this.enter(kind, number);
  }

  /** Makes the lookups' entries for a row that has just been written. */
  enter(what: Kind | 'points' | 'events', number: number): void {
    for (const name of LOOKUP_NAMES)
      if (LOOKUPS[name][0] === what) this.sql.run(`${enterAll(name)} AND number = ?`, number);
  }

  /** In rising order. */
  lookUp(name: Lookup, key: string | number = 0): number[] {
    const query = `SELECT number FROM ${this.tableOf(name)} WHERE name = ? AND key = ? ORDER BY number`;
    return this.sql.column(query, name, key);
  }

  /** The highest of those. */
  lastOf(name: Lookup, key: string | number): number | undefined {
    return this.sql.value(`SELECT max(number) FROM ${this.tableOf(name)} WHERE name = ? AND key = ?`, name, key);
  }

  /** Each key once, in their order. */
  keysOf(name: Lookup): string[] {
    return this.sql.column<string>(`SELECT DISTINCT key FROM ${this.tableOf(name)} WHERE name = ? ORDER BY key`, name);
  }

  /** The numbers of those that have every one of these words, the newest first. It reads the index alone. */
  search(kind: 'job' | 'sweep' | 'certificate', words: readonly string[], count: number, skipped: number): number[] {
    const name = `words of ${kind}` as const;
    const query = `SELECT DISTINCT number FROM ${this.tableOf(name)} WHERE name = ?${' AND instr(key, ?)'.repeat(words.length)}
      ORDER BY number DESC LIMIT ? OFFSET ?`;
    return this.sql.column(query, name, ...words.map(folded), count, skipped);
  }

  jobOf(sweep: number): Job | undefined {
    const jobs = this.records('job', this.lookUp('job of sweep', sweep));
    return jobs.findLast(({ sweeps }) => sweeps.some((one) => one.sweep === sweep));
  }

  /** The lookups whose entries are not those that their rows give. */
  faultyLookups(): Lookup[] {
    const lacksSome = (name: Lookup): boolean =>
      this.sql.number(`SELECT EXISTS (${entriesOf(name)} EXCEPT SELECT * FROM lookups WHERE name = ?)`, name) > 0;
    return LOOKUP_NAMES.filter((name) => formatOf(name) <= this.format && lacksSome(name));
  }

  /** As it was taken. */
  storedPoint(number: number): Point | undefined {
    const json = this.sql.value<string>('SELECT json FROM points WHERE point = ?', number);
    const upgrade = (point: Point): Point => upgradedPoint(point, () => this.settingsById(point.settings_id)?.gas);
    return json === undefined ? undefined : checked(pointSchema, `point ${number}`, fromJson<Point>(json), upgrade);
  }

  /** One that is lost may have made the point void, or replaced a flow. So it counts as making it void. */
  amendmentsOf({ point, time, device_identity: device, settings_id: id }: Point): AmendEvent[] {
    const upgrade = (event: AmendEvent): AmendEvent => withShown(event, device, () => this.settingsById(id)?.gas);
    return this.lookUp('amendments of point', point).map((seq) => {
      const event = this.event<AmendEvent>(seq);
      if (event?.type === 'amend') return checked(amendmentSchema, `an amendment to point ${point}`, event, upgrade);
      const reason = `the store has lost an amendment to it (event ${seq})`;
      const message = `point ${point}: void (${reason})`;
      return { id: '', event_seq: seq, after_seq: 0, time, type: 'amend', message, point, void: true, reason };
    });
  }

  event<T>(seq: number): T | undefined {
    return this.sql.column<string>('SELECT json FROM events WHERE seq = ?', seq).map(fromJson<T>)[0];
  }

  /** Names the points, amendments, sweeps and certificates that the index knows of, and the store no longer has. */
  lost(most: number): string[] {
    const query = (name: Lookup, what: string, row: string, by = 'entry.number'): string =>
      `SELECT DISTINCT ${what} FROM lookups AS entry WHERE name = '${name}' AND ${by} > 0 AND NOT EXISTS (SELECT 1 FROM ${row} = ${by}) LIMIT ?`;
    return [
      query('certificate by number', `'certificate ' || key`, `records WHERE kind = 'certificate' AND number`),
      query('certificate by number', `'the text of certificate ' || key`, `records WHERE kind = 'forms' AND number`),
      query('words of job', `'job ' || number`, `records WHERE kind = 'job' AND number`),
      query('amendments of point', `format('an amendment to point %d', key)`, 'events WHERE seq'),
      query('points of sweep', `'point ' || number`, 'points WHERE point'),
      query('points of sweep', `format('sweep %d', key)`, `records WHERE kind = 'sweep' AND number`, 'entry.key'),
    ].flatMap((text) => this.sql.column<string>(text, most));
  }

  /** Even if that certificate is lost. */
  lastPlace(): number {
    const known = this.sql.number(`SELECT max(number) FROM lookups WHERE name = 'certificate by number'`);
    return Math.max(known, ...this.newest('certificate', 1));
  }

  /** As they stand after their amendments. Those that are not stored are left out. */
  points(numbers: readonly number[]): AmendedPoint[] {
    const stored = numbers.flatMap((number) => this.storedPoint(number) ?? []);
    return stored.map((point) => this.amendmentsOf(point).reduce(withAmendment, point));
  }

  pointsOf(sweep: number): AmendedPoint[] {
    return this.points(this.lookUp('points of sweep', sweep));
  }

  /** It reads only those of the sweep's points that have been amended. */
  validPointCount(sweep: number): number {
    const isUntouched = (point: number): boolean =>
      this.lookUp('amendments of point', point).length === 0 &&
      this.sql.number('SELECT 1 FROM points WHERE point = ?', point) > 0;
    return this.lookUp('points of sweep', sweep).filter(
      (point) => isUntouched(point) || this.points([point]).some(isValid),
    ).length;
  }

  /** Even if only its points are left. */
  lastSweep(): number {
    const ofPoints = this.sql.number(`SELECT max(key) FROM lookups WHERE name = 'points of sweep'`);
    return Math.max(ofPoints, ...this.newest('sweep', 1));
  }

  record<One extends Kind>(kind: One, number: number): RecordKinds[One] | undefined {
    const json = this.sql.value<string>('SELECT json FROM records WHERE kind = ? AND number = ?', kind, number);
    if (json === undefined) return undefined;
    return checked(RECORD_SCHEMAS[kind], `${kind} ${number}`, fromJson<RecordKinds[One]>(json), UPGRADES[kind]);
  }

  records<One extends Kind>(kind: One, numbers: readonly number[]): RecordKinds[One][] {
    return numbers.map((number) => this.record(kind, number)).filter((record) => record !== undefined);
  }

  /** Their numbers, the newest first. */
  newest(kind: Kind | 'point', count: number, skipped = 0): number[] {
    return this.sql.column(`SELECT number FROM ${rowsOf(kind)} ORDER BY number DESC LIMIT ? OFFSET ?`, count, skipped);
  }

  /** All their numbers from `first` to `last`, a page at a time. */
  *pages(kind: Kind | 'point', first = 0, last = Number.MAX_SAFE_INTEGER): Generator<number[], void> {
    const query = `SELECT number FROM ${rowsOf(kind)} WHERE number BETWEEN ? AND ? ORDER BY number LIMIT ${PAGE}`;
    for (
      let page = this.sql.column(query, first, last);
      page.length;
      page = this.sql.column(query, page.at(-1)! + 1, last)
    )
      yield page;
  }

  /** Removes the events and the points after these, and moves those points' replies up by `shift`. */
  vacateAfter(event: number, point: number, shift: number): void {
    const { sql } = this;
    for (const name of LOOKUP_NAMES) {
      const [what] = LOOKUPS[name];
      if (what !== 'events' && what !== 'points') continue;
      const entries = `${entriesOf(name)} AND number > ?`;
      sql.run(`DELETE FROM lookups WHERE (name, key, number) IN (${entries})`, what === 'events' ? event : point);
    }
    sql.run('DELETE FROM events WHERE seq > ?', event);
    sql.run('DELETE FROM points WHERE point > ?', point);
    // By way of negative numbers, so that no two collide on the way.
    sql.run(`UPDATE records SET number = -(number + ?) WHERE kind = 'replies' AND number > ?`, shift, point);
    sql.run(`UPDATE records SET number = -number WHERE kind = 'replies' AND number < 0`);
  }

  /** A lookup that the file's format lacks is made when it is first needed. */
  private tableOf(name: Lookup): string {
    if (formatOf(name) <= this.format) return 'lookups';
    const table = this.format < 3 ? 'lookups' : 'later_lookups';
    if (!this.made.has(name)) {
      this.sql.db.exec(`CREATE TEMP TABLE IF NOT EXISTS ${table} ${LOOKUP_COLUMNS}`);
      this.sql.run(enterAll(name, table));
    }
    this.made.add(name);
    return table;
  }

  /** Of a row that is about to be replaced by one with other keys. */
  private forgetEntries(kind: Kind, number: number): void {
    for (const name of LOOKUP_NAMES.filter((one) => LOOKUPS[one][0] === kind))
      for (const entry of this.sql.rows(`${entriesOf(name)} AND number = ?`, number))
        this.sql.run('DELETE FROM lookups WHERE name = ? AND key = ? AND number = ?', ...entry);
  }
}
