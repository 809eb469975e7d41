// Brings the flow to a step's set point, from the side that the plan asks for.
import { type Indication, isSameSetPoint } from '../../../../drivers/flow/flow-driver.js';
import { Unrecoverable } from '../../../bench/call.js';
import { type Device, hindranceTo, silentTopic, withName } from '../../../bench/device.js';
import { FLOWING, type Rig } from '../../../bench/rig.js';
import { letPass } from '../../../bench/watch.js';
import { Refusal } from '../../../common/errors.js';
import { significant } from '../../../common/format.js';
import { signalAt, typedIndication } from '../../../config/indication.js';
import type { MeterView } from '../../../meter/views.js';
import type { DeviceReply, Step } from '../../../record/sweep.js';
import type { Prepared } from '../forecast.js';
import { NEAR, starvation } from './set-point.js';
import { detourFor } from '../steps.js';
import { isLow, zeroBandAt } from './zero-band.js';

export type Shown = Indication & { readonly time: string };

/** A controller that does not come nearer to its set point in so many seconds, by a part of the gap or by what counts as near, never will. */
const ARRIVAL = { seconds: 15, nearer: 0.1 };
const RAMP_AHEAD = { readings: 2, fullScale: 0.05 };
const DETOUR_S = 5;

export async function indicationOf(meter: MeterView, { session, identity }: Device): Promise<Shown> {
  const time = new Date().toISOString();
  if (session) return { ...(await withName(identity.name, session.read())), time };
  const value = meter.inputs.device?.asReceived();
  if (value === undefined) throw silentTopic(identity.name);
  return { value, raw: String(value), time };
}

/** Why a controller's reply shows that it is not doing what it was told. */
export function strayFrom({ controller, commanded }: Rig, { setPoint, trouble }: Indication): string | undefined {
  if (!controller) return undefined;
  const { name, full_scale: fullScale, resolution_mol_s: resolution = 0 } = controller.identity;
  const asked = commanded?.setPoint;
  if (trouble) return `${name}: ${trouble}`;
  if (setPoint === undefined || asked === undefined) return undefined;
  const scale = { resolution: resolution / controller.perUnit, full_scale: fullScale };
  return isSameSetPoint(scale, setPoint, asked)
    ? undefined
    : `the set point of ${name} changed to ${significant(setPoint)}`;
}

async function arrive(meter: MeterView, rig: Rig, controller: Device, flow: number): Promise<void> {
  const { name, full_scale: fullScale, unit } = controller.identity;
  const target = flow / controller.perUnit;
  const near = NEAR.reading * target + NEAR.fullScale * fullScale;
  let before: number | undefined;
  for (let waited = 0, gapBefore = Infinity, where = ''; ;) {
    waited += await letPass(meter, rig.call, 0, `waiting for ${name} to reach its set point${where}`, 1);
    const shown = await indicationOf(meter, controller);
    where = `; it is at ${significant((100 * shown.value) / target, 3)} % of that`;
    const gap = Math.abs(shown.value - target);
    const stray = strayFrom(rig, shown);
    // The guard need not allow for more than the ramp can bring by the next reading.
    const reached = controller.session?.identity.ramp_s ? shown.value : (shown.setPoint ?? target);
    const isRampingUp = before !== undefined && reached > before && gap > near;
    const ahead = reached + RAMP_AHEAD.readings * (reached - (before ?? 0)) + RAMP_AHEAD.fullScale * fullScale;
    rig.expectAtMost(isRampingUp ? ahead * controller.perUnit : flow);
    before = reached;
    if (!stray && gap <= near) return rig.arrived();
    // The point will say what became of so low a set point.
    const isTooLow = !stray && shown.value < target && isLow(controller, flow);
    if (isTooLow && zeroBandAt(controller, flow, [shown.value * controller.perUnit])) return;
    if (waited < ARRIVAL.seconds) continue;
    if (gapBefore - gap < Math.min(ARRIVAL.nearer * gapBefore, NEAR.fullScale * fullScale)) {
      if (isTooLow) return;
      const { p1 = NaN, p2 = NaN } = meter.live?.entry.corrected ?? {};
      const cause =
        shown.value < target ? starvation(rig.line?.side ?? 'upstream', p1, p2) : 'its valve may not close far enough';
      throw new Refusal(
        stray ??
          `${name} stays at ${significant(shown.value, 4)} of ${significant(target, 4)} ${unit}, so ${cause}. Check that and the valves, and that the capillary is not blocked`,
      );
    }
    gapBefore = gap;
    waited = 0;
  }
}

/** Gives the indication, if the operator has typed it while setting the flow. */
export async function reach(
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
    const scale =
      device.identity.gas_factor === undefined ? '' : ` is what ${name} must show, because of the gas factor`;
    const signal = signalAt(device.identity, flow / device.perUnit);
    const task = `Set the flow to ${step.set_point}${signal ? `, which is ${signal}` : ''} (${significant(flow / device.perUnit, 4)} ${unit}${scale}), coming from ${step.direction === 'up' ? 'below' : 'above'}.`;
    if (device.spec.keys.driver !== 'manual') return rig.operator.tell(call, task).then(() => undefined);
    return rig.operator.ask(
      call,
      `${task} Then type what ${name} shows, or press Enter to type it after the point.`,
      (answer) => (answer ? replyOf(device, answer) : undefined),
    );
  }

  const hindrance = isAgain && (await hindranceTo(controller));
  if (hindrance) throw new Unrecoverable(hindrance);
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

export const replyOf = (device: Device, typed: string): DeviceReply => ({
  time: new Date().toISOString(),
  value: typedIndication(device.identity, typed, device.shownContext),
  raw: typed,
});
