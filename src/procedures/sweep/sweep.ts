// A sweep, as a laboratory would write it down. The runner repeats a disturbed step, and makes the bench safe.
import type { Rig } from '../../bench/rig.js';
import { Unrecoverable } from '../../bench/call.js';
import { letPass } from '../../bench/watch.js';
import { plusMinus } from '../../common/format.js';
import { allowancesFor } from '../../config/laboratory/capability.js';
import type { MeterView } from '../../meter/views.js';
import { judged, unstatedLeak } from '../../record/comparison.js';
import { USUAL_RULE } from '../../record/conformity.js';
import { flowAtDevice } from '../../record/derived.js';
import type { Unnumbered } from '../../record/point.js';
import type { Preparation, Step } from '../../record/sweep.js';
import { tareOnBench } from '../bench-tare.js';
import { checkLeak } from '../leak-check.js';
import { purge } from '../purge.js';
import type { DoStep } from '../runner/procedure.js';
import type { Prepared } from './forecast.js';
import type { SweepLog } from './log.js';
import { type Measured, measureStep } from './step/measure.js';

/** An error beyond these parts of the flow and the full scale may as well be the bench's, which the meter cannot see. */
const FAR_OFF = { reading: 0.2, fullScale: 0.02 };
const FAR_OFF_REMARK =
  'the device and the meter are far apart, so the capillary may be blocked or bypassed, or the gas wrong';

export async function carryOutSweep(doStep: DoStep, rig: Rig, prepared: Prepared, log: SweepLog): Promise<void> {
  const { meter } = rig;
  const { plan, device } = prepared;
  rig.line = prepared.line;

  await doStep(log.begin('starting'), async () => {
    // A set point that was left behind must not start a flow when the inlet opens. Nor may zero tare the device.
    if (plan.auto_tare === 'off') await rig.suspendAutoTare(device);
    await rig.stopFlow();
  });

  const { warm_up: warmUp } = plan;
  if (warmUp)
    await doStep(log.beginPreparation('warm-up'), () =>
      letPass(meter, rig.call, warmUp, `letting ${plan.device} warm up`),
    );

  for (const preparation of plan.before)
    await doStep(log.beginPreparation(preparation), () => prepareBench(preparation, rig, prepared, log));

  const wasTared = meter.settings.tares.length > 0;
  for (const step of log.steps()) {
    const measured = await doStep(log.beginStep(step), (attempt) => measureStep(meter, rig, prepared, step, attempt));
    if (wasTared && measured.summary.flags.includes('untared'))
      throw new Unrecoverable('a gauge was changed or adjusted, so the tare no longer holds');
    log.addPoint(pointOf(step, measured, prepared, log, meter), measured.replies);
  }

  await doStep(log.begin('finishing'), () => rig.askForFlow(0));
}

async function prepareBench(preparation: Preparation, rig: Rig, prepared: Prepared, log: SweepLog): Promise<void> {
  const { meter } = rig;
  if (preparation === 'purge') {
    await purge(meter, rig, prepared.line, prepared.purgeFlow, meter.config.keys.limits.purge_volumes);
    log.tell('purged');
  } else if (preparation === 'tare') {
    const { offset_pa: offset } = await tareOnBench(meter, rig, {});
    log.tell(`tared: offset ${offset.toFixed(2)} Pa`);
  } else {
    const check = await checkLeak(meter, rig, prepared.leak);
    const found = `the leak is ${plusMinus(check.leak_mol_s * 1e9, check.u_leak_mol_s * 1e9, 'nmol/s')}`;
    const outcome = check.passed === false ? 'failed' : 'is undecided';
    const fact = check.passed ? undefined : `The leak check ${outcome}: ${found}.`;
    log.update({ leak_checks: [...log.sweep.leak_checks, check] });
    if (fact) log.warn({ fact });
    log.tell(fact ?? found);
  }
}

function pointOf(
  step: Step,
  { summary, notes, attempts, reservations, uHidden }: Measured,
  { plan, device }: Prepared,
  { sweep, warnings }: SweepLog,
  { settings, config, standards, procedureActor }: MeterView,
): Unnumbered {
  const last = sweep.leak_checks.at(-1);
  const check = last && {
    leak_mol_s: last.leak_mol_s,
    u_leak_mol_s: last.u_leak_mol_s,
    pressure_pa: last.pressure_pa,
    limit_mol_s: last.limit_mol_s,
  };
  const mayTare = device.identity.auto_tare ?? device.session?.identity.unreadable?.includes('auto-tare');
  const isSelfZeroed = step.set_point_mol_s === 0 && mayTare === true && plan.auto_tare === 'keep';
  const { flow } = flowAtDevice(summary);
  const allowed = FAR_OFF.reading * Math.abs(flow) + FAR_OFF.fullScale * device.identity.full_scale_mol_s;
  const isFarOff = uHidden === undefined && Math.abs((summary.device_flow_mol_s ?? flow) - flow) > allowed;
  const point: Unnumbered = {
    label: plan.label ?? '',
    by: procedureActor?.by,
    standards,
    ...summary,
    sweep: sweep.sweep,
    ...step,
    device_identity: device.identity,
    plan: sweep.plan,
    tolerance: plan.tolerance,
    decision_rule: plan.tolerance && (plan.decision_rule ?? USUAL_RULE),
    attempts,
    leak_check: check,
    u_leak_mol_s: unstatedLeak(check, settings),
    u_zero_band_mol_s: uHidden,
    is_inconclusive: reservations.length > 0 || undefined,
    warnings: warnings.map(({ fact }) => fact),
    remarks: [
      ...reservations,
      ...(last && !last.passed ? [`the leak check ${last.passed === false ? 'failed' : 'was undecided'}`] : []),
      ...(isSelfZeroed ? ['the device may have zeroed itself (auto-tare)'] : []),
      ...(isFarOff ? [FAR_OFF_REMARK] : []),
      ...notes,
    ],
  };
  return judged({ ...point, ...allowancesFor(config, point, settings) });
}
