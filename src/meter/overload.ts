// A gauge above its full scale may be harmed, which needs a person and must stay in the record.
import { inKilopascals } from '../common/format.js';
import { BIT } from '../record/flags.js';
import type { Evaluated } from '../record/sample.js';
import { knownFullScale } from '../record/settings.js';
import type { Meter } from './meter.js';
import { noteOverload } from './standards.js';

const PROBLEM = 'overload';

const GAUGES = ['p1', 'p2'] as const;

function overloaded({ sample, settings }: Evaluated): (typeof GAUGES)[number][] {
  return GAUGES.filter((gauge) => (sample[gauge] ?? 0) > (knownFullScale(settings, gauge) ?? Infinity));
}

/** Gives the function that ends it. */
export function reportOverload(meter: Meter): () => void {
  let peak = 0;
  const watching = meter.readings.subscribe(({ entry }) => {
    const gauges = entry.flags & BIT.gauge_range ? overloaded(entry) : [];
    if (gauges.length) {
      const problem = `the pressure is above the full scale of ${gauges.map((gauge) => gauge.toUpperCase()).join(' and ')}, which can ruin a gauge; release it`;
      if (problem !== meter.problems.get(PROBLEM)) {
        meter.problems.set(PROBLEM, problem);
        for (const gauge of gauges) noteOverload(meter, gauge);
        meter.announce('overload', problem, { source: PROBLEM });
      }
      peak = Math.max(peak, ...gauges.map((gauge) => entry.sample[gauge] ?? 0));
    } else if (peak > 0 && entry.sample.p1 !== undefined && entry.sample.p2 !== undefined) {
      meter.problems.delete(PROBLEM);
      const message = `the gauges are within their range again, after up to ${inKilopascals(peak, 1)}; check their calibration`;
      meter.announce('overload_ended', message, { source: PROBLEM, pressure_pa: peak });
      peak = 0;
    }
  });
  return () => watching.unsubscribe();
}
