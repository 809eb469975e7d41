// The store's files on disk, and what other programs do to them while they are open.
import { closeSync, existsSync, openSync, readSync, renameSync, rmSync, truncateSync } from 'node:fs';
import { identityAt, identityOf, lookAt } from '../../common/file-identity.js';
import { type Connection, MIGRATIONS, openForWriting } from '../format/file.js';
import { Tables } from '../format/tables.js';

export type Disturbance =
  /** The file has been removed or renamed, or another has taken its name. The open connection still has all of it. */
  | 'gone'
  /** The same, for its journal only. */
  | 'journal gone'
  /** Something other than SQLite has written into the file or cut its journal short. The connection is of no more use. */
  | 'overwritten';

const JOURNAL_MAGIC = '377f068';
const JOURNAL_HEADER_BYTES = 32;
const FRAME_HEADER_BYTES = 24;
/** SQLite's own default. */
const CHECKPOINT_FRAMES = 1000;

interface JournalState {
  readonly log: number;
  readonly checkpointed: number;
}

export const asideName = (path: string, why: string): string =>
  `${path}.${why}-${new Date().toISOString().replace(/[-:]/g, '')}`;

/** Renames a store that is not open, with its journal. */
export function setAside(path: string, aside: string): void {
  for (const suffix of ['-wal', '-shm', '']) if (existsSync(path + suffix)) renameSync(path + suffix, aside + suffix);
}

/** The daemon's connection to the file at `path`. */
export class StoreFile {
  readonly tables: Tables;
  readonly identity?: string;

  private readonly db: Connection;
  private readonly journal: Readonly<Record<string, string | undefined>>;
  private readonly indexBytes: number;
  private readonly frameBytes: number;
  private indexWasCut = false;
  private dataVersion: number;
  private seen: { readonly written: string; readonly checkpoint: string };

  constructor(
    private readonly path: string,
    onMigration?: (message: string) => void,
  ) {
    this.db = openForWriting(path, MIGRATIONS, onMigration);
    try {
      // Checkpoints are made in `tidy`, just after a look at the file. SQLite's own are only a last resort.
      this.db.pragma(`wal_autocheckpoint = ${20 * CHECKPOINT_FRAMES}`);
      // Another program's write lock must not hold up the polling.
      this.db.pragma('busy_timeout = 20');
      this.tables = new Tables(this.db);
      this.dataVersion = this.readDataVersion();
      this.frameBytes = FRAME_HEADER_BYTES + (this.db.pragma('page_size', { simple: true }) as number);
      this.identity = identityAt(path);
      this.journal = { '-wal': identityAt(`${path}-wal`), '-shm': identityAt(`${path}-shm`) };
      this.indexBytes = lookAt(`${path}-shm`)?.size ?? 0;
      this.seen = this.look();
    } catch (error) {
      this.db.close();
      throw error;
    }
  }

  /** The journal's index is mapped into memory, where touching a part that has been cut off would kill the process. */
  guardIndex(): void {
    const index = lookAt(`${this.path}-shm`);
    if (!index || index.size >= this.indexBytes || identityOf(index) !== this.journal['-shm']) return;
    // SQLite rebuilds an index of zeros from the journal. This is room for the longest one that it may have mapped.
    truncateSync(`${this.path}-shm`, 64 * this.indexBytes);
    this.indexWasCut = true;
  }

  inspect(): Disturbance | undefined {
    this.guardIndex();
    if (identityAt(this.path) !== this.identity) return 'gone';
    const replaced = Object.entries(this.journal).some(([suffix, ours]) => identityAt(this.path + suffix) !== ours);
    if (replaced || this.indexWasCut) return 'journal gone';

    const now = this.look();
    const journalBytes = lookAt(`${this.path}-wal`)?.size ?? 0;
    // A journal that was emptied and has been written to since is as long as before, but begins with zeros.
    const isWhole =
      now.checkpoint.startsWith(JOURNAL_MAGIC) && journalBytes >= this.journalState().log * this.frameBytes;
    if (!isWhole && this.journalState().log > 0) return 'overwritten';
    // Only a checkpoint, ours or another program's, has any business writing to the file.
    if (now.written !== this.seen.written && now.checkpoint === this.seen.checkpoint) return 'overwritten';
    this.seen = now;
    return undefined;
  }

  /** Whether another program has committed anything, or restarted the journal, since the last call. */
  wasEdited(): boolean {
    const before = this.dataVersion;
    this.dataVersion = this.readDataVersion();
    return this.dataVersion !== before;
  }

  /** Moves the journal into the file once it is long. Call it only when `inspect` has just found nothing. */
  tidy(): void {
    const { log, checkpointed } = this.journalState();
    if (log >= CHECKPOINT_FRAMES && checkpointed < log) this.checkpoint();
  }

  checkpoint(): void {
    this.db.pragma('wal_checkpoint(PASSIVE)');
    this.seen = this.look();
  }

  /**
   * Frees the name for a new store. A file that is there is renamed `aside`, without our journal, which is not its own.
   * SQLite does not write to a file that has lost its name when it closes it.
   */
  vacate(aside: string): void {
    for (const [suffix, ours] of Object.entries(this.journal)) {
      if (identityAt(this.path + suffix) === ours) rmSync(this.path + suffix, { force: true });
    }
    setAside(this.path, aside);
  }

  private readDataVersion(): number {
    return this.db.pragma('data_version', { simple: true }) as number;
  }

  private journalState(): JournalState {
    return (this.db.pragma('wal_checkpoint(NOOP)') as JournalState[])[0]!;
  }

  /** What changes with any write to the file, and what changes with any checkpoint. */
  private look(): StoreFile['seen'] {
    const file = lookAt(this.path);
    const header = Buffer.alloc(JOURNAL_HEADER_BYTES);
    // SQLite holds no locks on this file, so closing it drops none.
    const journal = existsSync(`${this.path}-wal`) ? openSync(`${this.path}-wal`, 'r') : undefined;
    if (journal !== undefined) {
      readSync(journal, header);
      closeSync(journal);
    }
    return {
      written: `${file?.mtimeMs} ${file?.size}`,
      checkpoint: `${header.toString('hex')} ${this.journalState().checkpointed}`,
    };
  }
}
