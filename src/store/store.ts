import { InputError, Refusal } from '../common/errors.js';
import { lookAt } from '../common/file-identity.js';
import { sum } from '../physics/fitting/statistics.js';
import type { MeterEvent } from '../record/event.js';
import type { Entry } from '../record/sample.js';
import { Chain } from './chain/chain.js';
import { sealOfText } from './chain/digests.js';
import { Disk, type Repair } from './disk/disk.js';
import { Media } from './disk/media.js';
import { NumbersFile, numbersPath } from './disk/numbers-file.js';
import { markPath, SeqMark } from './disk/seq-mark.js';
import { storePath } from './format/file.js';
import { NO_END, type Tables } from './format/tables.js';
import { KeptState } from './kept-state.js';
import { Ledger } from './ledger.js';
import { News } from './news.js';
import { findHoles } from './recovery/holes.js';
import { judgeOrigin, type Origin } from './recovery/origin.js';
import { beginMove, goOnMoving } from './recovery/renumber.js';
import { tryReading } from './recovery/salvage.js';
import type { Position, StateKeeper, Stretch, Unchecked, Unfilled } from './state.js';

const SUMMARISED_BLOCKS = 16;
const CLOSING_MS = 2500;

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

/** The daemon's store. Whatever the disk does, writing to it does not throw: the measurement goes on. */
export class Store implements StateKeeper {
  readonly origin: Origin;
  readonly ledger: Ledger;
  readonly chain: Chain;
  readonly numbers: NumbersFile;
  readonly news = new News(() => this.state.save());
  last?: Entry;
  lastSeq = 0;
  lastEventSeq = 0;

  private readonly state: KeptState = new KeptState((work) => this.media.write(work));
  readonly get = this.state.get.bind(this.state);
  readonly set = this.state.set.bind(this.state);
  private readonly path: string;
  private readonly mark: SeqMark;
  private readonly disk: Disk;
  private readonly media: Media;
  private catchingUp?: NodeJS.Timeout;

  /** Throws for a store of a newer format and for a copy of another meter's, and for nothing else. */
  constructor(stateDir: string, meter?: string, onMigration?: (message: string) => void) {
    this.path = storePath(stateDir);
    this.mark = new SeqMark(this.path);
    this.numbers = new NumbersFile(this.path);
    const mark = this.mark.found;
    this.disk = new Disk(this.path, {
      get: this.get,
      set: this.set,
      onMigration,
      onLoss: () => {
        const point = Math.max(this.get('last point') ?? 0, mark?.lastPoint ?? 0) || NO_END;
        this.set('records lost', { time: new Date().toISOString(), point }, 'lazily');
        this.news.recordsLost();
      },
      highestSeq: () => this.lastSeq || (mark?.reserved ?? 0),
      repaired: (repair) => this.repaired(repair),
    });
    this.media = new Media(this.disk, this.news);
    this.chain = new Chain(this.media, this.state);
    this.ledger = new Ledger(this.media, this.state, this.chain);
    const file = tryReading(() => lookAt(this.path));
    try {
      this.load(this.disk.open());
    } catch (error) {
      if (error instanceof Refusal) throw error;
      this.media.handleFailure(error);
      this.disk.openForReadingOnly();
      this.withDisk((disk) => this.load(disk));
    }

    const judged = judgeOrigin({
      file,
      mark,
      wasRepaired: this.news.notice !== undefined,
      isUnreadable: this.media.spill !== undefined && this.last === undefined,
      hasId: this.get('store ids') !== undefined,
      lastSeq: this.last?.sample.seq ?? 0,
      lastEventSeq: this.lastEventSeq,
      lastEvent: () => this.withDisk((disk) => disk.events(this.lastEventSeq - 1, NO_END, 1)[0]),
    });
    ({ origin: this.origin, lastSeq: this.lastSeq, lastEventSeq: this.lastEventSeq } = judged);
    if ((mark?.lastPoint ?? 0) > (this.get('last point') ?? 0)) this.set('last point', mark?.lastPoint);
    this.ledger.passSweep(mark?.lastSweep);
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
    const { notice, isNoticeCurrent, losses } = this.news;
    const unfilled = this.get('unfilled');
    const repair = isNoticeCurrent || unfilled ? notice?.message : undefined;
    const filling =
      unfilled &&
      `${unfilled.rows ? 'older points, certificates and' : `${unfilled.until - unfilled.after} older`} readings are still being copied`;
    const inMemory = this.media.trouble;
    return {
      state: inMemory || (this.disk.isNameless && this.disk.trouble) ? 'memory' : repair ? 'replaced' : 'ok',
      message: [this.disk.trouble, inMemory ?? repair, ...losses, filling].filter(Boolean).join('; ') || undefined,
      last_repair: notice?.message,
      size_bytes: this.withDisk((disk) => disk.size()),
      unstored: this.media.unstored,
      missing: this.get('missing') ?? 0,
    };
  }

