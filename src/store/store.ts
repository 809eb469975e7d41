import { join } from 'node:path';
import { InputError, messageOf, Refusal } from '../common/errors.js';
import { identityOf, lookAt } from '../common/file-identity.js';
import type { MeterEvent } from '../record/event.js';
import type { Entry } from '../record/sample.js';
import { Disk, type Repair } from './disk/disk.js';
import { tryReading } from './recovery/salvage.js';
import { markPath, RESERVE, SeqMark } from './disk/seq-mark.js';
import { isDamage, openForWriting } from './format/file.js';
import { NO_END, Tables } from './format/tables.js';
import { announcedLosses, findHoles, unannounced } from './recovery/holes.js';
import { Ledger } from './ledger.js';
import { renumberEventsAndPoints } from './recovery/renumber.js';
import type { Position, StateKeeper, StateKey, StoreState, Unchecked } from './state.js';

export const storePath = (stateDir: string): string => join(stateDir, 'qcfm.db');

/** While the disk fails, this many readings wait in memory: about 20 MB. */
const SPILL_LIMIT = 100_000;
/** Long work is done this many readings at a time, with room for the polling in between. */
const SLICE = 2000;
const SUMMARISED_BLOCKS = 16;
/** A repair that lost nothing makes the status `degraded` for this long. */
const NOTICE_MS = 20_000;
const AUDITED = 20_000;
const CLOSING_MS = 2500;

const heldInMemory = (cause: string | undefined): string =>
  `the store cannot be written (${cause}); readings are held in memory`;

export interface StoreHealth {
  /** `memory`: the disk cannot be written. `replaced`: the file has had to be made again or mended. */
  readonly state: 'ok' | 'memory' | 'replaced';
  readonly message?: string;
  /** The last repair since the start, even if it needs no attention any more. */
  readonly last_repair?: string;
  readonly size_bytes?: number;
  /** Readings that left memory without ever reaching the disk. */
  readonly unstored: number;
  /** Readings that repairs have found missing, over the life of the store. */
  readonly missing: number;
}

export interface StoreNews {
  readonly type: 'fault' | 'recovery' | 'loss';
  readonly message: string;
  readonly details?: object;
}

/** What the daemon found: the file as it was left, or a new one; a copy of it; or one that lacks what had been recorded. */
export type Origin = 'as left' | 'copied' | 'behind';

/** The daemon's store. Whatever the disk does, its methods do not throw: the measurement goes on. */
export class Store implements StateKeeper {
  readonly origin: Origin;
  readonly ledger: Ledger;
  last?: Entry;
  lastSeq = 0;
  lastEventSeq = 0;

  private readonly path: string;
  private readonly mark: SeqMark;
  private readonly disk: Disk;
  /** Takes the writes while the disk cannot. */
  private spill?: Tables;
  private diskError?: string;
  private notice?: { readonly message: string; readonly until: number; readonly hasLost?: boolean };
  private unstored = 0;
  private readonly state = new Map<string, unknown>();
  private readonly unsaved = new Set<string>();
  private news: StoreNews[] = [];
  private listener?: (news: StoreNews) => void;
  private catchingUp?: NodeJS.Timeout;

