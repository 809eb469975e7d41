// Watches the gauges while a procedure commands a flow. A quartz gauge is ruined by overpressure.
import { Refusal } from '../common/errors.js';
import { inKilopascals } from '../common/format.js';
import { GAS_CONSTANT, REFERENCE_TEMPERATURE } from '../physics/constants.js';
import type { Evaluated } from '../record/sample.js';
import { knownFullScale, type Settings, USUAL_FULL_SCALE } from '../record/settings.js';

export class GaugeLost extends Refusal {}

/** What the commanded flow should do to a bench that is in order. */
export interface Expected {
  /** mol/s, with room for the controller's error. */
  readonly flow: number;
  /** The P1 that it leads to. */
  readonly p1: number;
}

/** A stop takes effect within so many readings, and seconds. */
const STOPPING = { readings: 3, seconds: 1 };
/** A rise that takes this many times the commanded flow is not the capillary's. */
const EXCESS = 1.5;

export function fullScaleOf(settings: Settings, gauge: 'p1' | 'p2'): number {
  return knownFullScale(settings, gauge) ?? USUAL_FULL_SCALE;
}

export const stoppingTime = (periodSeconds: number): number => STOPPING.readings * periodSeconds + STOPPING.seconds;

export class Guard {
  /** Without it, every rise is taken to go on. */
  expected?: Expected;
  private before?: Evaluated;

  /** Why the flow must stop now, if it must. */
  check(entry: Evaluated): Refusal | undefined {
    const { before } = this;
    this.before = entry;
    for (const gauge of ['p1', 'p2'] as const) {
      const name = gauge.toUpperCase();
      const pressure = entry.sample[gauge];
      if (pressure === undefined) return new GaugeLost(`gauge ${name} is lost`);
      const fullScale = fullScaleOf(entry.settings, gauge);
      const seconds = entry.sample.step / 1000;
      const rate = (pressure - (before?.sample[gauge] ?? pressure)) / seconds;
      const isHeading = pressure + rate * stoppingTime(seconds) > fullScale && !this.explains(entry, pressure, rate);
      const isPast = pressure >= fullScale;
      if (isPast || isHeading) {
        return new Refusal(
          `${name} was ${inKilopascals(pressure, 1)} and ${isPast ? 'past' : 'heading for'} its full scale of ${inKilopascals(fullScale, 0)}. The capillary or the outlet may be blocked, or the flow or the supply too high`,
        );
      }
    }
    return undefined;
  }

  /** A quick rise is harmless while it is the step to a pressure that is known to be safe. */
  private explains({ settings: { plumbing }, results }: Evaluated, pressure: number, rate: number): boolean {
    const { expected } = this;
    if (!expected || pressure > expected.p1) return false;
    if (plumbing?.side !== 'upstream' || !results) return true;
    const filling = ((plumbing.volume - 2 * plumbing.uVolume) * rate) / (GAS_CONSTANT * REFERENCE_TEMPERATURE);
    // In a volume that fills within a reading, the rate is the step's and the flow already the final one.
    return filling < expected.flow / 10 || results.flow + filling < EXCESS * expected.flow;
  }
}
