import { trend } from '../../physics/fitting/statistics.js';

export interface Motion {
  /** Pa/s */
  readonly rate: number;
  /** The rate is more than noise. */
  readonly significant: boolean;
}

/** A slope is fitted over the last 10 samples, or the last 2 s if that is more, but at most 100 samples. */
const WINDOW = { samples: 10, seconds: 2, most: 100 };
/** In standard deviations. Months of readings need a false alarm to be very rare. */
const THRESHOLD = 6;
/** Once a pressure is known to move, it takes less to show that it still does. */
const STILL_MOVING = 2;
/** Pa. The noise is taken as `assumed` until it has been measured; more than `most` is a real oscillation. */
const NOISE = { least: 0.3, assumed: 10, most: 25, memory: 100 };

/** Follows one pressure, and tells its rate of change from its noise. */
export class MotionTracker {
  private seconds: number[] = [];
  private pascals: number[] = [];
  private variance = 0;
  private learned = 0;
  private moving = false;

  /** @param resolution The least noise that the gauge can have, Pa. */
  update(second: number, pascals: number, resolution: number): Motion | undefined {
    const t = this.seconds;
    const p = this.pascals;
    t.push(second);
    p.push(pascals);
    const n = t.length;
    if (n < 2) return undefined;

    // An estimate from few samples may be far too low, so the assumed noise fades out as they accumulate.
    const prior = NOISE.assumed / (1 + (this.learned / 6) ** 3);
    const measured = Math.sqrt(this.variance) * (1 + 4 / (1 + this.learned));
    const noise = Math.max(Math.min(Math.max(measured, prior), NOISE.most), NOISE.least, 1.5 * resolution);
    const change = pascals - p[n - 2]!;
    if (Math.abs(change) > THRESHOLD * Math.SQRT2 * noise) {
      // A step. The capillary forgets it within a fraction of a second, so the window does too.
      this.seconds = [second];
      this.pascals = [pascals];
      this.moving = true;
      return { rate: change / Math.max(second - t[n - 2]!, 1e-3), significant: true };
    }

    if (n >= 3) {
      // A second difference is blind to a steady ramp, and has six times the variance of the noise.
      const square = (change - (p[n - 2]! - p[n - 3]!)) ** 2 / 6;
      this.learned = Math.min(this.learned + 1, NOISE.memory);
      this.variance += (square - this.variance) / this.learned;
    }
    while (t.length > WINDOW.most || (t.length > WINDOW.samples && second - t[0]! > WINDOW.seconds)) {
      t.shift();
      p.shift();
    }
    const { slope, spread } = trend(t, p);
    this.moving = Math.abs(slope) * Math.sqrt(spread) > (this.moving ? STILL_MOVING : THRESHOLD) * noise;
    return { rate: slope, significant: this.moving };
  }
}