  /** Throws for a store of a newer format and for a copy of another meter's, and for nothing else. */
  constructor(stateDir: string, meter?: string) {
    this.path = storePath(stateDir);
    this.mark = new SeqMark(this.path);
    this.disk = new Disk(this.path, {
      get: (key) => this.get(key),
      set: (key, value, when) => this.set(key, value, when),
      highestSeq: () => this.lastSeq || (this.mark.found?.reserved ?? 0),
      repaired: (repair) => this.repaired(repair),
    });
    this.ledger = new Ledger({
      get: (key) => this.get(key),
      set: (key, value, when) => this.set(key, value, when),
      recent: this.disk.recent,
      write: (work) => this.write(work),
      everywhere: (query) => [...(this.withDisk(query) ?? []), ...(this.spill ? query(this.spill) : [])],
    });
    const file = tryReading(() => lookAt(this.path));
    try {
      this.load(this.disk.open());
    } catch (error) {
      if (error instanceof Refusal) throw error;
      this.cope(error);
      this.disk.openForReadingOnly();
      this.withDisk((disk) => this.load(disk));
    }

    const mark = this.mark.found;
    const stored = this.last?.sample.seq ?? 0;
    const readWhole = file !== undefined && !this.notice && (!this.spill || this.last !== undefined);
    const lacksReadings = mark !== undefined && (!readWhole || mark.unstored || stored < mark.last);
    const lacksEvents = this.lastEventSeq < (mark?.lastEvent ?? 0);
    this.lastSeq = lacksReadings ? Math.max(stored, mark.reserved) : stored;
    if (!mark && this.notice) {
      const [lastEvent] = this.events(this.lastEventSeq - 1, NO_END, 1);
      if (lastEvent) this.lastSeq = Math.max(stored, lastEvent.after_seq) + RESERVE;
    }
    this.lastEventSeq = Math.max(this.lastEventSeq, mark?.lastEvent ?? 0);
    if ((mark?.lastPoint ?? 0) > (this.get('last point') ?? 0)) this.set('last point', mark?.lastPoint);
    this.ledger.passSweep(mark?.lastSweep);

    const isAnotherFile = mark?.file !== undefined && mark.file !== identityOf(file);
    const wasChanged = mark?.changed !== undefined && mark.changed !== file?.ctimeMs;
    const cameAlone = !mark && this.get('store ids') !== undefined;
    if (this.lastSeq > stored || lacksEvents || this.notice) this.origin = 'behind';
    else this.origin = isAnotherFile || wasChanged || cameAlone ? 'copied' : 'as left';
    const owner = this.last?.settings.meter;
    if (this.origin !== 'as left' && meter !== undefined && owner !== undefined && owner !== meter) {
      this.disk.close();
      throw new InputError(
        `${this.path} is a copy of the store of ${owner}, not of ${meter}. Restore the right one; or, to rename the meter, ` +
          'run it once under its old id first',
      );
    }
    if (this.origin === 'as left') this.updateMark();
    this.catchUp();
  }

  /** The store's own id, which each reading carries. */
  get id(): string | undefined {
    return this.get('store ids')?.at(-1);
  }

  /** How far readings and events may be published: the numbers of later ones may still change. */
  get publishable(): Position {
    const unchecked = this.get('unchecked');
    return {
      seq: this.get('renumbering')?.after ?? unchecked?.seq ?? this.last?.sample.seq ?? 0,
      event: unchecked?.event ?? this.lastEventSeq,
    };
  }

  /** Readings are being copied, moved or counted, so it is no time to delete any. */
  get isBusy(): boolean {
    return (['unfilled', 'renumbering', 'unaudited'] as const).some((key) => this.get(key) !== undefined);
  }

  health(): StoreHealth {
    const { notice } = this;
    const unfilled = this.get('unfilled');
    const repair = notice && (performance.now() < notice.until || unfilled) ? notice.message : undefined;
    const lost = notice?.hasLost && 'readings were lost, which the loss events and qcfm verify list';
    const filling = unfilled && `${unfilled.until - unfilled.after} older readings are still being copied`;
    const inMemory = this.spill && heldInMemory(this.diskError);
    return {
      state: inMemory || (this.disk.isNameless && this.disk.trouble) ? 'memory' : repair ? 'replaced' : 'ok',
      message: [this.disk.trouble, inMemory ?? repair, lost, filling].filter(Boolean).join('; ') || undefined,
      last_repair: notice?.message,
      size_bytes: this.withDisk((disk) => disk.size()),
      unstored: this.unstored,
      missing: this.get('missing') ?? 0,
    };
  }

  /** Tells `listener` of each change of health, beginning with those since the store was opened. */
  listen(listener: ((news: StoreNews) => void) | undefined): void {
    this.listener = listener;
    this.passOnNews();
  }

  append(entry: Entry): void {
    this.write((tables) => tables.append(entry));
    this.disk.recent.addEntry(entry);
    this.last = entry;
    this.lastSeq = entry.sample.seq;
    this.updateMark();
  }

  addEvent(event: MeterEvent): void {
    this.lastEventSeq = event.event_seq;
    this.write((tables) => tables.addEvent(event));
    this.disk.recent.addEvent(event);
    this.updateMark();
  }

