// Keeps a working store at its path, whatever happens to the file that is there.
import { accessSync, constants, existsSync, mkdirSync, statfsSync } from 'node:fs';
import { dirname } from 'node:path';
import { codeOf, messageOf } from '../../common/errors.js';
import { openForRescue } from '../format/file.js';
import { Tables } from '../format/tables.js';
import { Recent } from '../recovery/recent.js';
import { copyRows, openAside, readableReadings, startOf, tryReading } from '../recovery/salvage.js';
import type { StateKeeper, Unfilled } from '../state.js';
import { asideName, type Disturbance, setAside, StoreFile } from './store-file.js';

/** A damaged file is kept, so a full copy of it could fill the disk. Older readings stay in that file. */
const MOST_SALVAGED = 200_000;
/** So many readings are copied between two polls. */
const SLICE = 2048;
const LEAST_FREE_BYTES = 50e6;

/** Something that has happened to the file, and has been dealt with. */
export interface Repair {
  readonly message: string;
  /** It needs no attention, unless readings turn out to be missing. */
  readonly harmless: boolean;
  /** The record began with this reading, as far as is known. */
  readonly firstSeq?: number;
}

export interface DiskOwner extends StateKeeper {
  /** The highest `seq` that may have been used. */
  highestSeq(): number;
  /** Rows other than readings could not be copied from an earlier file. */
  readonly onLoss: () => void;
  readonly onMigration?: (message: string) => void;
  /** The file in use is another one now, or has been changed from outside. */
  repaired(repair: Repair): void;
}

export class Disk {
  readonly recent = new Recent();
  /** What is wrong now, and could not be mended. */
  trouble?: string;

  private file?: StoreFile;
  /** On a full disk the file may open in this way only. It serves until it can be written again. */
  private rescued?: Tables;
  /** The file that older readings are being copied from. */
  private earlier?: Tables;
  private disturbance?: Disturbance;

  constructor(
    private readonly path: string,
    private readonly owner: DiskOwner,
  ) {}

  get tables(): Tables | undefined {
    return this.file?.tables ?? this.rescued;
  }

  get isWritable(): boolean {
    return this.file !== undefined;
  }

  get identity(): string | undefined {
    return this.file?.identity;
  }

  /** What is written now would not outlast the process. */
  get isNameless(): boolean {
    return this.disturbance === 'gone';
  }

  /** Opens the file, unless it is open. Throws if it cannot be written. */
  open(): Tables {
    if (this.file) return this.file.tables;
    this.rescued?.close();
    this.rescued = undefined;
    this.file = new StoreFile(this.path, this.owner.onMigration);
    return this.file.tables;
  }

  openForReadingOnly(): void {
    if (!this.file) this.rescued ??= tryReading(() => new Tables(openForRescue(this.path)));
  }

  write(work: (tables: Tables) => void): void {
    const tables = this.open();
    tryReading(() => this.file?.guardIndex());
    tables.transaction(() => work(tables));
    // A journal without a name is lost with the process.
    if (this.disturbance === 'journal gone') this.file?.checkpoint();
  }

  /**
   * Call every second. A disturbance is mended at the second look, so as not to get in the way of the command that is
   * causing it. Throws if the file is damaged.
   */
  watch(when: 'patiently' | 'at once' = 'patiently'): void {
    const { file } = this;
    if (!file) return;
    const seenBefore = this.disturbance !== undefined;
    try {
      this.disturbance = file.inspect();
      if (this.disturbance === 'journal gone') file.checkpoint();
      // What has not been copied yet is in a still earlier file. Only a stop waits for it.
      if (this.disturbance === 'gone' && when === 'at once') while (this.fill());
      const isDue = when === 'at once' || (seenBefore && !(this.isNameless && this.fill()));
      if (this.disturbance && isDue) this.mend(file, this.disturbance);
      if (!this.disturbance) accessSync(this.path, constants.R_OK | constants.W_OK);
      this.trouble = undefined;
    } catch (error) {
      if (!codeOf(error).startsWith('E') && !this.isNameless) throw error;
      this.trouble = this.isNameless
        ? `${this.path} has been removed and cannot be made again (${messageOf(error)}); a restart now would lose the record`
        : `the store's files are out of reach (${messageOf(error)}), so the next start would fail`;
    }
    if (this.disturbance || this.file !== file) return;
    if (file.wasEdited()) this.undoEdits(file.tables);
    file.tidy();
  }

  /** Sets a damaged file aside, and goes on in a new one. */
  replaceDamaged(cause: unknown): void {
    const { file } = this;
    // Closing a file that has been overwritten would pour our journal into it.
    const disturbance = file && (tryReading(() => file.inspect()) ?? this.disturbance);
    if (file && disturbance === 'overwritten') return this.mend(file, disturbance);

    tryReading(() => this.tables?.close());
    this.file = this.rescued = this.disturbance = undefined;
    const aside = asideName(this.path, 'damaged');
    setAside(this.path, aside);
    const firstSeq = this.startAfresh(() => openAside(aside), aside, MOST_SALVAGED);
    const message = `the store was damaged (${messageOf(cause)}); it is set aside as ${aside}, and what could be read is kept`;
    this.owner.repaired({ message, harmless: false, firstSeq });
  }