  append(entry: Entry): void {
    this.media.write((tables) => tables.append(entry));
    this.disk.recent.addEntry(entry);
    this.last = entry;
    this.lastSeq = entry.sample.seq;
    this.updateMark();
  }

  addEvent(event: MeterEvent): void {
    this.lastEventSeq = event.event_seq;
    const seals = event.type === 'amend' ? [sealOfText('amendment', event.event_seq, JSON.stringify(event))] : [];
    this.chain.write(seals, (tables) => tables.addEvent(event));
    this.disk.recent.addEvent(event);
    this.updateMark();
  }

  /** Up to `limit` readings with after < seq ≤ until; `undefined` while the first of them are still being copied. */
  readings(after: number, until: number, limit: number): Entry[] | undefined {
    const { last } = this;
    if (last && after === last.sample.seq - 1 && until > after) return [last];
    const isUnfilled = (): boolean => after < (this.get('unfilled')?.until ?? 0);
    if (isUnfilled()) return undefined;
    const entries = this.media.oldestFirst((tables) => tables.readings(after, until, limit));
    // That query may have found the file damaged, and been answered by a new one.
    return isUnfilled() ? undefined : entries;
  }

  /** Likewise. */
  events(after: number, until: number, limit: number): MeterEvent[] | undefined {
    const events = this.media.oldestFirst((tables) => tables.events(after, until, limit));
    const rows = this.get('unfilled')?.rows;
    return rows?.table === 'events' && after < rows.until ? undefined : events;
  }

  /** The first and last `seq` with from ≤ time ≤ to among the readings that wait in memory. */
  seqRangeInMemory(from: number, to: number): [number, number] | undefined {
    return this.media.spill?.seqRange(from, to);
  }

  /** Runs queries on the file. Gives `undefined` if there is none, or if they fail. */
  withDisk<T>(work: (disk: Tables) => T): T | undefined {
    return this.media.withDisk(work);
  }

  /** For damage that a reader of the file has met. */
  noteFailure(error: unknown): void {
    this.media.noteFailure(error);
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
    const count = sum(this.media.everywhere((tables) => tables.count(unpublished.seq, NO_END)));
    const last = { seq: this.lastSeq, event: this.lastEventSeq };
    const { readings, eventShift, pointShift } = beginMove(
      this.media,
      this.state,
      { last, used, unpublished },
      flagUntil,
    );
    this.chain.reseal('point', unpublished.point, pointShift);
    this.chain.reseal('amendment', unpublished.event, eventShift);
    this.lastSeq += readings.shift;
    this.lastEventSeq += eventShift;
    this.updateMark();
    this.catchUp();
    this.last = this.media.everywhere((tables) => tables.last()).at(-1);
    return { first: unpublished.seq + readings.shift + 1, count };
  }

  /** Call every second: notices what has been done to the files, and mends it. */
  watch(when?: 'at once'): void {
    const before = this.disk.trouble;
    try {
      this.disk.watch(when);
    } catch (error) {
      this.media.handleFailure(error);
    }
    const { trouble } = this.disk;
    if (trouble && !before) this.news.tell('store_unreachable', trouble);
    if (before && !trouble) this.news.tell('store_reachable', "the store's files can be reached again");
    if (tryReading(() => this.mark.restore()))
      this.news.mended(`${markPath(this.path)} was removed, and has been made again`);
    if (tryReading(() => this.numbers.restore()))
      this.news.mended(`${numbersPath(this.path)} was removed, and has been made again`);
  }

