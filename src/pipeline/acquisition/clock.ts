// Whether the computer's clock can be right. It is judged against the time since boot, which nobody can set.

/** All in ms. An offset is what the clock shows less the time since boot: the moment of booting, by that clock. */
export interface ClockMemory {
  readonly boot: string;
  /** The readings from this `seq` on were stamped with `offset`. */
  readonly fromSeq: number;
  readonly offset: number;
  /** The offset that was last believed. After a reboot it is only the least that the offset can be. */
  readonly believed?: number;
  readonly believedSinceBoot?: boolean;
  /** The clock was synchronised then. */
  readonly vouched?: boolean;
  /** The one that was believed before the clock last moved forward, in case that was the mistake. */
  readonly earlier?: number;
}

/** What the computer says now. */
export interface ClockSources {
  readonly boot: string;
  /** ms since boot, suspended time included. It may be slow to ask. */
  uptime(): number;
  /** `undefined` where nobody can tell. */
  synchronised(): boolean | undefined;
  /** The clock has jumped, so an earlier answer about it is void. */
  jumped(): void;
}

export interface ClockVerdict {
  /** Why the time cannot be right, if it cannot. */
  readonly wrong?: string;
  /** It may be off: it is not synchronised, or was set back. */
  readonly doubtful: boolean;
  /** Time that has passed unseen before this moment, while the daemon was down or the computer asleep. */
  readonly unseenMs: number;
}

export interface LastReading {
  readonly seq: number;
  readonly time: number;
  readonly clockWasDoubted: boolean;
}

export const CLOCK_STEP_MS = 250;
const HOUR_MS = 3_600_000;
/** A clock may be corrected by this much between two runs without anything being wrong. */
const TOLERANCE_MS = 60_000;
/** A running clock that is set back by no more than this is taken to have been corrected. */
const LARGEST_CORRECTION_MS = 12 * HOUR_MS;
const LEAP_MS = 365 * 24 * HOUR_MS;
/** Earlier than any version of this program. */
const EARLIEST = Date.UTC(2025, 0);

const iso = (time: number): string => new Date(time).toISOString();

export class Clock {
  /** Why the time cannot be right, if it cannot. */
  wrong?: string;

  private memory: ClockMemory;
  /** The least that has passed since the last stored reading, at `uptime`. */
  private downtime: { readonly uptime: number; readonly ms: number } | undefined;
  /** After a reboot: the last reading's time, until a synchronised clock has shown how long ago that was. */
  private owed?: { readonly since: number; readonly counted: number; readonly uptime: number };
  /** What the clock showed, at the most, before it was restarted or set back. */
  private notBefore = -Infinity;
  private setBackFrom = -Infinity;
  private seen?: { readonly wallLessMonotonic: number; readonly uptimeLessMonotonic: number };
  private hasNews = false;

  constructor(
    private readonly sources: ClockSources,
    remembered: ClockMemory | undefined,
    last: LastReading | undefined,
    wall: number,
    private readonly remember: (memory: ClockMemory) => void,
  ) {
    const { boot } = sources;
    const uptime = sources.uptime();
    this.memory = { boot, fromSeq: 0, offset: wall - uptime };
    if (!last) return;

    const knowsLast = remembered !== undefined && remembered.fromSeq <= last.seq;
    const lastUptime = knowsLast ? last.time - remembered.offset : undefined;
    const sameBoot = remembered?.boot === boot && boot !== '' && (lastUptime ?? 0) <= uptime + CLOCK_STEP_MS;
    let downMs: number;
    if (sameBoot) {
      this.memory = remembered;
      downMs = lastUptime === undefined ? 0 : uptime - lastUptime;
    } else if (lastUptime !== undefined && remembered) {
      const { believed, earlier, vouched } = remembered;
      const atShutdown = (offset?: number): number | undefined =>
        offset === undefined ? undefined : offset + lastUptime;
      this.memory = { ...this.memory, believed: atShutdown(believed), earlier: atShutdown(earlier), vouched };
      downMs = uptime;
    } else {
      // Nothing says when that reading was made but the clock, whose word is taken only within this boot.
      this.memory = { ...this.memory, believed: last.time >= EARLIEST ? last.time - uptime : undefined };
      downMs = wall - last.time <= uptime ? wall - last.time : 0;
    }
    this.downtime = { uptime, ms: Math.max(downMs, 0) };
    if (!sameBoot && !last.clockWasDoubted) this.owed = { since: last.time, counted: this.downtime.ms, uptime };
    if (!last.clockWasDoubted) this.notBefore = last.time;
  }

