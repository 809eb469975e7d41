import { filter, firstValueFrom, fromEvent, map, merge, NEVER, type Observable, of, timeout } from 'rxjs';
import { Refusal } from '../common/errors.js';
import type { MeterView, Recorded } from '../meter/views.js';
import { BIT, explainFlags, flagNames } from '../record/flags.js';
import { AS_GOOD_AS_ZERO } from '../record/conformity.js';
import { type Evaluated, MARK } from '../record/sample.js';
import { type Call, reasonOf } from './call.js';

export const voided = (what: string, reason: string): Refusal => new Refusal(`${what} void: ${reason}`);

export const reasonsIn = ({ flags }: Evaluated): string =>
  explainFlags(flagNames(flags & ~(BIT.uncalibrated | BIT.tare_far | BIT.unpurged))).join(' ');

/** Why a reading cannot be used in an average or a balance, however steady the flow. */
export function faultIn(entry: Evaluated): string | undefined {
  if (!entry.results || entry.flags & (BIT.suspect | BIT.unpaired)) return reasonsIn(entry);
  return entry.sample.marks & MARK.gap ? 'Readings are missing.' : undefined;
}

/** Throws at an event that makes the readings before it and after it unlike. */
export function disturbances(meter: MeterView, what: string): Observable<undefined> {
  return meter.events.pipe(
    map((event) => {
      const isChange = ['gas', 'element', 'tare', 'reload'].includes(event.type) || event.renumbered;
      if (isChange || event.code === 'sensor_lost' || event.code === 'sensor_setup') throw voided(what, event.message);
      return undefined;
    }),
  );
}

/** Gives `step` each new reading until it returns a result or throws. `interruptions` may throw too. */
export function watchReadings<T>(
  meter: MeterView,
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
  const { signal } = call;
  const aborted: Observable<unknown> = signal.aborted ? of(undefined) : fromEvent(signal, 'abort');
  const cancelled = aborted.pipe(
    map((): never => {
      throw reasonOf(signal);
    }),
  );
  return firstValueFrom(merge(results, interruptions, cancelled).pipe(filter((result) => result !== undefined)));
}

/** Waits for so many seconds of readings, and so many readings. Gives the seconds that have passed. */
export function letPass(meter: MeterView, call: Call, seconds: number, text: string, readings = 3): Promise<number> {
  let passed = 0;
  let count = 0;
  return watchReadings(meter, call, ({ entry }) => {
    passed += entry.sample.step / 1000;
    call.progress({ text });
    return ++count >= readings && passed >= seconds ? passed : undefined;
  });
}

export function showsNoFlow({ live }: MeterView): boolean {
  const { results, flags = 0 } = live?.entry ?? {};
  // Without a tare, the gauges' offset reads as a small flow, and their accuracy is its uncertainty.
  return results !== undefined && !(flags & BIT.unsteady) && Math.abs(results.flow) <= AS_GOOD_AS_ZERO * results.uFlow;
}

/** A flow that has been shut off falls by at least this part within so many seconds and readings. */
const DECAY = { part: 1e-3, seconds: 2, readings: 4 };

/** The flow in mol/s, if it is clearly above zero and is not dying away. */
export function lastingFlow(meter: MeterView, call: Call): Promise<number | false> {
  let first: number | undefined;
  let seconds = 0;
  let count = 0;
  return watchReadings(meter, call, ({ entry: { sample, results } }) => {
    if (!results || results.flow <= AS_GOOD_AS_ZERO * results.uFlow) return false;
    first ??= results.flow;
    seconds += sample.step / 1000;
    if (results.flow < (1 - DECAY.part) * first) return false;
    return ++count >= DECAY.readings && seconds >= DECAY.seconds ? results.flow : undefined;
  });
}
