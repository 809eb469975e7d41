import { closeSync, constants, fstatSync, fsyncSync, openSync, readFileSync, writeSync } from 'node:fs';
import { identityAt, identityOf } from '../../common/file-identity.js';

/** How far the numbering has got. */
export interface Progress {
  readonly last: number;
  readonly lastEvent: number;
  readonly lastPoint?: number;
  readonly lastSweep?: number;
  /** Readings have been published that the store does not hold. */
  readonly unstored: boolean;
  /** The identity of the store's file. */
  readonly file?: string;
}

export interface Mark extends Progress {
  /** No `seq` above this has been published. It reaches the disk before any of them does. */
  readonly reserved: number;
  /** After an orderly stop, the file's time of last change. */
  readonly changed?: number;
}

/** How far `seq` jumps when it is not known how far it got. */
export const RESERVE = 10_000;

export const markPath = (storePath: string): string => `${storePath}.seq`;

/** `undefined` if there is none yet, or it is damaged. */
export function readMark(storePath: string): Mark | undefined {
  try {
    const mark = JSON.parse(readFileSync(markPath(storePath), 'utf8')) as Mark;
    return [mark.last, mark.reserved, mark.lastEvent].every(Number.isSafeInteger) ? mark : undefined;
  } catch {
    return undefined;
  }
}

/**
 * A small file beside the store that keeps numbers from being reused when the store is lost or the disk is full.
 * It is overwritten in place, which needs no free space.
 */
export class SeqMark {
  /** As it was at the start. */
  readonly found?: Mark;

  private readonly path: string;
  private mark: Mark;
  private file?: number;
  private due?: NodeJS.Immediate;

  constructor(storePath: string) {
    this.path = markPath(storePath);
    this.found = readMark(storePath);
    this.mark = this.found ?? { last: 0, reserved: 0, lastEvent: 0, unstored: false };
  }

  /** Call before publishing. */
  update(progress: Progress): void {
    const before = this.mark;
    const reserved = progress.last > before.reserved ? progress.last + RESERVE : before.reserved;
    const mustLast =
      this.file === undefined ||
      reserved !== before.reserved ||
      progress.unstored !== before.unstored ||
      progress.file !== before.file;
    const mark = { ...progress, reserved };
    if (mustLast) return this.write(mark, true);
    // These numbers are reserved already, so the reading need not wait for this.
    this.mark = mark;
    this.due ??= setImmediate(() => this.write(this.mark, false));
  }

  /** Writes the file anew if it has been removed or replaced, and says whether it had. */
  restore(): boolean {
    if (this.file === undefined || identityOf(fstatSync(this.file)) === identityAt(this.path)) return false;
    closeSync(this.file);
    this.file = undefined;
    this.write(this.mark, true);
    return true;
  }

  /** Gives back what was reserved and not used. */
  close(last: number, changed: number | undefined): void {
    this.write({ ...this.mark, last, reserved: last, changed }, true);
    if (this.file !== undefined) closeSync(this.file);
  }

  private write(mark: Mark, durably: boolean): void {
    clearImmediate(this.due);
    this.due = undefined;
    try {
      this.file ??= openSync(this.path, constants.O_WRONLY | constants.O_CREAT);
      writeSync(this.file, JSON.stringify(mark).padEnd(255) + '\n', 0);
      if (durably) fsyncSync(this.file);
      this.mark = mark;
    } catch {
      // The store reports the disk's trouble. The next update tries again.
    }
  }
}
