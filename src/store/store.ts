import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { messageOf, Refusal } from '../common/errors.js';
import type { MeterEvent } from '../pipeline/event.js';
import type { Point } from '../pipeline/point.js';
import type { Entry } from '../pipeline/sample.js';
import { isDamage, openForRescue, openForWriting } from './format.js';
import { salvage, setAside, tryReading } from './salvage.js';
import { SeqMark } from './seq-mark.js';
import { NO_END, Tables } from './tables.js';

export const storePath = (stateDir: string): string => join(stateDir, 'qcfm.db');

/** While the disk fails, this many readings wait in memory: about 20 MB. */
const SPILL_LIMIT = 100_000;

export interface StoreHealth {
  /** `memory`: the disk cannot be written. `replaced`: a damaged file was set aside since the start. */
  readonly state: 'ok' | 'memory' | 'replaced';
  readonly message?: string;
  readonly size_bytes?: number;
  /** Readings that left memory without ever reaching the disk. */
  readonly unstored: number;
}

/** The daemon's store. Whatever the disk does, its methods do not throw: the measurement goes on. */
export class Store {
  last?: Entry;
  lastSeq = 0;
  lastEventSeq = 0;
  /** Called when `health` changes. */
  onChange?: () => void;

  private readonly path: string;
  private readonly mark: SeqMark;
  private disk?: Tables;
  private rescued?: Tables;
  /** Takes the writes while the disk cannot. */
  private spill?: Tables;
  private diskError?: string;
  private damage?: string;
  private unstored = 0;
  private readonly state = new Map<string, unknown>();
  private readonly unsaved = new Set<string>();

  /** Throws a Refusal for a store of a newer format, and for nothing else. */
  constructor(stateDir: string) {
    this.path = storePath(stateDir);
    this.mark = new SeqMark(`${this.path}.seq`);
    const existed = existsSync(this.path);
    try {
      this.disk = new Tables(openForWriting(this.path));
      this.load(this.disk);
    } catch (error) {
      if (error instanceof Refusal) throw error;
      this.cope(error);
      if (!this.disk) this.rescue();
      this.withDisk((disk) => this.load(disk));
    }
    this.lastSeq = this.mark.used(this.last?.sample.seq ?? 0, existed && !this.damage && (!this.spill || !!this.last));
    this.lastEventSeq = Math.max(this.lastEventSeq, this.mark.lastEvent);
  }

  health(): StoreHealth {
    return {
      state: this.spill ? 'memory' : this.damage ? 'replaced' : 'ok',
      message: this.spill
        ? `the store cannot be written (${this.diskError}); readings are held in memory`
        : this.damage,
      size_bytes: this.withDisk((disk) => disk.size()),
      unstored: this.unstored,
    };
  }

  append(entry: Entry): void {
    this.write((tables) => tables.append(entry));
    this.last = entry;
    this.lastSeq = entry.sample.seq;
    this.updateMark();
  }

  addEvent(event: MeterEvent): void {
    this.lastEventSeq = event.event_seq;
    this.write((tables) => tables.addEvent(event));
    this.updateMark();
  }

  addPoint(point: Point): void {
    this.write((tables) => tables.addPoint(point));
  }