  /** Judges the clock for the reading `seq`. `wall` and `monotonic` have been read together. */
  judge(seq: number, wall: number, monotonic: number): ClockVerdict {
    const before = this.seen;
    const jumped = before !== undefined && Math.abs(wall - monotonic - before.wallLessMonotonic) > CLOCK_STEP_MS;
    let unseenMs = 0;
    if (!before || jumped) {
      const uptime = this.sources.uptime();
      this.seen = { wallLessMonotonic: wall - monotonic, uptimeLessMonotonic: uptime - monotonic };
      if (jumped) this.sources.jumped();
      const asleep = before ? this.seen.uptimeLessMonotonic - before.uptimeLessMonotonic : 0;
      if (asleep > CLOCK_STEP_MS) unseenMs = asleep;
      if (!before && this.downtime) unseenMs = this.downtime.ms + uptime - this.downtime.uptime;
      this.memory = { ...this.memory, fromSeq: seq, offset: Math.round(wall - uptime) };
    }

    const synchronised = this.sources.synchronised();
    const newlyVouched = synchronised === true && !this.memory.vouched;
    const hasChanged = !before || jumped || this.hasNews;
    this.hasNews = false;
    if (hasChanged || this.wrong || newlyVouched) {
      const remembered = this.memory;
      this.wrong = newlyVouched && wall >= EARLIEST ? undefined : this.objection(wall, jumped && !this.wrong);
      if (!this.wrong) this.believe(synchronised === true);
      if (hasChanged || this.memory !== remembered) this.remember(this.memory);
    }
    if (this.owed && synchronised === true && !this.wrong) {
      const { since, counted, uptime } = this.owed;
      const uncounted = this.memory.offset + uptime - since - counted;
      if (uncounted > CLOCK_STEP_MS) unseenMs += uncounted;
      this.owed = undefined;
    }
    const doubtful = synchronised === false || (wall < this.setBackFrom && !jumped);
    return { wrong: this.wrong, doubtful, unseenMs: Math.round(unseenMs) };
  }

  /** Readings that the store lacks had already got as far as `time`. */
  hasReached(time: number): void {
    const believed = time - this.sources.uptime();
    const isVouchedNow = this.sources.synchronised() === true;
    if (isVouchedNow || believed <= (this.memory.believed ?? -Infinity)) return;
    this.memory = { ...this.memory, believed, believedSinceBoot: false, vouched: false, earlier: undefined };
    this.hasNews = true;
  }

  /** The operator says that the clock is right. */
  confirm(): void {
    this.wrong = undefined;
    this.believe(false);
    this.remember(this.memory);
  }

  /** Why the clock cannot be right, if there is a reason. */
  private objection(wall: number, setWhileRunning: boolean): string | undefined {
    const { offset, believed, believedSinceBoot, earlier } = this.memory;
    if (wall < EARLIEST) return `it is earlier than ${new Date(EARLIEST).getUTCFullYear()}`;
    if (believed === undefined) return undefined;

    const ahead = offset - believed;
    if (ahead > LEAP_MS && believedSinceBoot) return 'it has leapt more than a year ahead since this computer started';
    if (ahead >= -TOLERANCE_MS && wall >= this.notBefore) return undefined;
    if (setWhileRunning && ahead >= -LARGEST_CORRECTION_MS) {
      this.setBackFrom = Math.max(this.setBackFrom, wall - ahead);
      return undefined;
    }
    if (earlier !== undefined && believed - earlier > TOLERANCE_MS) {
      // After a leap of years, any time that could have followed the one before the leap is believed.
      const slack = believed - earlier > LEAP_MS ? LEAP_MS : TOLERANCE_MS;
      if (offset >= earlier - TOLERANCE_MS && offset <= earlier + slack) return undefined;
    }
    return `the record had already reached ${iso(Math.max(this.notBefore, wall - ahead))}`;
  }

  private believe(vouched: boolean): void {
    const { offset, believed, earlier, believedSinceBoot } = this.memory;
    const moved = believed === undefined ? 0 : offset - believed;
    const hasLeapt = believed !== undefined && earlier !== undefined && believed - earlier > LEAP_MS;
    let before = earlier;
    if (vouched || moved < -TOLERANCE_MS) before = undefined;
    // After a reboot the clock always seems to have moved forward, by the time that the computer was off.
    else if (!hasLeapt && moved > (believedSinceBoot ? TOLERANCE_MS : LEAP_MS)) before = believed;
    const stillVouched = this.memory.vouched === true && believedSinceBoot === true && Math.abs(moved) <= TOLERANCE_MS;
    this.notBefore = -Infinity;
    this.memory = {
      ...this.memory,
      believed: offset,
      believedSinceBoot: true,
      vouched: vouched || stillVouched,
      earlier: before,
    };
  }
}
