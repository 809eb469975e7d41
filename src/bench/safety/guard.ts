// Watches the gauges at every reading. A quartz gauge is ruined by overpressure.
import { Refusal } from '../../common/errors.js';
import { inKilopascals } from '../../common/format.js';
import { GAS_CONSTANT, REFERENCE_TEMPERATURE } from '../../physics/constants.js';
import type { Plumbing } from '../../physics/flow/plumbing.js';
import { type Evaluated, MARK } from '../../record/sample.js';
import { knownFullScale, type Settings, USUAL_FULL_SCALE } from '../../record/settings.js';

export class Overpressure extends Refusal {
  constructor(
    message: string,
    readonly pressure: number,
    /** It is past the full scale and is not rising, so a stop that has already been made is all that can be done. */
    readonly isStanding: boolean,
  ) {
    super(message);
  }
}

/** What the commanded flow should do to a bench that is in order. */
export interface Expected {
  /** mol/s, with room for the controller's error. */
  readonly flow: number;
  /** The P1 that it leads to. */
  readonly p1: number;
  /** The P2 that this rests on. */
  readonly p2?: number;
  /** After the reading with this `seq` the controller had got there, so its ramp explains no later rise. */
  readonly arrivedAt?: number;
}

/**
 * What may be happening on the bench. `filling`: gas is let into a closed bench, so every rise goes on. `unknown`: no
 * procedure has set the flow, so a quick rise may be somebody's step to a pressure that is safe.
 */
export type Expectation = Expected | 'filling' | 'unknown';

type Gauge = 'p1' | 'p2';
export const GAUGES: readonly Gauge[] = ['p1', 'p2'];

/** A stop takes effect within so many readings, and seconds. It takes longer if a controller has first to be connected. */
const STOPPING = { readings: 3, seconds: 1, connecting: 1.5 };
/** A rise that takes this many times the commanded flow is not the capillary's. */
const EXCESS = 1.5;
/** A rise is judged by its shape once it has lasted this long. */
const LASTING_MS = 1000;
/** A part of P1's full scale. */
const HIGH = 0.7;
const NOISE_PA = 20;
/** Pressures that differ by less than this are level. An outlet that raises P2 by more than the next is not open. */
const LEVEL_PA = 1000;
const BACK_PRESSURE_PA = 15e3;

export function fullScaleOf(settings: Settings, gauge: Gauge): number {
  return knownFullScale(settings, gauge) ?? USUAL_FULL_SCALE;
}

/** From so high a P1, the guard would have little time to act on a blocked capillary. */
export function isHigh({ sample, settings }: Evaluated): boolean {
  return (sample.p1 ?? 0) > HIGH * fullScaleOf(settings, 'p1') && settings.plumbing?.side !== 'downstream';
}

export const stoppingTime = (periodSeconds: number): number => STOPPING.readings * periodSeconds + STOPPING.seconds;

/** The least flow, in mol/s, that raises the tubing's pressure by `rate` Pa/s. */
const leastFilling = ({ volume, uVolume }: Plumbing, rate: number): number =>
  ((volume - 2 * uVolume) * rate) / (GAS_CONSTANT * REFERENCE_TEMPERATURE);

const secondsOf = ({ sample }: Evaluated): number => sample.step / 1000;

/** With a known volume, a quick rise is judged by the gas that it takes, so its shape can wait for one reading more. */
const fewestRises = ({ settings }: Evaluated): number => (settings.plumbing ? 3 : 2);

export class Guard {
  /** Consecutive readings, the newest last. */
  private readonly recent: Evaluated[] = [];
  private spanMs = 0;

  /** Why the flow must stop now, if it must. */
  check(entry: Evaluated, expectation: Expectation): Overpressure | undefined {
    this.remember(entry);
    const dangers = GAUGES.flatMap((gauge) => this.checkGauge(entry, gauge, expectation) ?? []);
    return dangers.find(({ isStanding }) => !isStanding) ?? dangers[0];
  }

  private remember(entry: Evaluated): void {
    const { recent } = this;
    // The return from a value that has lost a digit is no rise.
    if ((recent.at(-1)?.sample.marks ?? 0) & MARK.suspect) recent.length = 0;
    this.spanMs = recent.length ? this.spanMs + entry.sample.step : 0;
    recent.push(entry);
    while (recent.length > fewestRises(entry) + 1 && this.spanMs - recent[1]!.sample.step >= LASTING_MS) {
      recent.shift();
      this.spanMs -= recent[0]!.sample.step;
    }
  }

