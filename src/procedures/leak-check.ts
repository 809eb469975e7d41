// Fills the bench, seals it, and measures how fast it loses gas.
import { Refusal } from '../common/errors.js';
import { duration, inKilopascals, plusMinus } from '../common/format.js';
import type { MeterView } from '../meter/views.js';
import { ATMOSPHERE, GAS_CONSTANT, REFERENCE_TEMPERATURE } from '../physics/constants.js';
import { mean } from '../physics/fitting/statistics.js';
import { measureLeak, NEAR_THE_ROOM } from '../physics/flow/leak.js';
import { type Plumbing, pressureOn, timeConstantAtRest } from '../physics/flow/plumbing.js';
import { instantsOf } from '../metrology/point/steadiness.js';
import { describeStandard } from '../record/flow-unit.js';
import type { LeakCheck } from '../record/sweep.js';
import type { Evaluated } from '../record/sample.js';
import type { Settings } from '../record/settings.js';
import { fullScaleOf, stoppingTime } from '../bench/safety/guard.js';
import { Unrecoverable } from '../bench/call.js';
import type { Rig } from '../bench/rig.js';
import { disturbances, faultIn, letPass, showsNoFlow, voided, watchReadings } from '../bench/watch.js';

export interface LeakOptions {
  /** Pa, and s. */
  readonly pressure: number;
  readonly duration: number;
  /** mol/s */
  readonly limit?: number;
}

export const USUAL_LEAK_CHECK = { pressure: 200e3, duration: 60 };
/** Seconds for the compressed gas to cool. */
const COOLING = 10;
/** Both gauges see the pressure, and may have this part of their full scale. */
const USABLE = 0.9;
/** The most that the pressure may rise in the time that a stop takes, as a part of that full scale. */
const RISE = 0.04;
const LEVEL = { pascals: 100, timeConstants: 10 };
const FEWEST_READINGS = 5;
/** Filling has stalled when so many seconds bring less than this. */
const STALLED = { seconds: 20, pascals: 200 };

/** About how many seconds a check takes. Filling takes longest from the room's pressure to the highest. */
export function leakCheckTime(periodMs: number, { duration: watching }: LeakOptions): number {
  return stoppingTime(periodMs / 1000) / RISE / 2 + COOLING + watching;
}

export const highestLeakPressure = (settings: Settings): number =>
  USABLE * Math.min(fullScaleOf(settings, 'p1'), fullScaleOf(settings, 'p2'));

/** Refuses, before anything moves, a check that could not be done. */
export function checkLeakOptions(settings: Settings, pressure: number): Plumbing {
  const most = highestLeakPressure(settings);
  if (pressure > most)
    throw new Refusal(
      `a leak check at ${inKilopascals(pressure, 0)} is too near the gauges' full scale; ${inKilopascals(most, 0)} is the most`,
    );
  if (!settings.plumbing)
    throw new Refusal('a leak check needs the volume: measure it with qcfm volume, and state it under plumbing');
  return settings.plumbing;
}

async function fill(meter: MeterView, rig: Rig, plumbing: Plumbing, pressure: number): Promise<void> {
  const { controller, call } = rig;
  // No gas may be flowing in when the outlet closes.
  if (controller ?? !showsNoFlow(meter)) await rig.askForFlow(0);
  if (!controller && plumbing.side === 'upstream') {
    await rig.flowByHand('filling');
    const task = `Fill the bench slowly to about ${inKilopascals(pressure, 0)}, and shut the flow off.`;
    return rig.setValves({ outlet: 'closed', bypass: 'open', inlet: 'open' }, task);
  }
  await rig.setValves({ outlet: 'closed', bypass: 'open', inlet: 'open' });
  // With the controller downstream, the regulator has filled it.
  if (!controller || plumbing.side === 'downstream') return void (await letPass(meter, call, 2, 'filling'));

  // What a purge has left before the capillary is shared with the other side first.
  if (rig.valves.has('bypass')) await untilLevel(meter, rig, plumbing);
  // An earlier attempt may have filled it.
  if ((meter.live?.entry.sample.p1 ?? 0) >= pressure) return;
  const rate = (RISE * highestLeakPressure(meter.settings)) / stoppingTime(meter.periodMs / 1000);
  const volume = plumbing.volume + (rig.valves.has('bypass') ? (plumbing.otherVolume ?? 0) : 0);
  const { full_scale_mol_s: fullScale } = controller.identity;
  // Below a hundredth of its range, a controller may stay shut.
  await rig.setFlow(
    Math.min(Math.max((rate * volume) / (GAS_CONSTANT * REFERENCE_TEMPERATURE), fullScale / 100), fullScale),
  );
  rig.expectFilling();
  let reached = 0;
  let seconds = 0;
  await watchReadings(meter, call, ({ entry: { sample } }) => {
    const { p1 = 0 } = sample;
    // Without a bypass, P1 may first fall while that gas crosses the capillary.
    if (Math.abs(p1 - reached) > STALLED.pascals) [reached, seconds] = [p1, 0];
    else seconds += sample.step / 1000;
    call.progress({ text: `filling, ${inKilopascals(p1, 0)} of ${inKilopascals(pressure, 0)}` });
    if (seconds > STALLED.seconds)
      throw new Unrecoverable(
        `the bench fills no further than ${inKilopascals(reached, 0)} of ${inKilopascals(pressure, 0)}; check the supply's pressure and the valves`,
      );
    return p1 >= pressure || undefined;
  });
  await rig.setFlow(0);
}