  readings(after: number, until: number, limit: number): Entry[] {
    const { last } = this;
    if (last && after === last.sample.seq - 1 && until > after) return [last];
    return this.read((tables) => tables.readings(after, until, limit));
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

  get<T>(key: string): T | undefined {
    return this.state.get(key) as T | undefined;
  }

  /** A lazy value goes to the disk at the next `maintain`. */
  set(key: string, value: unknown, when: 'now' | 'lazily' = 'now'): void {
    this.state.set(key, value);
    this.unsaved.add(key);
    if (when === 'now') this.saveState();
  }

  /** Runs queries on the file. Gives `undefined` if there is none, or if they fail. */
  withDisk<T>(work: (disk: Tables) => T): T | undefined {
    try {
      return this.disk && work(this.disk);
    } catch (error) {
      if (isDamage(error) && this.disk !== this.rescued) this.cope(error);
      return undefined;
    }
  }

  /** Call every few seconds: does what need not delay a reading, and returns to the disk when it works again. */
  maintain(): void {
    const { spill } = this;
    if (!spill) {
      this.saveState();
      return this.withDisk((disk) => disk.summarise());
    }
    try {
      const disk = this.reopen();
      for (let entries; (entries = spill.readings(disk.lastSeq(), NO_END, 2000)).length;) {
        disk.transaction(() => entries.forEach((entry) => disk.append(entry)));
      }
      disk.transaction(() => {
        for (const event of spill.events(0, NO_END, NO_END)) disk.addEvent(event);
        for (const point of spill.points()) disk.addPoint(point);
        for (const [key, value] of this.state) disk.setState(key, value);
      });
      spill.close();
      this.spill = undefined;
      this.onChange?.();
    } catch (error) {
      this.cope(error);
      const excess = spill.count(0, NO_END) - SPILL_LIMIT;
      if (excess <= 0) return;
      this.unstored += excess;
      spill.deleteUntil(spill.firstSeq() + excess - 1, NO_END);
    }
  }

  close(): void {
    this.maintain();
    this.mark.close(this.lastSeq);
    tryReading(() => this.disk?.close());
    this.spill?.close();
  }

  private reopen(): Tables {
    if (this.disk && this.disk !== this.rescued) return this.disk;
    this.disk?.close();
    try {
      return (this.disk = new Tables(openForWriting(this.path)));
    } catch (error) {
      this.rescue();
      throw error;
    }
  }

  /** On a full disk the file may open in this way only. It serves until it can be written again. */
  private rescue(): void {
    this.disk = this.rescued = tryReading(() => new Tables(openForRescue(this.path)));
  }

  private load(tables: Tables): void {
    for (const [key, value] of tables.state()) this.state.set(key, value);
    this.last = tables.last();
    this.lastEventSeq = tables.lastEventSeq();
  }

  private updateMark(): void {
    this.mark.update(this.lastSeq, this.lastEventSeq, this.spill !== undefined);
  }

  private saveState(): void {
    if (!this.unsaved.size) return;
    this.write((tables) => this.unsaved.forEach((key) => tables.setState(key, this.state.get(key))));
    this.unsaved.clear();
  }

  /** The file holds the older records and the spill the newer, so the spill is asked only when the file has none. */
  private read<T>(query: (tables: Tables) => T[]): T[] {
    // A second try reads from the fresh file, if the first found damage.
    const stored = this.withDisk(query) ?? this.withDisk(query);
    return stored?.length ? stored : this.spill ? query(this.spill) : [];
  }

  private write(work: (tables: Tables) => void): void {
    for (let attempt = 0; ; attempt++) {
      const tables = this.spill ?? this.disk!;
      try {
        return tables.transaction(() => work(tables));
      } catch (error) {
        if (tables === this.spill) throw error;
        // A fresh file that fails too is the disk's fault.
        this.cope(attempt === 0 ? error : new Error(messageOf(error)));
      }
    }
  }

  /** A damaged file is replaced. For any other trouble, the writes go to memory. */
  private cope(cause: unknown): void {
    let error = cause;
    if (isDamage(error)) {
      try {
        this.replaceFile(error);
        return queueMicrotask(() => this.onChange?.());
      } catch (second) {
        error = second;
      }
    }
    this.diskError = messageOf(error);
    if (this.spill) return;
    this.spill = new Tables(openForWriting(':memory:'));
    queueMicrotask(() => this.onChange?.());
  }

  private replaceFile(cause: unknown): void {
    tryReading(() => this.disk?.close());
    this.disk = undefined;
    const aside = setAside(this.path);
    this.damage = `the store was damaged (${messageOf(cause)}); it is set aside as ${aside}, and what could be read is kept`;
    const fresh = new Tables(openForWriting(this.path));
    this.disk = fresh;
    salvage(aside, fresh, this.lastSeq || this.mark.used(0, false));
    for (const key of this.state.keys()) this.unsaved.add(key);
  }
}
