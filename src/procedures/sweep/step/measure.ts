// One step of a sweep: bring the flow to the set point, and average the meter and the device over one span.
import { Unrecoverable } from '../../../bench/call.js';
import { clearErrors, type Device } from '../../../bench/device.js';
import { FLOWING, type Rig } from '../../../bench/rig.js';
import { letPass, voided } from '../../../bench/watch.js';
import { duration, micro } from '../../../common/format.js';
import { signalAt } from '../../../config/indication.js';
import type { MeterView } from '../../../meter/views.js';
import { summarise } from '../../../metrology/point/summary.js';
import { mean, uncertaintyOfMean } from '../../../physics/fitting/statistics.js';
import { flowAtDevice } from '../../../record/derived.js';
import { entered, type Entered, type Summary } from '../../../record/point.js';
import type { DeviceReply, Step } from '../../../record/sweep.js';
import type { Prepared } from '../forecast.js';
import { average, type Watched } from './average.js';
import { reach, replyOf } from './reach.js';
import { type Held, offSetPoint } from './set-point.js';
import { zeroBandAt } from './zero-band.js';

export interface Measured {
  readonly summary: Summary & Entered;
  readonly replies: readonly DeviceReply[];
  /** The device's status words and error flags, as remarks. */
  readonly notes: readonly string[];
  readonly attempts: number;
  /** Why it gets no verdict, if it gets none. */
  readonly reservations: readonly string[];
  /** Of an indication that a zero band hides, mol/s. */
  readonly uHidden?: number;
}

const FEWEST_REPLIES = 2;
/** The meter must see at least this part of a set point. */
const LEAST_SEEN = 0.2;

function heldBy(controller: Device | undefined, span: readonly Watched[]): Held | undefined {
  const flows = span.flatMap(({ held }) => held);
  return controller && flows.length ? { controller, flows } : undefined;
}

/** Its unit, its gas or the device itself may have been changed on the bench. */
async function checkUnchanged(rig: Rig, { identity, session }: Device): Promise<void> {
  if (!session) return;
  const now = (await rig.open(identity.name)).identity;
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
  const { device, plan } = prepared;
  const { name, flow_unit: unit } = device.identity;
  const asked = step.set_point_mol_s;
  if (isAgain) await checkUnchanged(rig, device);
  const cleared: (string | undefined)[] = [];
  for (const one of new Set([device, rig.controller ?? device])) cleared.push(await clearErrors(one));
  const typed = await reach(meter, rig, prepared, step, isAgain);
  if (plan.dwell) await letPass(meter, rig.call, plan.dwell, `staying at the set point for ${duration(plan.dwell)}`, 1);
  const { span, unsettled } = await average(meter, rig, prepared, asked).catch(async (error: unknown) => {
    // A valve that has moved explains more than its effect on the flow does.
    const astray = !rig.call.signal.aborted && (await rig.valves.astray(FLOWING).catch(() => undefined));
    throw astray ? voided('point', astray) : error;
  });
  const summary = summarise(span.map(({ entry }) => entry));
  const astray = await rig.valves.astray(FLOWING);
  if (astray) throw voided('point', astray);
  const { flow } = flowAtDevice(summary);
  const held = heldBy(rig.controller, span);
  const expected = held ? Math.min(asked, mean(held.flows)) : asked;
  if (expected > LEAST_SEEN * asked && flow < LEAST_SEEN * expected) {
    throw new Unrecoverable(
      `the meter sees ${micro(flow, 3)} µmol/s of the set point's ${micro(asked, 3)}; check the valves, the bypass and the tubing`,
    );
  }

  const shown = span.flatMap((watched) => watched.shown);
  let replies: DeviceReply[] = shown.map(({ time, value, raw }) => ({ time, value, raw }));
  if (device.spec.keys.driver === 'manual') {
    const signal = signalAt(device.identity, asked / device.perUnit);
    const question = `What does ${name} show?${signal ? ` The set point ${step.set_point} stands for ${signal}.` : ''}`;
    replies = [typed ?? (await rig.operator.ask(rig.call, question, (answer) => replyOf(device, answer)))];
  } else if (replies.length < FEWEST_REPLIES)
    throw new Unrecoverable(`${name} gave only ${replies.length} replies during the point; choose a longer average`);
  await checkUnchanged(rig, device);

  const values = replies.map(({ value }) => value);
  const scatter = values.length > 1 ? uncertaintyOfMean(values).u : undefined;
  const indication = { value: mean(values), u: scatter, unit };
  const band = zeroBandAt(
    device,
    asked,
    values.map((value) => value * device.perUnit),
  );
  const words = new Set(shown.flatMap(({ notes = [] }) => notes));
  return {
    summary: { ...summary, ...entered('device', indication, meter.settings.gas, (value) => value * device.perUnit) },
    replies,
    attempts: attempt,
    notes: [...cleared.flatMap((one) => one ?? []), ...[...words].map((word) => `the device showed ${word}`)],
    reservations: [unsettled, band?.remark, offSetPoint(prepared, asked, summary, held)].flatMap((one) => one ?? []),
    uHidden: band?.u,
  };
}