  /** Up to `limit` readings with after < seq ≤ until; `undefined` while the first of them are still being copied. */
  readings(after: number, until: number, limit: number): Entry[] | undefined {
    const { last } = this;
    if (last && after === last.sample.seq - 1 && until > after) return [last];
    const isUnfilled = (): boolean => after < (this.get('unfilled')?.until ?? 0);
    if (isUnfilled()) return undefined;
    const entries = this.read((tables) => tables.readings(after, until, limit));
    // That query may have found the file damaged, and been answered by a new one.
    return isUnfilled() ? undefined : entries;
  }

  events(after: number, until: number, limit: number): MeterEvent[] {
    return this.read((tables) => tables.events(after, until, limit));
  }

  /** The first and last `seq` held with from ≤ time ≤ to. */
  seqRange(from: number, to: number): [number, number] | undefined {
    const seqs = [
      ...(this.withDisk((disk) => disk.seqRange(from, to)) ?? []),
      ...(this.spill?.seqRange(from, to) ?? []),
    ];
    return seqs.length ? [Math.min(...seqs), Math.max(...seqs)] : undefined;
  }

  get<Key extends StateKey>(key: Key): StoreState[Key] | undefined {
    return (this.state.get(key) ?? undefined) as StoreState[Key] | undefined;
  }

  set<Key extends StateKey>(key: Key, value: StoreState[Key] | undefined, when: 'now' | 'lazily' = 'now'): void {
    this.state.set(key, value ?? null);
    this.unsaved.add(key);
    if (when === 'now') this.saveState();
  }

  /** Runs queries on the file. Gives `undefined` if there is none, or if they fail. */
  withDisk<T>(work: (disk: Tables) => T): T | undefined {
    try {
      const { tables } = this.disk;
      return tables && work(tables);
    } catch (error) {
      this.noteFailure(error);
      return undefined;
    }
  }

  /** For a query on the file that has failed. */
  noteFailure(error: unknown): void {
    if (isDamage(error) && this.disk.isWritable) this.cope(error);
  }

  /**
   * Carries on above `used`. The records after `unpublished` move up there too, and the readings up to `flagUntil` are
   * flagged `unconfirmed`. Gives the `seq` that the first of them has now, and how many they are.
   */
  carryOnAbove(
    used: Position & { point: number },
    unpublished: Unchecked,
    flagUntil: number,
  ): { first: number; count: number } {
    const shift = Math.max(used.seq, this.lastSeq) - unpublished.seq;
    const eventShift = Math.max(used.event, this.lastEventSeq) - unpublished.event;
    const pointShift = Math.max(used.point - unpublished.point, 0);
    const renumbering = { after: unpublished.seq, until: this.lastSeq, shift, flagUntil };
    const counted = (tables: Tables): number => tables.count(unpublished.seq, NO_END);
    const count = (this.withDisk(counted) ?? 0) + (this.spill ? counted(this.spill) : 0);
    this.set('last point', (this.get('last point') ?? 0) + pointShift, 'lazily');
    const total = this.get('total');
    if (total && total.afterSeq > unpublished.seq) {
      this.set('total', { ...total, afterSeq: total.afterSeq + shift }, 'lazily');
    }
    this.set('renumbering', renumbering, 'lazily');
    this.set('unchecked', undefined, 'lazily');
    this.set('measured span', undefined, 'lazily');
    const unaudited = this.get('unaudited');
    if (unaudited) this.set('unaudited', { ...unaudited, until: Math.min(unaudited.until, unpublished.seq) }, 'lazily');
    this.disk.recent.clear();
    this.write((tables) => {
      renumberEventsAndPoints(tables, { readings: renumbering, after: unpublished, eventShift, pointShift });
      tables.moveReadings(renumbering, SLICE);
      this.writeState(tables);
    });
    this.lastSeq += shift;
    this.lastEventSeq += eventShift;
    this.updateMark();
    this.catchUp();
    this.last = this.spill?.last() ?? this.withDisk((disk) => disk.last());
    return { first: unpublished.seq + shift + 1, count };
  }

