// One step of a sweep: bring the flow to the set point, and average the meter and the device over one span.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Indication } from '../../../drivers/flow/flow-driver.js';
import { Unrecoverable } from '../../bench/call.js';
import { type Device, withName, typedIndication } from '../../bench/device.js';
import { FLOWING, type Rig } from '../../bench/rig.js';
import { disturbances, letPass, voided, watchReadings } from '../../bench/watch.js';
import { messageOf, Refusal } from '../../common/errors.js';
import { micro, percent, significant } from '../../common/format.js';
import type { MeterView } from '../../meter/views.js';
import { instantsOf } from '../../metrology/point/steadiness.js';
import { summarise } from '../../metrology/point/summary.js';
import { mean, uncertaintyOfMean } from '../../physics/fitting/statistics.js';
import { massBalance } from '../../physics/flow/plumbing.js';
import { flowAtDevice } from '../../record/derived.js';
import { entered, type Entered, type Summary } from '../../record/point.js';
import type { Evaluated } from '../../record/sample.js';
import type { DeviceReply, Step } from '../../record/sweep.js';
import { PointWindow } from '../point-window.js';
import type { Prepared } from './forecast.js';
import { detourFor } from './steps.js';

export interface Measured {
  readonly summary: Summary & Entered;
  readonly replies: readonly DeviceReply[];
  /** The device's status words. */
  readonly notes: readonly string[];
  readonly attempts: number;
}

type Shown = Indication & { readonly time: string };

/** A reading, and what the device showed just after it. */
interface Watched {
  readonly entry: Evaluated;
  readonly shown: Shown[];
}

/** A controller has arrived within these parts of its set point and its full scale. One that does not come nearer in so many seconds, by a part of the gap or by that of its full scale, never will. */
const ARRIVAL = { reading: 0.02, fullScale: 0.005, seconds: 15, nearer: 0.1 };
const RAMP_AHEAD = { readings: 2, fullScale: 0.05 };
const DETOUR_S = 5;
const FEWEST_REPLIES = 2;
/** A few replies may agree by chance, and hide the device's scatter. So a short point gets about this many, if the line has the time. */
const REPLIES = { wanted: 24, leastMsApart: 150 };
/** The meter must see at least this part of a set point. */
const LEAST_SEEN = 0.2;

async function indicationOf(meter: MeterView, { session, identity }: Device): Promise<Shown> {
  const time = new Date().toISOString();
  if (session) return { ...(await withName(identity.name, session.read())), time };
  const value = meter.inputs.device?.asReceived();
  if (value === undefined) throw new Refusal(`the topic of ${identity.name} is silent`);
  return { value, raw: String(value), time };
}

/** Why a controller's reply shows that it is not doing what it was told. */
function strayFrom({ controller, commanded }: Rig, { setPoint, trouble }: Indication): string | undefined {
  if (!controller) return undefined;
  const { name, full_scale: fullScale, resolution_mol_s: resolution = 0 } = controller.identity;
  const asked = commanded?.setPoint;
  const hasChanged =
    setPoint !== undefined &&
    asked !== undefined &&
    Math.abs(setPoint - asked) > resolution / controller.perUnit + 1e-4 * fullScale;
  return trouble
    ? `${name}: ${trouble}`
    : hasChanged
      ? `the set point of ${name} changed to ${significant(setPoint)}`
      : undefined;
}

async function arrive(meter: MeterView, rig: Rig, controller: Device, flow: number): Promise<void> {
  const { name, full_scale: fullScale, unit } = controller.identity;
  const target = flow / controller.perUnit;
  const near = ARRIVAL.reading * target + ARRIVAL.fullScale * fullScale;
  let before: number | undefined;
  for (let waited = 0, gapBefore = Infinity; ;) {
    waited += await letPass(meter, rig.call, 0, `waiting for ${name} to reach its set point`, 1);
    const shown = await indicationOf(meter, controller);
    const gap = Math.abs(shown.value - target);
    const stray = strayFrom(rig, shown);
    // The guard need not allow for more than the ramp can bring by the next reading.
    const reached = controller.session?.identity.ramp_s ? shown.value : (shown.setPoint ?? target);
    const isRampingUp = before !== undefined && reached > before && gap > near;
    const ahead = reached + RAMP_AHEAD.readings * (reached - (before ?? 0)) + RAMP_AHEAD.fullScale * fullScale;
    rig.expectAtMost(isRampingUp ? ahead * controller.perUnit : flow);
    before = reached;
    if (!stray && gap <= near) return rig.arrived();
    if (waited < ARRIVAL.seconds) continue;
    if (gapBefore - gap < Math.min(ARRIVAL.nearer * gapBefore, ARRIVAL.fullScale * fullScale)) {
      throw new Refusal(
        stray ??
          `${name} stays at ${significant(shown.value, 4)} of ${significant(target, 4)} ${unit}; check the supply's pressure and the valves, and that the capillary is not blocked`,
      );
    }
    gapBefore = gap;
    waited = 0;
  }
}

