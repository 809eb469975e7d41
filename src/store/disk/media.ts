// Where the store's writes go: into its file, or into memory for as long as the disk fails.
import { messageOf, Refusal } from '../../common/errors.js';
import { isDamage, openForWriting } from '../format/file.js';
import { type KeptRecord, REPLACED_KINDS } from '../format/records.js';
import { NO_END, Tables } from '../format/tables.js';
import type { News } from '../news.js';
import { copyRows, startOf } from '../recovery/salvage.js';
import type { RowsLeft } from '../state.js';
import type { Disk } from './disk.js';

/** While the disk fails, this many readings wait in memory: about 20 MB. */
const SPILL_LIMIT = 100_000;
/** So many go back to the disk between two polls. */
const SLICE = 2000;

export class Media {
  /** Takes the writes while the disk cannot. */
  spill?: Tables;
  /** Readings that left memory without ever reaching the disk. */
  unstored = 0;
  private diskError?: string;

  constructor(
    readonly disk: Disk,
    private readonly news: News,
  ) {}

  /** Why readings are held in memory, if they are. */
  get trouble(): string | undefined {
    return this.spill && `the store cannot be written (${this.diskError}); readings are held in memory`;
  }

  write(work: (tables: Tables) => void): void {
    for (let attempt = 0; !this.spill; attempt++) {
      try {
        return this.disk.write(work);
      } catch (error) {
        // A fresh file that fails too is the disk's fault.
        this.handleFailure(attempt === 0 ? error : new Error(messageOf(error)));
      }
    }
    const { spill } = this;
    spill.transaction(() => work(spill));
  }

  /** Runs queries on the file. Gives `undefined` if there is none, or if they fail. */
  withDisk<T>(work: (disk: Tables) => T): T | undefined {
    try {
      const { tables } = this.disk;
      return tables && work(tables);
    } catch (error) {
      if (error instanceof Refusal) throw error;
      this.noteFailure(error);
      return undefined;
    }
  }

  noteFailure(error: unknown): void {
    if (isDamage(error) && this.disk.isWritable) this.handleFailure(error);
  }

  /** The file holds the older records and the spill the newer, so the spill is asked only when the file has none. */
  oldestFirst<T>(query: (tables: Tables) => T[]): T[] {
    // A second try reads from the fresh file, if the first found damage.
    const stored = this.withDisk(query) ?? this.withDisk(query);
    return stored?.length ? stored : this.spill ? query(this.spill) : [];
  }

  /** What the file gives, and then what the memory does. */
  everywhere<T>(query: (tables: Tables) => T | undefined): T[] {
    return [this.withDisk(query), this.spill && query(this.spill)].filter((found) => found !== undefined);
  }

  /** A damaged file is replaced. For any other trouble, the writes go to memory. */
  handleFailure(cause: unknown): void {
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
    this.news.tell('store_unwritable', this.trouble!);
  }

  trimSpill(): void {
    const excess = (this.spill?.count(0, NO_END) ?? 0) - SPILL_LIMIT;
    if (!this.spill || excess <= 0) return;
    this.unstored += excess;
    this.spill.deleteUntil(this.spill.firstSeq() + excess - 1, NO_END);
  }

  /** Moves a slice of the readings to the disk. With the last go all other rows and `finish`, and it says that it is done. */
  leaveMemory(spill: Tables, finish: (disk: Tables) => void): boolean {
    const entries = spill.readings(this.disk.open().lastSeq(), NO_END, SLICE);
    const isLast = entries.length < SLICE;
    this.disk.write((disk) => {
      for (const entry of entries) disk.append(entry);
      if (!isLast) return;
      for (let left: RowsLeft | undefined = startOf(spill); left;) left = copyRows(spill, disk, left);
      // These are newer than any that the file has under their numbers.
      for (const kind of REPLACED_KINDS)
        for (const number of spill.ledger.newest(kind, NO_END))
          disk.ledger.put({ kind, number, content: spill.ledger.record(kind, number) } as KeptRecord);
      finish(disk);
    });
    if (!isLast) return false;
    spill.close();
    this.spill = undefined;
    this.news.tell('store_writable', 'the store can be written again');
    return true;
  }
}
