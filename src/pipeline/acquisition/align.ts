import { defer, map, type OperatorFunction } from 'rxjs';
import type { PressurePair } from '../../../drivers/pressure/gauge-pair.js';
import type { Temperature } from '../../../drivers/temperature/thermometer.js';
import { MARK, type Sample } from '../../record/sample.js';
import { CLOCK_STEP_MS, type ClockVerdict } from './clock.js';
import { type Motion, MotionTracker } from './motion.js';

/** What is known when a pair of pressures is complete. Times are in ms. */
export interface Moment extends PressurePair {
  readonly seq: number;
  readonly t1?: Temperature;
  readonly t2?: Temperature;
  readonly reference?: number;
  /** The two clocks, read together. */
  readonly monotonic: number;
  readonly wall: number;
  readonly clock: ClockVerdict;
  /** The expected time between samples. */
  readonly period: number;
  readonly maxTemperatureAge: number;
  readonly resetTotal: boolean;
  readonly unconfirmed: boolean;
  readonly unpurged: boolean;
}

const SKEW_MS = 50;

/** In whole mPa/s. */
function wholeRate(motion: Motion | undefined): number | undefined {
  if (!motion) return undefined;
  const rate = Math.round(motion.rate * 1000);
  // Rounding can give a minus zero, which would not come back from the store.
  return rate === 0 ? 0 : rate;
}

/** Makes samples of moments: stamps them, drops old temperatures, and notes gaps and movement. */
export function align(lastTime: number | undefined): OperatorFunction<Moment, Sample> {
  return (moments) =>
    defer(() => {
      const tracker1 = new MotionTracker();
      const tracker2 = new MotionTracker();
      let before: { at: number; offset: number } | undefined;

      return moments.pipe(
        map((moment): Sample => {
          const { p1, p2, clock } = moment;
          const middle = p1 && p2 ? (p1.at + p2.at) / 2 : ((p1 ?? p2)?.at ?? moment.monotonic);
          const at = Math.max(Math.round(middle), (before?.at ?? -Infinity) + 1);
          // The offset jitters by a millisecond. Holding it keeps times rising: a historian keys its points by them.
          const measured = Math.round(moment.wall - moment.monotonic);
          const offset = before && Math.abs(measured - before.offset) <= 1 ? before.offset : measured;
          const time = at + offset;
          // Time that passed unseen before the first reading is counted up to now, a little after its middle.
          const unseen = before ? clock.unseenMs : Math.max(0, Math.round(clock.unseenMs - (moment.monotonic - at)));
          const step = (before ? at - before.at : 0) + unseen;
          const stepped = before ? Math.abs(offset - before.offset) > CLOCK_STEP_MS : time < (lastTime ?? time);
          const gap = !before || unseen > 0 || step > 2.5 * moment.period + 500;
          before = { at, offset };

          const fresh = (t?: Temperature): Temperature | undefined =>
            t && at - t.at <= moment.maxTemperatureAge ? t : undefined;
          const t1 = fresh(moment.t1);
          const t2 = fresh(moment.t2);
          const motion1 = p1 && tracker1.update(at / 1000, p1.pascals, p1.resolution);
          const motion2 = p2 && tracker2.update(at / 1000, p2.pascals, p2.resolution);
          const marks =
            (t1?.ohms === undefined ? 0 : MARK.t1Ohms) |
            (t2?.ohms === undefined ? 0 : MARK.t2Ohms) |
            (motion1?.significant || motion2?.significant ? MARK.moving : 0) |
            (clock.doubtful ? MARK.clockUnsynced : 0) |
            (clock.wrong ? MARK.clockWrong : 0) |
            (moment.unconfirmed ? MARK.unconfirmed : 0) |
            (moment.unpurged ? MARK.unpurged : 0) |
            (gap ? MARK.gap : 0) |
            (p1?.suspect || p2?.suspect ? MARK.suspect : 0) |
            (p1?.adjusted || p2?.adjusted ? MARK.gaugeAdjusted : 0) |
            (p1 && p2 && Math.abs(p1.at - p2.at) > SKEW_MS + moment.period / 10 ? MARK.unpaired : 0) |
            (stepped ? MARK.clockStep : 0) |
            (moment.resetTotal ? MARK.totalReset : 0);
          return {
            seq: moment.seq,
            time,
            step,
            marks,
            p1: p1?.pascals,
            p2: p2?.pascals,
            t1: t1?.ohms ?? t1?.kelvin,
            t2: t2?.ohms ?? t2?.kelvin,
            rate1: wholeRate(motion1),
            rate2: wholeRate(motion2),
            reference: moment.reference,
          };
        }),
      );
    });
}
