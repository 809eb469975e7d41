import { Observable } from 'rxjs';
import type { Pressure } from '../../../drivers/pressure/gauge.js';
import type { PressurePair } from '../../../drivers/pressure/gauge-pair.js';
import { median } from '../../physics/fitting/statistics.js';

export interface PairingOptions {
  /** How long a P1 value waits for its P2, in ms. */
  readonly patience: () => number;
  /** Emits the monotonic time regularly, so that silence is noticed. */
  readonly ticks: Observable<number>;
}

function between(before: Pressure, after: Pressure, at: number): Pressure {
  const pascals = before.pascals + ((after.pascals - before.pascals) * (at - before.at)) / (after.at - before.at);
  return {
    ...after,
    pascals,
    at,
    suspect: before.suspect || after.suspect,
    adjusted: before.adjusted || after.adjusted,
  };
}

/** Two free-running gauges never measure together, so P2 is interpolated to the time of each P1. */
export function pairStreams(
  p1: Observable<Pressure>,
  p2: Observable<Pressure>,
  { patience, ticks }: PairingOptions,
): Observable<PressurePair> {
  return new Observable((subscriber) => {
    const waiting: Pressure[] = [];
    const recent: Pressure[] = [];
    let lastP1: number | undefined;

    /** The longest interval that is interpolated across. It follows the stream, whose rate a gauge can fix by itself. */
    const maxSpan = (): number => {
      const times = recent.slice(-10).map(({ at }) => at);
      return 2.5 * (median(times.slice(1).map((at, i) => at - times[i]!)) || 0) + 50;
    };

    const release = (now: number): void => {
      for (let first; (first = waiting[0]); waiting.shift()) {
        const { at } = first;
        const index = recent.findIndex((second) => second.at > at);
        if (index < 0 && now - at <= patience()) return;
        // P2's stream has only just begun. Its next value shows how far apart its values are.
        if (recent.length === 1 && now - at <= patience()) return;
        const before = recent[index - 1];
        const after = recent[index];
        if (before && after && after.at - before.at <= maxSpan()) {
          subscriber.next({ p1: first, p2: between(before, after, at) });
        } else {
          // At the edge of a break, a value from nearly the same moment will do; `align` flags it if it is too far off.
          const near = recent.toSorted((a, b) => Math.abs(a.at - at) - Math.abs(b.at - at))[0];
          subscriber.next({ p1: first, p2: near && Math.abs(near.at - at) <= maxSpan() / 2 ? near : undefined });
        }
      }
    };

    subscriber.add(
      p1.subscribe((pressure) => {
        lastP1 = pressure.at;
        waiting.push(pressure);
        release(pressure.at);
      }),
    );
    subscriber.add(
      p2.subscribe((pressure) => {
        if (recent.push(pressure) > 200) recent.shift();
        release(pressure.at);
      }),
    );
    subscriber.add(
      ticks.subscribe((now) => {
        release(now);
        if (now - (lastP1 ??= now) <= patience()) return;
        const newest = recent.at(-1);
        subscriber.next({ p2: newest && now - newest.at <= patience() ? newest : undefined });
      }),
    );
  });
}