/** While gas crosses the capillary, the volumes' uncertainties would hide a leak. */
function untilLevel(meter: MeterView, { call }: Rig, plumbing: Plumbing): Promise<true> {
  const { gas, element } = meter.settings;
  let seconds = 0;
  return watchReadings(meter, call, ({ entry }) => {
    const { p1, p2 } = entry.corrected;
    if (p1 === undefined || p2 === undefined) throw voided('leak check', 'a gauge gives no reading');
    seconds += entry.sample.step / 1000;
    call.progress({ text: `waiting for the pressures to meet, ${duration(seconds)}` });
    const patience = LEVEL.timeConstants * timeConstantAtRest(gas, element, plumbing, p2);
    return Math.abs(p1 - p2) < LEVEL.pascals || seconds > patience || undefined;
  });
}

/** Between a leak within the limit and one clearly above it, there is no verdict. */
function isWithin(leak: number, u: number, limit: number | undefined): boolean | undefined {
  if (limit === undefined) return undefined;
  if (Math.abs(leak) - 2 * u > limit) return false;
  return Math.abs(leak) <= limit ? true : undefined;
}

function follow(meter: MeterView, { call }: Rig, wanted: number): Promise<Evaluated[]> {
  const entries: Evaluated[] = [];
  let seconds = 0;
  const step = ({ entry }: { entry: Evaluated }): Evaluated[] | undefined => {
    const fault = faultIn(entry);
    if (fault) throw voided('leak check', fault);
    seconds += entries.length ? entry.sample.step / 1000 : 0;
    entries.push(entry);
    call.progress({
      text: `watching for a leak, ${duration(seconds)} of ${duration(wanted)}`,
      fraction: seconds / wanted,
    });
    return seconds >= wanted && entries.length >= FEWEST_READINGS ? entries : undefined;
  };
  return watchReadings(meter, call, step, disturbances(meter, 'leak check'));
}

/** It leaves the inlet shut and the outlet open. */
export async function checkLeak(meter: MeterView, rig: Rig, options: LeakOptions): Promise<LeakCheck> {
  const { settings } = meter;
  const plumbing = checkLeakOptions(settings, options.pressure);
  await fill(meter, rig, plumbing, options.pressure);
  await rig.setValves({ inlet: 'closed', bypass: 'closed' });
  await untilLevel(meter, rig, plumbing);
  await letPass(meter, rig.call, COOLING, 'letting the gas cool');
  const entries = await follow(meter, rig, options.duration);

  const instants = instantsOf(entries);
  const pressure = mean(instants.map((instant) => pressureOn(plumbing.side, instant)));
  if (Math.abs(pressure - (meter.config.keys.plumbing?.room_pressure ?? ATMOSPHERE)) < NEAR_THE_ROOM) {
    throw new Unrecoverable(
      `the sealed bench was at ${inKilopascals(pressure, 0)}, too near the room's pressure to show a leak: it was not filled, or it is open`,
    );
  }
  const uFlow = mean(entries.map(({ results }) => results?.uFlow ?? NaN));
  const { leak, u, budget, of } = measureLeak(instants, settings.gas, settings.element, plumbing, uFlow);
  const { limit } = options;
  const result: LeakCheck = {
    leak_mol_s: leak,
    u_leak_mol_s: u,
    leak_sccm: leak / meter.molPerSccm,
    u_leak_sccm: u / meter.molPerSccm,
    sccm_at: describeStandard(settings.standard),
    of,
    pressure_pa: pressure,
    duration_s: instants.at(-1)!.time,
    first_seq: entries[0]!.sample.seq,
    last_seq: entries.at(-1)!.sample.seq,
    time: new Date(entries[0]!.sample.time).toISOString(),
    element: settings.element.name,
    budget: budget.map((line) => ({ input: line.input, u_mol_s: line.u, share: line.share })),
    limit_mol_s: limit,
    passed: isWithin(leak, u, limit),
  };
  const verdict = result.passed === false ? ', which is above the limit' : '';
  meter.announce(
    'leak',
    `the leak is ${plusMinus(leak * 1e9, u * 1e9, 'nmol/s')} at ${inKilopascals(pressure, 0)}${verdict}`,
    { ...result },
  );
  await rig.setValves({ outlet: 'open' });
  return result;
}