  /** Call every few seconds: does what need not delay a reading, and returns to the disk when it works again. */
  maintain(): void {
    if (!this.media.spill) this.state.save();
    this.catchUp();
    this.media.trimSpill();
  }

  /** Says what the stop loses, if anything. A folder that has become another daemon's is left as it is. */
  close(folder: 'ours' | 'taken' = 'ours'): string | undefined {
    if (folder === 'ours') this.watch('at once');
    const deadline = performance.now() + CLOSING_MS;
    // Certificates in a file that has no name any more would end with the process.
    const mustGoOn = ({ rows, path }: Partial<Unfilled> = {}): boolean => rows !== undefined && path === undefined;
    while (this.workOnce('closing') && (performance.now() < deadline || mustGoOn(this.get('unfilled'))));
    if (!this.media.spill) this.state.save();
    clearTimeout(this.catchingUp);
    const unfilled = this.get('unfilled');
    const isIncomplete = this.media.spill !== undefined || this.disk.isNameless || (unfilled && !unfilled.path);
    const loss = isIncomplete ? `not all of the record is on the disk: ${this.health().message}` : undefined;
    this.updateMark();
    this.disk.close();
    this.media.spill?.close();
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
  private workOnce(when?: 'closing'): boolean {
    const { media, disk } = this;
    const renumbering = this.get('renumbering');
    const unaudited = this.get('unaudited');
    try {
      if (renumbering) {
        if (!goOnMoving(media, renumbering)) this.set('renumbering', undefined);
      } else if (media.spill) {
        this.state.markAllUnsaved();
        if (media.leaveMemory(media.spill, (tables) => this.state.writeTo(tables))) this.updateMark();
      } else if (this.get('unfilled')) return disk.fill();
      else if (unaudited && this.news.isAllTold) this.audit(unaudited);
      else return (when !== 'closing' && this.chain.catchUp()) || (disk.tables?.summarise(SUMMARISED_BLOCKS) ?? false);
      return true;
    } catch (error) {
      media.handleFailure(error);
      disk.openForReadingOnly();
      return false;
    }
  }

  /** Tells of the holes that a repair has left. */
  private audit(stretch: Stretch): void {
    const { holes, left } = findHoles(this.disk.open(), stretch);
    for (const hole of holes) {
      this.set('missing', (this.get('missing') ?? 0) + hole.to_seq - hole.from_seq + 1, 'lazily');
      this.news.readingsLost(`seq ${hole.from_seq} to ${hole.to_seq} are no longer in the store`, hole);
    }
    this.set('unaudited', left, 'lazily');
  }

  private load(tables: Tables): void {
    this.state.load(tables);
    this.last = tables.last();
    this.lastEventSeq = tables.lastEventSeq();
  }

  private updateMark(): void {
    this.mark.update({
      last: this.lastSeq,
      lastEvent: this.lastEventSeq,
      lastPoint: this.get('last point'),
      lastSweep: this.get('last sweep'),
      unstored: this.media.spill !== undefined,
      file: this.disk.identity,
    });
  }

  private repaired({ message, harmless, firstSeq }: Repair): void {
    this.news.repaired(message, harmless);
    const starts = [firstSeq, this.get('measured span')?.first, this.withDisk((disk) => disk.firstSeq())];
    const cursor = Math.min(
      ...starts.map((seq) => (seq ? seq - 1 : Infinity)),
      this.get('unaudited')?.cursor ?? Infinity,
    );
    const until = this.last?.sample.seq ?? this.withDisk((disk) => disk.lastSeq()) ?? 0;
    if (cursor < until) this.set('unaudited', { cursor, until }, 'lazily');
    // The state in memory is newer than any that the file has come with.
    this.set('measured span', undefined, 'lazily');
    this.state.markAllUnsaved();
  }
}
