// A tare for which the flow is stopped and the gauges are joined first.
import { Refusal } from '../common/errors.js';
import { duration } from '../common/format.js';
import type { MeterView } from '../meter/views.js';
import { driftOf, timeConstantAtRest } from '../physics/flow/plumbing.js';
import { instantsOf } from '../metrology/point/steadiness.js';
import type { Evaluated } from '../record/sample.js';
import { Unrecoverable } from '../bench/call.js';
import type { Rig } from '../bench/rig.js';
import { takeTare, type TareOptions, type TareResult } from './tare.js';
import { letPass, watchReadings } from '../bench/watch.js';

const FEWEST_READINGS = 10;
/** In time constants, and beyond those in seconds. */
const PATIENCE = { timeConstants: 30, seconds: 120 };

/** Without a bypass the tubing empties through the capillary, and the difference that is left is its drift times τ. */
function untilEmpty(meter: MeterView, { call }: Rig): Promise<true> {
  const { gas, element, plumbing, uncertainty } = meter.settings;
  let recent: { entry: Evaluated; at: number }[] = [];
  let now = 0;
  return watchReadings(meter, call, ({ entry }) => {
    const { p1, p2 } = entry.sample;
    if (p1 === undefined || p2 === undefined) throw new Refusal('a gauge gives no reading');
    const tau = timeConstantAtRest(gas, element, plumbing, p2);
    now += entry.sample.step / 1000;
    const span = Math.min(now / 2, tau);
    recent = [
      ...recent.filter(({ at }, i) => at >= now - span || i > recent.length - FEWEST_READINGS),
      { entry, at: now },
    ];
    call.progress({ text: `waiting for the pressures to meet, ${duration(now)}` });
    if (now > PATIENCE.timeConstants * tau + PATIENCE.seconds)
      throw new Unrecoverable(`the pressures did not meet within ${duration(now)}; gas may still be flowing`);
    if (recent.length < FEWEST_READINGS) return undefined;

    const differences = instantsOf(recent.map((one) => one.entry)).map((instant) => ({
      ...instant,
      p1: instant.p1 - instant.p2,
    }));
    const { least, most } = driftOf(differences, 'upstream');
    const allowed = uncertainty.gaugeReproducibility / tau;
    // Noisy gauges cannot show so small a drift, so after a whole time constant it is enough that they show none.
    return most <= allowed || (span === tau && least <= allowed / 4) || undefined;
  });
}

export async function tareOnBench(meter: MeterView, rig: Rig, options: TareOptions): Promise<TareResult> {
  await rig.stopFlow();
  await rig.setValves({ inlet: 'closed', outlet: 'open', bypass: 'open' });
  if (rig.valves.has('bypass')) await letPass(meter, rig.call, 2, 'letting the pressures meet');
  else await untilEmpty(meter, rig);
  return takeTare(meter, rig.call, options);
}
