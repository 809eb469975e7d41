import { closeSync, constants, fsyncSync, openSync, readFileSync, writeSync } from 'node:fs';

interface Mark {
  readonly last: number;
  /** No `seq` above this has been published. It reaches the disk before any of them does. */
  readonly reserved: number;
  readonly lastEvent: number;
  /** Readings have been published that the store does not hold. */
  readonly unstored: boolean;
}

const RESERVE = 10_000;

/**
 * A small file beside the store that keeps `seq` from being reused when the store is lost or the disk is full.
 * It is overwritten in place, which needs no free space.
 */
export class SeqMark {
  private mark: Mark = { last: 0, reserved: 0, lastEvent: 0, unstored: false };
  private file?: number;

  constructor(private readonly path: string) {
    try {
      const found = JSON.parse(readFileSync(path, 'utf8')) as Mark;
      if ([found.last, found.reserved, found.lastEvent].every(Number.isSafeInteger)) this.mark = found;
    } catch {
      // There is none yet, or it is damaged: the store alone decides.
    }
  }

  get lastEvent(): number {
    return this.mark.lastEvent;
  }

  /** The highest `seq` that may have been used, given the last one in the store. */
  used(stored: number, storeIsWhole: boolean): number {
    const { last, reserved, unstored } = this.mark;
    return storeIsWhole && !unstored && stored >= last ? stored : Math.max(stored, reserved);
  }

  /** Call before publishing. */
  update(last: number, lastEvent: number, unstored: boolean): void {
    const reserved = last > this.mark.reserved ? last + RESERVE : this.mark.reserved;
    this.write(
      { last, reserved, lastEvent, unstored },
      reserved !== this.mark.reserved || unstored !== this.mark.unstored,
    );
  }

  /** Gives back what was reserved and not used. */
  close(last: number): void {
    this.write({ ...this.mark, last, reserved: last }, true);
    if (this.file !== undefined) closeSync(this.file);
  }

  private write(mark: Mark, durably: boolean): void {
    try {
      this.file ??= openSync(this.path, constants.O_WRONLY | constants.O_CREAT);
      writeSync(this.file, JSON.stringify(mark).padEnd(127) + '\n', 0);
      if (durably) fsyncSync(this.file);
      this.mark = mark;
    } catch {
      // The store reports the disk's trouble. The next update tries again.
    }
  }
}
