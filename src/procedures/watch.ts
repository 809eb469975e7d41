import { filter, firstValueFrom, fromEvent, map, merge, NEVER, type Observable, timeout } from 'rxjs';
import { Refusal } from '../common/errors.js';
import type { Meter } from '../meter/meter.js';
import type { Recorded } from '../meter/views.js';
import type { Call } from './call.js';

/** Gives `step` each new reading until it returns a result or throws. `interruptions` may throw too. */
export function watchReadings<T>(
  meter: Meter,
  call: Call,
  step: (recorded: Recorded) => T | undefined,
  interruptions: Observable<undefined> = NEVER,
): Promise<T> {
  const refuse = (reason: string) => (): never => {
    throw new Refusal(reason);
  };
  const results = meter.readings.pipe(
    timeout({ each: meter.patienceMs, with: refuse('no readings are coming') }),
    map(step),
  );
  const cancelled = fromEvent(call.signal, 'abort').pipe(map(refuse('cancelled before it was complete')));
  return firstValueFrom(merge(results, interruptions, cancelled).pipe(filter((result) => result !== undefined)));
}