  /** Call every second: notices what has been done to the files, and mends it. */
  watch(when?: 'at once'): void {
    const before = this.disk.trouble;
    try {
      this.disk.watch(when);
    } catch (error) {
      this.cope(error);
    }
    const { trouble } = this.disk;
    if (trouble && !before) this.tell({ type: 'fault', message: trouble });
    if (before && !trouble) this.tell({ type: 'recovery', message: "the store's files can be reached again" });
    if (tryReading(() => this.mark.restore()))
      this.notify(`${markPath(this.path)} was removed, and has been made again`);
  }

  /** Says in the status, for a while, that something in the state folder has had to be mended. */
  notify(message: string): void {
    if (performance.now() >= (this.notice?.until ?? 0)) this.notice = { message, until: performance.now() + NOTICE_MS };
    this.tell({ type: 'fault', message });
  }

  /** Call every few seconds: does what need not delay a reading, and returns to the disk when it works again. */
  maintain(): void {
    if (!this.spill) this.saveState();
    this.catchUp();
    const excess = (this.spill?.count(0, NO_END) ?? 0) - SPILL_LIMIT;
    if (!this.spill || excess <= 0) return;
    this.unstored += excess;
    this.spill.deleteUntil(this.spill.firstSeq() + excess - 1, NO_END);
  }

  /** Says what the stop loses, if anything. A folder that has become another daemon's is left as it is. */
  close(folder: 'ours' | 'taken' = 'ours'): string | undefined {
    if (folder === 'ours') this.watch('at once');
    for (const deadline = performance.now() + CLOSING_MS; this.workOnce() && performance.now() < deadline;);
    if (!this.spill) this.saveState();
    clearTimeout(this.catchingUp);
    const unfilled = this.get('unfilled');
    const isIncomplete = this.spill !== undefined || this.disk.isNameless || (unfilled && !unfilled.path);
    const loss = isIncomplete ? `not all of the record is on the disk: ${this.health().message}` : undefined;
    this.updateMark();
    this.disk.close();
    this.spill?.close();
    // While another program has the store open, its checkpoint is still to come.
    const changed = tryReading(() => (lookAt(`${this.path}-wal`) ? undefined : lookAt(this.path)?.ctimeMs));
    this.mark.close(this.lastSeq, changed);
    return loss;
  }

  private catchUp(): void {
    clearTimeout(this.catchingUp);
    if (this.workOnce()) this.catchingUp = setTimeout(() => this.catchUp(), 5);
  }

  /** Does one slice of whatever long work is waiting, and says whether there is more. */
  private workOnce(): boolean {
    try {
      if (this.get('renumbering')) return this.renumber();
      if (this.spill) return this.leaveMemory(this.spill);
      if (this.get('unfilled')) return this.disk.fill();
      if (this.get('unaudited') && this.listener && !this.news.length) return this.audit();
      return this.disk.tables?.summarise(SUMMARISED_BLOCKS) ?? false;
    } catch (error) {
      this.cope(error);
      this.disk.openForReadingOnly();
      return false;
    }
  }

  private renumber(): boolean {
    const renumbering = this.get('renumbering')!;
    let moved = this.spill?.moveReadings(renumbering, SLICE) ?? 0;
    if (!moved && this.disk.tables?.count(renumbering.after, renumbering.until)) {
      this.disk.write((tables) => (moved = tables.moveReadings(renumbering, SLICE)));
    }
    if (!moved) this.set('renumbering', undefined);
    return true;
  }

  /** Tells of the holes that a repair has left. */
  private audit(): boolean {
    const { cursor, until } = this.get('unaudited')!;
    const tables = this.disk.open();
    const { holes, reached } = findHoles(tables, cursor, until, AUDITED);
    const losses = holes.length ? announcedLosses(tables) : [];
    for (const hole of holes.flatMap((one) => unannounced(one, losses))) {
      const message = `seq ${hole.from_seq} to ${hole.to_seq} are no longer in the store`;
      this.set('missing', (this.get('missing') ?? 0) + hole.to_seq - hole.from_seq + 1, 'lazily');
      this.tell({ type: 'loss', message, details: hole });
      if (this.notice) this.notice = { ...this.notice, until: Infinity, hasLost: true };
    }
    this.set('unaudited', reached < until ? { cursor: reached, until } : undefined, 'lazily');
    return true;
  }