  /** Copies one slice of the older records, newest first. Says whether more are to come. */
  fill(): boolean {
    const unfilled = this.owner.get('unfilled');
    if (!unfilled || !this.file) return false;
    const { after, until, rows, path } = unfilled;
    this.earlier ??= path === undefined ? undefined : openAside(path);
    const { bavail = Infinity, bsize = 1 } = tryReading(() => statfsSync(dirname(this.path))) ?? {};
    if (!this.earlier || bavail * bsize < LEAST_FREE_BYTES) {
      const reason = this.earlier ? 'the disk is nearly full' : 'the earlier file is gone';
      const message = `seq ${after + 1} to ${until} could not all be copied into the new store: ${reason}`;
      if (rows) this.owner.onLoss();
      this.stopFilling();
      this.owner.repaired({ message, harmless: false, firstSeq: after + 1 });
      return false;
    }
    return this.copySlice(this.earlier, unfilled);
  }

  close(): void {
    for (const tables of [this.earlier, this.tables]) tryReading(() => tables?.close());
  }

  /** The file itself says what is still to come, so that nobody takes it for whole. */
  private copySlice(earlier: Tables, { after, until, rows, path }: Unfilled): boolean {
    const from = Math.max(after, until - SLICE);
    const entries = readableReadings(earlier, from, until);
    let left: Unfilled | undefined;
    this.write((tables) => {
      for (const entry of entries) tables.append(entry);
      const rowsLeft = rows && copyRows(earlier, tables, rows, this.owner.onLoss);
      left = rowsLeft || from > after ? { after, until: from, rows: rowsLeft, path } : undefined;
      tables.setState('unfilled', left ?? null);
    });
    if (left) this.owner.set('unfilled', left, 'lazily');
    else this.stopFilling();
    return left !== undefined;
  }

  private stopFilling(): void {
    tryReading(() => this.earlier?.close());
    this.earlier = undefined;
    this.owner.set('unfilled', undefined, 'lazily');
  }

  private mend(file: StoreFile, disturbance: Disturbance): void {
    if (disturbance === 'journal gone') this.reopen(file);
    else if (disturbance === 'gone') this.rebuildFromOpenFile(file);
    else this.rebuildFromFoundFile(file);
  }

  private reopen(file: StoreFile): void {
    this.file = this.disturbance = undefined;
    file.tables.close();
    // A reader may have kept the checkpoint from completing.
    this.write((tables) => this.recent.writeTo(tables));
    const message = "the store's journal was removed while in use; it has been made again";
    this.owner.repaired({ message, harmless: true });
  }

  private rebuildFromOpenFile(file: StoreFile): void {
    // If the file was only renamed, this leaves it whole.
    file.checkpoint();
    const aside = asideName(this.path, 'found');
    file.vacate(aside);
    const firstSeq = this.startAfresh(() => file.tables, undefined, Infinity);
    const found = existsSync(aside) ? `. The file that took its place is set aside as ${aside}` : '';
    const message = `the store was removed or renamed while in use; it has been made again from the open file${found}`;
    this.owner.repaired({ message, harmless: true, firstSeq });
  }

  private rebuildFromFoundFile(file: StoreFile): void {
    const aside = asideName(this.path, 'found');
    file.vacate(aside);
    tryReading(() => file.tables.close());
    this.file = this.disturbance = undefined;
    const found = openAside(aside);
    const ours = this.owner.get('store ids') ?? [];
    const last = tryReading(() => found?.last());
    // Another meter's readings must not get into this record.
    const isOurs = found && (last?.settings.store === undefined || ours.includes(last.settings.store));
    if (!isOurs) tryReading(() => found?.close());
    const firstSeq = this.startAfresh(() => (isOurs ? found : undefined), aside, Infinity);
    const message = `the store was overwritten while in use; it has been made again, and what was there is set aside as ${aside}`;
    this.owner.repaired({ message, harmless: true, firstSeq });
  }

  /** Makes a new file, with the newest records and up to `most` readings of an earlier one. Gives that one's first `seq`. */
  private startAfresh(
    openEarlier: () => Tables | undefined,
    path: string | undefined,
    most: number,
  ): number | undefined {
    mkdirSync(dirname(this.path), { recursive: true, mode: 0o750 });
    this.file = new StoreFile(this.path);
    this.disturbance = undefined;
    this.stopFilling();
    const earlier = (this.earlier = openEarlier());
    const first = tryReading(() => earlier?.firstSeq());
    if (earlier) {
      const until = tryReading(() => earlier.lastSeq()) ?? this.owner.highestSeq();
      const after = Math.max((first ?? 1) - 1, until - most, 0);
      const state = tryReading(() => earlier.state()) ?? [];
      this.write((tables) => state.forEach(([key, value]) => tables.setState(key, value)));
      this.copySlice(earlier, { after, until, path, rows: startOf(earlier, this.owner.onLoss) });
    }
    this.write((tables) => this.recent.writeTo(tables));
    return first || undefined;
  }

  /** Another program has written through SQLite: a `.restore`, a DELETE, or something harmless. */
  private undoEdits(tables: Tables): void {
    tables.forgetSettings();
    if (!this.recent.isMissingFrom(tables)) return;
    this.write(() => this.recent.writeTo(tables));
    const message = 'another program removed readings from the store; the newest have been put back';
    this.owner.repaired({ message, harmless: true });
  }
}