/** Gives the indication, if the operator has typed it while setting the flow. */
async function reach(
  meter: MeterView,
  rig: Rig,
  { device, steps }: Prepared,
  step: Step,
  isAgain: boolean,
): Promise<DeviceReply | undefined> {
  const { controller, call } = rig;
  const flow = step.set_point_mol_s;
  // After a pause, a set point that has come back must not start a flow when the inlet opens.
  if (!rig.commanded) await rig.stopFlow();
  await rig.setValves(FLOWING);
  if (!controller) {
    await rig.flowByHand(flow);
    const { name, unit } = device.identity;
    const task = `Set the flow to ${step.set_point} (${significant(flow / device.perUnit, 4)} ${unit}), coming from ${step.direction === 'up' ? 'below' : 'above'}.`;
    if (device.spec.keys.driver !== 'manual') return rig.operator.tell(call, task).then(() => undefined);
    return rig.operator.ask(
      call,
      `${task} Then type what ${name} shows, or press Enter to type it after the point.`,
      (answer) => (answer ? replyOf(device, answer) : undefined),
    );
  }

  const { session, identity } = controller;
  const hindrance = isAgain && session && (await withName(identity.name, session.hindrance()));
  if (hindrance) throw new Unrecoverable(`${identity.name}: ${hindrance}`);
  const isAstray = isAgain && strayFrom(rig, await indicationOf(meter, controller)) !== undefined;
  if (isAstray) rig.commanded = undefined;
  const detour = isAgain && rig.commanded?.flow === flow ? undefined : detourFor(step, steps, rig.commanded?.flow);
  if (detour !== undefined) {
    await rig.setFlow(detour);
    await arrive(meter, rig, controller, detour);
    await letPass(meter, call, DETOUR_S, `coming to the set point from ${step.direction === 'up' ? 'below' : 'above'}`);
  }
  await rig.askForFlow(flow);
  // At zero, what it still shows is the very error that is to be measured.
  if (flow > 0) await arrive(meter, rig, controller, flow);
  return undefined;
}

const replyOf = (device: Device, typed: string): DeviceReply => ({
  time: new Date().toISOString(),
  value: typedIndication(device, typed),
  raw: typed,
});

/** A span whose storage is not yet known well enough says so. */
function storageTest({ plan, smallest }: Prepared, flow: number): (span: readonly Evaluated[]) => string | undefined {
  return (span) => {
    const { plumbing, gas, element, limits } = span[0]!.settings;
    if (!plumbing) return undefined;
    const { volume, temperature, capillary } = massBalance(instantsOf(span), gas, element, plumbing).terms;
    const error = Math.hypot(volume, temperature, capillary) / Math.max(flow, smallest);
    return error > (plan.storage_error ?? limits.unsteady)
      ? `The gas in the tubing is still worth ${percent(error, 3)}.`
      : undefined;
  };
}