  /** In Pa/s, up to one of the recent readings. It is 0 for the first, and where the gauge was lost. */
  private rateOf(gauge: Gauge, index = this.recent.length - 1): number {
    const entry = this.recent[index]!;
    return ((entry.sample[gauge] ?? NaN) - (this.recent[index - 1]?.sample[gauge] ?? NaN)) / secondsOf(entry) || 0;
  }

  private checkGauge(entry: Evaluated, gauge: Gauge, expectation: Expectation): Overpressure | undefined {
    const pressure = entry.sample[gauge];
    if (pressure === undefined) return undefined;
    const fullScale = fullScaleOf(entry.settings, gauge);
    const rate = this.rateOf(gauge);
    const horizon = stoppingTime(secondsOf(entry)) + (expectation === 'unknown' ? STOPPING.connecting : 0);
    const goesOn = (): boolean => {
      if (gauge === 'p2' && this.mostFromUpstream(entry, horizon) < fullScale) return false;
      if (expectation === 'filling') return true;
      if (gauge === 'p1' && this.settlesAt(entry, rate) > fullScale) return true;
      const isLasting = pressure + this.lastingRise(gauge, horizon) > fullScale;
      if (expectation === 'unknown') return isLasting;
      if (!isExplained(entry, pressure, rate, expectation)) return true;
      // Without a known volume, only its shape tells a step from a blockage.
      const hasArrived = this.recent[0]!.sample.seq > (expectation.arrivedAt ?? Infinity);
      return isLasting && hasArrived && !entry.settings.plumbing;
    };
    const isPast = pressure >= fullScale;
    if (!isPast && !(pressure + rate * horizon > fullScale && goesOn())) return undefined;
    return new Overpressure(
      `${gauge.toUpperCase()} was ${inKilopascals(pressure, 1)} and ${isPast ? 'past' : 'heading for'} its full scale of ${inKilopascals(fullScale, 0)}. The capillary or the outlet may be blocked, or the flow or the supply too high`,
      pressure,
      isPast && rate * secondsOf(entry) < NOISE_PA,
    );
  }

  /** Gas from upstream cannot raise P2 above P1, as when the outlet closes or the bypass opens. */
  private mostFromUpstream({ sample: { p1, p2 = 0 } }: Evaluated, horizon: number): number {
    if (p1 === undefined || p2 > p1 + LEVEL_PA) return Infinity;
    return p1 + Math.max(this.rateOf('p1'), 0) * horizon;
  }

  /** How much more a rise that has lasted will bring within `horizon` seconds, if it goes on slowing as it has. */
  private lastingRise(gauge: Gauge, horizon: number): number {
    const { recent, spanMs } = this;
    const rates = recent.slice(1).map((_, i) => this.rateOf(gauge, i + 1));
    const least = Math.min(...rates);
    if (rates.length < fewestRises(recent[0]!) || spanMs < LASTING_MS || least <= 0) return 0;
    const slowing = Math.log(rates[0]! / rates.at(-1)!) / (spanMs / 1000 - secondsOf(recent.at(-1)!));
    return least * (slowing > 0 ? (1 - Math.exp(-slowing * horizon)) / slowing : horizon);
  }

  /** The P1 to which the gas that is entering would lead if the capillary were clear, or 0 if that is not known. */
  private settlesAt({ settings: { plumbing }, sample, results }: Evaluated, rate: number): number {
    const before = this.recent.at(-2)?.results;
    const { p1 = 0, p2 = 0 } = sample;
    if (plumbing?.side !== 'upstream' || !results || !before || results.flow <= 0) return 0;
    const entering = (before.flow + results.flow) / 2 + leastFilling(plumbing, rate);
    return Math.sqrt(p2 * p2 + ((p1 * p1 - p2 * p2) * entering) / results.flow);
  }
}

/** A quick rise is harmless while it is the step to a pressure that is known to be safe. */
function isExplained(
  { settings, results, sample }: Evaluated,
  pressure: number,
  rate: number,
  expected: Expected,
): boolean {
  const { plumbing } = settings;
  if (pressure > expected.p1 || (sample.p2 ?? 0) > (expected.p2 ?? Infinity) + BACK_PRESSURE_PA) return false;
  if (plumbing?.side !== 'upstream' || !results) return true;
  const filling = leastFilling(plumbing, rate);
  // In a volume that fills within a reading, the rate is the step's and the flow already the final one.
  return filling < expected.flow / 10 || results.flow + filling < EXCESS * expected.flow;
}
