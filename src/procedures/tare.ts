import { Refusal } from '../common/errors.js';
import type { MeterView } from '../meter/views.js';
import { mean, standardDeviation, trend, uncertaintyOfMean } from '../physics/fitting/statistics.js';
import { timeConstantAtRest } from '../physics/flow/plumbing.js';
import { MARK } from '../record/sample.js';
import type { Settings, Tare } from '../record/settings.js';
import { tareOffset } from '../pipeline/tare.js';
import type { Call } from '../bench/call.js';
import { watchReadings } from '../bench/watch.js';

export interface TareOptions {
  readonly readings?: number;
  /** The tares at other pressures stay. */
  readonly keep?: boolean;
}

export interface TareResult {
  readonly offset_pa: number;
  readonly u_offset_pa: number;
  readonly pressure_pa: number;
  readonly readings: number;
  /** How many tares are now in force. */
  readonly tares: number;
  readonly settings_id: string;
}

/** With `keep`, a new tare still replaces any older one this close to it in pressure. */
const SAME_PRESSURE_PA = 5000;

/** A few readings may agree better than this by chance. */
const LEAST_NOISE_PA = 0.4;

/** A sample that has both pressures. */
interface Both {
  readonly time: number;
  readonly p1: number;
  readonly p2: number;
}

const refusal = (reason: string): Refusal => new Refusal(`tare refused: ${reason}. The previous tare stays`);

/** The true P1 − P2, in Pa, if its drift over the samples is the tubing emptying through the capillary. */
function differenceLeft({ gas, element, plumbing }: Settings, samples: readonly Both[], drift: number): number {
  const last = samples.at(-1)!;
  const seconds = Math.abs(last.time - samples[0]!.time) / 1000;
  return (Math.abs(drift) / seconds) * timeConstantAtRest(gas, element, plumbing, last.p2);
}

async function collect(meter: MeterView, call: Call, count: number): Promise<Both[]> {
  const samples: Both[] = [];
  let gauges: string | undefined;
  // The reading in progress may have begun before the valve was shut.
  let skip = 1;
  return watchReadings(meter, call, ({ entry: { sample, settings } }) => {
    if (skip-- > 0) return undefined;
    const { time, p1, p2 } = sample;
    if (p1 === undefined) throw refusal('gauge p1 gives no reading');
    if (p2 === undefined) throw refusal('gauge p2 gives no reading');
    if (sample.marks & MARK.suspect) throw refusal('the pressure is unsteady');
    const pair = JSON.stringify([settings.instruments.p1, settings.instruments.p2]);
    gauges ??= pair;
    if (gauges !== pair) throw refusal('a gauge was exchanged, or its settings changed');
    samples.push({ time, p1, p2 });
    call.progress({ text: `reading ${samples.length} of ${count}`, fraction: samples.length / count });
    return samples.length === count ? samples : undefined;
  });
}

export async function takeTare(meter: MeterView, call: Call, options: TareOptions): Promise<TareResult> {
  const limits = meter.config.keys.tare;
  const samples = await collect(meter, call, options.readings ?? limits.readings);
  const differences = samples.map(({ p1, p2 }) => p1 - p2);
  const tare: Tare = {
    time: samples.at(-1)!.time,
    pressure: mean(samples.map(({ p2 }) => p2)),
    difference: mean(differences),
    scatter: uncertaintyOfMean(differences).u,
    readings: samples.length,
  };

  const offset = tareOffset(meter.settings, tare);
  const pascals = (value: number): string => `${value.toFixed(1)} Pa`;
  const scatter = standardDeviation(differences);
  const { slope, spread } = trend([...differences.keys()], differences);
  const noise = standardDeviation(differences.map((difference, i) => difference - slope * i));
  const drift = slope * (samples.length - 1);
  if (scatter > limits.max_scatter) {
    throw refusal(
      `P1 − P2 is unsteady: it scatters by ${pascals(scatter)}, and the limit is ${pascals(limits.max_scatter)}`,
    );
  }
  if (Math.abs(offset) > limits.max_offset) {
    throw refusal(
      `P1 − P2 is ${pascals(offset)}, too large for an offset (limit ${pascals(limits.max_offset)}); gas may be flowing`,
    );
  }
  if (Math.abs(drift) > limits.max_scatter && Math.abs(slope) * Math.sqrt(spread) > 5 * noise) {
    throw refusal(
      `P1 − P2 is unsteady: it drifted by ${pascals(drift)}, and the limit is ${pascals(limits.max_scatter)}`,
    );
  }

  const unsettled = differenceLeft(meter.settings, samples, drift);
  const isDrifting = Math.abs(slope) * Math.sqrt(spread) > 5 * Math.max(noise, LEAST_NOISE_PA);
  if (isDrifting && unsettled > meter.settings.uncertainty.gaugeReproducibility) {
    throw refusal(
      `P1 − P2 is unsteady: it drifted by ${pascals(drift)}, so the gas in the tubing may still hold the gauges ` +
        `${pascals(unsettled)} apart. Open the bypass, or wait`,
    );
  }

  const others = meter.settings.tares.filter(
    (old) => options.keep && Math.abs(old.pressure - tare.pressure) > SAME_PRESSURE_PA,
  );
  meter.setTares([...others, tare]);
  const result = {
    offset_pa: offset,
    u_offset_pa: tare.scatter,
    pressure_pa: tare.pressure,
    readings: tare.readings,
    tares: others.length + 1,
    settings_id: meter.settings.id,
  };
  meter.announce('tare', `tared: offset ${offset.toFixed(2)} Pa at ${(tare.pressure / 1000).toFixed(1)} kPa`, result);
  meter.confirm('tare');
  return result;
}