  private leaveMemory(spill: Tables): boolean {
    const entries = spill.readings(this.disk.open().lastSeq(), NO_END, SLICE);
    const isLast = entries.length < SLICE;
    this.disk.write((disk) => {
      for (const entry of entries) disk.append(entry);
      if (!isLast) return;
      for (const event of spill.events(0, NO_END, NO_END)) disk.addEvent(event);
      for (const point of spill.points()) disk.addPoint(point);
      for (const record of spill.allRecords()) disk.putRecord(record);
      for (const [key, value] of this.state) disk.setState(key, value);
    });
    if (!isLast) return true;
    spill.close();
    this.spill = undefined;
    this.updateMark();
    this.tell({ type: 'recovery', message: 'the store can be written again' });
    return true;
  }

  private load(tables: Tables): void {
    for (const [key, value] of tables.state()) if (!this.unsaved.has(key)) this.state.set(key, value);
    this.last = tables.last();
    this.lastEventSeq = tables.lastEventSeq();
  }

  private updateMark(): void {
    this.mark.update({
      last: this.lastSeq,
      lastEvent: this.lastEventSeq,
      lastPoint: this.get('last point'),
      lastSweep: this.get('last sweep'),
      unstored: this.spill !== undefined,
      file: this.disk.identity,
    });
  }

  private saveState(): void {
    if (!this.unsaved.size) return;
    this.write((tables) => this.writeState(tables));
    this.unsaved.clear();
  }

  private writeState(tables: Tables): void {
    for (const key of this.unsaved) tables.setState(key, this.state.get(key));
  }

  /** The file holds the older records and the spill the newer, so the spill is asked only when the file has none. */
  private read<T>(query: (tables: Tables) => T[]): T[] {
    // A second try reads from the fresh file, if the first found damage.
    const stored = this.withDisk(query) ?? this.withDisk(query);
    return stored?.length ? stored : this.spill ? query(this.spill) : [];
  }

  private write(work: (tables: Tables) => void): void {
    for (let attempt = 0; !this.spill; attempt++) {
      try {
        return this.disk.write(work);
      } catch (error) {
        // A fresh file that fails too is the disk's fault.
        this.cope(attempt === 0 ? error : new Error(messageOf(error)));
      }
    }
    const { spill } = this;
    spill.transaction(() => work(spill));
  }

  /** A damaged file is replaced. For any other trouble, the writes go to memory. */
  private cope(cause: unknown): void {
    let error = cause;
    if (isDamage(error)) {
      try {
        return this.disk.replaceDamaged(error);
      } catch (second) {
        error = second;
      }
    }
    this.diskError = messageOf(error);
    if (this.spill) return;
    this.spill = new Tables(openForWriting(':memory:'));
    this.tell({ type: 'fault', message: heldInMemory(this.diskError) });
  }

  private repaired({ message, harmless, firstSeq }: Repair): void {
    // Word of a loss is not pushed aside by a later repair that lost nothing.
    if (!harmless || this.notice?.until !== Infinity) {
      this.notice = { message, until: harmless ? performance.now() + NOTICE_MS : Infinity };
    }
    const starts = [firstSeq, this.get('measured span')?.first, this.withDisk((disk) => disk.firstSeq())];
    const cursor = Math.min(
      ...starts.map((seq) => (seq ? seq - 1 : Infinity)),
      this.get('unaudited')?.cursor ?? Infinity,
    );
    const until = this.last?.sample.seq ?? this.withDisk((disk) => disk.lastSeq()) ?? 0;
    if (cursor < until) this.set('unaudited', { cursor, until }, 'lazily');
    // The state in memory is newer than any that the file has come with.
    this.set('measured span', undefined, 'lazily');
    for (const key of this.state.keys()) this.unsaved.add(key);
    this.tell({ type: 'fault', message });
  }

  /** The listener writes to the store itself, so it is called once the present work is over. */
  private tell(news: StoreNews): void {
    this.news.push(news);
    queueMicrotask(() => this.passOnNews());
  }

  private passOnNews(): void {
    if (!this.listener || !this.news.length) return;
    const { news } = this;
    this.news = [];
    this.saveState();
    for (const item of news) this.listener(item);
  }
}
