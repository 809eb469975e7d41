import { setTimeout as sleep } from 'node:timers/promises';
import { defer, ignoreElements, map, merge, Observable, switchMap } from 'rxjs';
import type { Instruments } from '../../../drivers/instruments.js';
import type { Gauge, Pressure } from '../../../drivers/pressure/gauge.js';
import { measurePair, type PressurePair, refreshCrystals } from '../../../drivers/pressure/gauge-pair.js';
import { streamGauge } from '../../../drivers/pressure/gauge-stream.js';
import { onGrid } from './grid.js';
import { pairStreams } from './pair-streams.js';

export interface Acquisition {
  readonly pollMs: number;
  readonly temperatureMs: number;
  readonly stream: boolean;
}

/** How long the first reading waits for a thermometer once the gauges are ready. */
const START_PATIENCE_MS = 3000;

/** The expected ms between readings. */
export function periodOf({ p1, p2 }: Instruments, { pollMs, stream }: Acquisition): number {
  const measurement = Math.max(p1.measurementMs, p2.measurementMs);
  return stream && p1.ready ? Math.max(measurement, p1.streamPeriodMs ?? 0) : Math.max(pollMs, measurement);
}

function streamOf(gauge: Gauge): Observable<Pressure> {
  return new Observable((subscriber) => {
    const stop = streamGauge(gauge, (pressure) => subscriber.next(pressure));
    return () => void stop();
  });
}

/** Runs the instruments. Each thermometer has a loop of its own, so that a slow one delays nothing else. */
export function acquire(
  instruments: Instruments,
  { pollMs, temperatureMs, stream }: Acquisition,
): Observable<PressurePair> {
  const { p1, p2, t1, t2 } = instruments;
  const pressures = (): Observable<PressurePair> =>
    stream
      ? pairStreams(streamOf(p1), streamOf(p2), {
          patience: () => 2 * Math.max(p1.slowestStreamMs, p2.slowestStreamMs) + 700,
          ticks: onGrid(pollMs, () => Promise.resolve()).pipe(map(() => performance.now())),
        })
      : onGrid(
          pollMs,
          () => measurePair(p1, p2),
          () => refreshCrystals(p1, p2),
        );
  const thermometers = [t1, t2].map((t) => onGrid(temperatureMs, () => t.poll()));

  // Readings begin once every instrument has had its first try, so that a healthy start has no bad ones.
  const firstTries = async (): Promise<void> => {
    await Promise.all([p1.connect(), p2.connect()]);
    const until = performance.now() + START_PATIENCE_MS;
    while ([t1, t2].some((t) => t.health().state === 'connecting') && performance.now() < until) await sleep(20);
  };
  return merge(merge(...thermometers).pipe(ignoreElements()), defer(firstTries).pipe(switchMap(pressures)));
}