/** The device is asked after each reading, so its replies lie between the span's first reading and its last. */
async function average(meter: MeterView, rig: Rig, prepared: Prepared, flow: number): Promise<Watched[]> {
  const { device, plan } = prepared;
  const { controller, call } = rig;
  const isManual = device.spec.keys.driver === 'manual';
  const window = new PointWindow<Watched>({ duration: plan.average, wait: plan.wait }, storageTest(prepared, flow));
  let polling: Promise<void> | undefined;
  let failure: string | undefined;
  const poll = async (watched: Watched): Promise<void> => {
    const shown = isManual ? undefined : await indicationOf(meter, device);
    const ofController = controller === device ? shown : controller && (await indicationOf(meter, controller));
    if (shown) watched.shown.push(shown);
    const otherGas =
      shown?.gas !== undefined && shown.gas !== device.identity.gas ? `it changed to ${shown.gas}` : undefined;
    const trouble = shown?.trouble ?? otherGas;
    failure ??= trouble ? `${device.identity.name}: ${trouble}` : ofController && strayFrom(rig, ofController);
  };
  const { periodMs } = meter;
  const wanted = (REPLIES.wanted * periodMs) / (plan.average * 1000);
  const repeats = device.session ? Math.max(Math.floor(Math.min(wanted, periodMs / REPLIES.leastMsApart)), 1) : 1;
  const pollUntilNextReading = async (watched: Watched): Promise<void> => {
    const since = performance.now();
    await poll(watched);
    for (let i = 1; i < repeats && window.isAveraging && !failure && !call.signal.aborted; i++) {
      const due = since + (i * periodMs) / (repeats + 1);
      if (due < performance.now()) continue;
      await sleep(due - performance.now());
      await poll(watched);
    }
  };
  const step = ({ entry }: { entry: Evaluated }): Watched[] | undefined => {
    if (failure) throw voided('point', failure);
    const watched: Watched = { entry, shown: [] };
    const span = window.add(watched);
    call.progress(window.progress);
    if (!span) {
      polling ??= pollUntilNextReading(watched)
        .catch((error: unknown) => void (failure ??= messageOf(error)))
        .finally(() => (polling = undefined));
    }
    return span;
  };
  const span = await watchReadings(meter, call, step, disturbances(meter, 'point'));
  await polling;
  if (failure) throw voided('point', failure);
  return span;
}

/** Its unit, its gas or the device itself may have been changed on the bench. */
async function checkUnchanged(rig: Rig, { identity, session }: Device): Promise<void> {
  if (!session) return;
  const now = (await rig.open(identity.name, identity.gas_factor)).identity;
  const changed = (['serial_number', 'unit', 'full_scale', 'gas'] as const).find((key) => now[key] !== identity[key]);
  if (changed)
    throw new Unrecoverable(
      `the ${changed.replace('_', ' ')} of ${identity.name} changed from ${identity[changed]} to ${now[changed]}`,
    );
}

export async function measureStep(
  meter: MeterView,
  rig: Rig,
  prepared: Prepared,
  step: Step,
  attempt: number,
): Promise<Measured> {
  const isAgain = attempt > 1;
  const { device } = prepared;
  const { name, flow_unit: unit } = device.identity;
  const asked = step.set_point_mol_s;
  if (isAgain) await checkUnchanged(rig, device);
  const typed = await reach(meter, rig, prepared, step, isAgain);
  const span = await average(meter, rig, prepared, asked).catch(async (error: unknown) => {
    // A valve that has moved explains more than its effect on the flow does.
    const astray = !rig.call.signal.aborted && (await rig.valves.astray(FLOWING).catch(() => undefined));
    throw astray ? voided('point', astray) : error;
  });
  const summary = summarise(span.map(({ entry }) => entry));
  const astray = await rig.valves.astray(FLOWING);
  if (astray) throw voided('point', astray);
  const { flow } = flowAtDevice(summary);
  if (flow < LEAST_SEEN * asked && asked > 0) {
    throw new Unrecoverable(
      `the meter sees ${micro(flow, 3)} µmol/s of the set point's ${micro(asked, 3)}; check the valves, the bypass and the tubing`,
    );
  }

  const shown = span.flatMap((watched) => watched.shown);
  let replies: DeviceReply[] = shown.map(({ time, value, raw }) => ({ time, value, raw }));
  if (device.spec.keys.driver === 'manual') {
    replies = [
      typed ?? (await rig.operator.ask(rig.call, `What does ${name} show?`, (answer) => replyOf(device, answer))),
    ];
  } else if (replies.length < FEWEST_REPLIES)
    throw new Unrecoverable(`${name} gave only ${replies.length} replies during the point; choose a longer average`);
  await checkUnchanged(rig, device);

  const values = replies.map(({ value }) => value);
  const scatter = values.length > 1 ? uncertaintyOfMean(values).u : undefined;
  return {
    summary: {
      ...summary,
      ...entered('device', { value: mean(values), u: scatter, unit }, (value) => value * device.perUnit),
    },
    replies,
    attempts: attempt,
    notes: [...new Set(shown.flatMap(({ notes = [] }) => notes))],
  };
}
