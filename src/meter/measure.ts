import { map, type Subscription } from 'rxjs';
import type { PressurePair } from '../../drivers/pressure/gauge-pair.js';
import { acquire } from '../pipeline/acquisition/acquire.js';
import { align, type Moment } from '../pipeline/acquisition/align.js';
import { compute } from '../pipeline/compute.js';
import { integrate } from '../pipeline/total.js';
import type { Meter } from './meter.js';
import { isUnpurged } from './purging.js';

/** All else that is known when a pair of pressures is complete. */
function momentOf(meter: Meter, { p1, p2 }: PressurePair): Moment {
  const { t1, t2 } = meter.instruments;
  const seq = meter.store.lastSeq + 1;
  const monotonic = performance.now();
  const wall = Date.now();
  return {
    seq,
    p1,
    p2,
    t1: t1.latest,
    t2: t2.latest,
    reference: meter.inputs.reference?.current(),
    monotonic,
    wall,
    clock: meter.clock.judge(seq, wall, monotonic),
    period: meter.periodMs,
    maxTemperatureAge: t1.maxAgeMs,
    resetTotal: meter.totalResetPending,
    unconfirmed: meter.continuity.doubt !== undefined || meter.choices.lacks.length > 0,
    unpurged: isUnpurged(meter.store, meter.store.last, meter.settings, meter.config),
  };
}

/** Runs the pipeline, from the instruments into the store. An error in it is a bug. */
export function measure(meter: Meter, onError: (error: unknown) => void): Subscription {
  const { instruments, store, config } = meter;
  return acquire(instruments, config.acquisition)
    .pipe(
      map((pair) => momentOf(meter, pair)),
      align(store.last?.sample.time),
      map((sample) => ({ sample, settings: meter.settings })),
      compute((first) => integrate(store.last, first)),
    )
    .subscribe({ next: (entry) => meter.record(entry), error: onError });
}
