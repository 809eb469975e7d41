// What a plan will do, worked out before anything moves. A plan that the bench cannot carry is refused here.
import { InputError, Refusal } from '../../common/errors.js';
import { significant } from '../../common/format.js';
import { OPERATOR } from '../../config/devices.js';
import type { Plan } from '../../config/plan.js';
import type { MeterView } from '../../meter/views.js';
import { ATMOSPHERE, GAS_CONSTANT } from '../../physics/constants.js';
import { pressureOn, timeConstantAtRest, unknownStorage, volumeUncertainty } from '../../physics/flow/plumbing.js';
import { flowBudget, type FlowCase, isUncalibrated, sensitivities } from '../../physics/flow/uncertainty.js';
import { explainFlags, FLAGS } from '../../record/flags.js';
import type { Forecast, Preparation, Step, StepForecast } from '../../record/sweep.js';
import type { Settings } from '../../record/settings.js';
import { type Device, flowFor, gasMismatch, withName } from '../../bench/device.js';
import { type LinePressure, lineOf, requireSteadyState } from '../../bench/pressures.js';
import type { Rig } from '../../bench/rig.js';
import {
  checkLeakOptions,
  highestLeakPressure,
  leakCheckTime,
  type LeakOptions,
  USUAL_LEAK_CHECK,
} from '../leak-check.js';
import { MOST_READINGS } from '../point.js';
import { purgeTime, usualPurgeFlow } from '../purge.js';
import { betterElement, elementThatWouldDo } from './other-elements.js';
import { stepsOf } from './steps.js';

export interface Prepared {
  readonly plan: Plan;
  readonly device: Device;
  readonly line: LinePressure;
  readonly steps: readonly Step[];
  readonly forecast: Forecast;
  readonly purgeFlow: number;
  readonly leak: LeakOptions;
  /** The flow against which a point at zero is judged, mol/s. */
  readonly smallest: number;
}

/** For a forecast of the time, where the config states none. */
const LIKELY_VOLUME = 10e-6;
const LEAD_IN = { seconds: 6, readings: 7 };
const LEAST_LEAK_PRESSURE = ATMOSPHERE + 50e3;

/** How long the storage takes to fall to what a point allows, in seconds. */
function settlingTime(
  state: FlowCase,
  change: number,
  allowed: number,
  plan: Plan,
  { plumbing }: Settings,
  { side, temperature }: LinePressure,
): number {
  const volume = plumbing?.volume ?? LIKELY_VOLUME;
  const slopes = sensitivities(state);
  const tau = volume / (GAS_CONSTANT * temperature * Math.abs(side === 'upstream' ? slopes.p1 : slopes.p2));
  if (!(tau > 0)) return 0;
  const stored = Math.abs(change) * (tau / plan.average) * (1 - Math.exp(-plan.average / tau));
  const doubt = plumbing
    ? volumeUncertainty(plumbing, state.element, temperature) / volume
    : unknownStorage((GAS_CONSTANT * temperature) / volume, temperature);
  return tau * Math.max(Math.log((stored * doubt) / allowed), 0);
}

/** Each flow above zero, once. */
const flowsOf = (steps: readonly Step[]): number[] =>
  [...new Set(steps.map((step) => step.set_point_mol_s))].filter((flow) => flow > 0);

function forecastSteps(
  meter: MeterView,
  plan: Plan,
  steps: readonly Step[],
  line: LinePressure,
  smallest: number,
): StepForecast[] {
  const { settings } = meter;
  const { plumbing, tares, uncertainty, limits } = settings;
  return steps.map((step, i) => {
    const flow = step.set_point_mol_s;
    const state = requireSteadyState(settings, line, flow, `the set point ${step.set_point}`, () =>
      elementThatWouldDo(meter, line, flowsOf(steps)),
    );
    const { p1, p2 } = state.conditions;
    const [nearest] = plan.before.includes('tare')
      ? []
      : tares.toSorted((a, b) => Math.abs(a.pressure - p1) - Math.abs(b.pressure - p1));
    const isTared = nearest !== undefined || plan.before.includes('tare');
    const { u } = flowBudget(
      state,
      uncertainty,
      isTared ? { tareScatter: 0, tarePressure: nearest?.pressure ?? line.pressure } : {},
    );
    const allowed = (plumbing ? (plan.storage_error ?? limits.unsteady) : limits.unsteady) * Math.max(flow, smallest);
    const held =
      ((plumbing?.volume ?? 0) * pressureOn(line.side, state.conditions)) / (GAS_CONSTANT * line.temperature);
    const drift = (held * (plumbing?.uTemperatureDrift ?? 0)) / line.temperature;
    const settling = settlingTime(state, flow - (steps[i - 1]?.set_point_mol_s ?? 0), allowed, plan, settings, line);
    const leadIn = Math.max(LEAD_IN.seconds, (LEAD_IN.readings * meter.periodMs) / 1000);
    return {
      ...step,
      p1_pa: p1,
      p2_pa: p2,
      u_flow_mol_s: Math.hypot(u, allowed, drift, plumbing?.uLeak ?? 0),
      duration_s: Math.max(settling, leadIn) + plan.average,
      flags: state.solution.flags.join(','),
    };
  });
}

function warningsOf(
  meter: MeterView,
  plan: Plan,
  { identity, spec }: Device,
  line: LinePressure,
  points: readonly StepForecast[],
): string[] {
  const { settings } = meter;
  const { name, auto_tare: autoTare, zero_band: band = 0, full_scale_mol_s: fullScale } = identity;
  const hasZero = points.some((point) => point.set_point_mol_s === 0);
  const flagged = [
    ...new Set(
      points
        .filter(({ flags }) => flags)
        .map((point) => `At ${point.set_point}: ${explainFlags(point.flags).join(' ')}`),
    ),
  ];
  const isController = (plan.controller ?? plan.device) === plan.device;
  return [
    !settings.tares.length &&
      !plan.before.includes('tare') &&
      'The gauges are not tared, so every point will be flagged. Add before: [tare].',
    meter.volumesToPurge !== undefined &&
      !plan.before.includes('purge') &&
      'The gas or the element was changed, and not purged. Add before: [purge].',
    !settings.plumbing &&
      `The config has no plumbing${settings.element.name ? ` for the element ${settings.element.name}` : ''}, so each point waits for the tubing to settle, and the times are a guess.`,
    isUncalibrated(settings.element, settings.uncertainty) && FLAGS.uncalibrated[1],
    autoTare &&
      plan.auto_tare === 'keep' &&
      `The auto-tare of ${name} is on: it zeroes itself whenever its set point is zero${hasZero ? ', so the zero point will alter it' : ''}. auto_tare: off in the plan suspends that.`,
    autoTare === undefined &&
      spec.keys.driver === 'alicat' &&
      isController &&
      hasZero &&
      `${name} cannot tell whether its auto-tare is on, in which case the zero point alters it.`,
    band > 0 &&
      points.some((point) => point.set_point_mol_s <= band * fullScale) &&
      `${name} shows any flow below ${significant(band * 100, 3)} % of its full scale as zero.`,
    identity.resolution_mol_s === undefined &&
      !spec.remote &&
      `The config states no resolution for ${name}, so the uncertainty has none.`,
    betterElement(meter, line, flowsOf(points)),
    meter.configFile.compare(),
    ...flagged,
  ].flatMap((warning) => (warning ? [warning] : []));
}

/** Opens the device and the controller, and checks them. It only reads. */
export async function openDevices(meter: MeterView, rig: Rig, plan: Plan): Promise<Device> {
  const device = await rig.open(plan.device, plan.gas_factor);
  const { controller: name = plan.device, controller_gas_factor: factor } = plan;
  if (factor !== undefined && (name === plan.device || name === OPERATOR))
    throw new InputError('controller_gas_factor goes with a controller other than the device');
  const mismatch = gasMismatch(device, meter.config, meter.settings.gas, 'gas_factor');
  if (mismatch) throw new Refusal(mismatch);
  if (name === plan.device) await rig.take(device, 'gas_factor');
  else {
    const trouble = device.session && (await withName(plan.device, device.session.read())).trouble;
    if (trouble) throw new Refusal(`${plan.device}: ${trouble}`);
    if (name !== OPERATOR) await rig.take(await rig.open(name, factor), 'controller_gas_factor');
  }
  if (device.spec.keys.driver === 'mqtt' && meter.inputs.device?.current() === undefined)
    throw new Refusal(`the topic of ${plan.device} is silent`);
  for (const valve of rig.valves.names) await rig.valves.read(valve);
  return device;
}

export async function prepare(meter: MeterView, rig: Rig, plan: Plan): Promise<Prepared> {
  const { settings } = meter;
  if ((plan.average * 1000) / meter.periodMs > MOST_READINGS)
    throw new Refusal(`a point can hold ${MOST_READINGS} readings; choose a shorter average`);
  if (plan.storage_error !== undefined && !settings.plumbing)
    throw new InputError('storage_error needs plumbing in the config');
  const device = await openDevices(meter, rig, plan);
  const { controller } = rig;
  if (plan.auto_tare === 'off' && device.identity.auto_tare === undefined)
    throw new Refusal(`${plan.device} has no auto-tare that can be turned off from here`);
  const steps = stepsOf(plan, (typed) => flowFor(device, typed));
  for (const { identity } of controller ? [device, controller] : [device]) {
    const beyond = steps.find((step) => step.set_point_mol_s > identity.full_scale_mol_s * (1 + 1e-9));
    if (beyond)
      throw new Refusal(
        `the set point ${beyond.set_point} is above the full scale of ${identity.name}, ${significant(identity.full_scale)} ${identity.unit}`,
      );
  }
  const line = lineOf(meter, plan.line_pressure);
  const flows = flowsOf(steps);
  const smallest = flows.length ? Math.min(...flows) : device.identity.full_scale_mol_s / 10;
  const points = forecastSteps(meter, plan, steps, line, smallest);

  const highest = Math.max(...points.map((point) => point.p1_pa));
  const leak = {
    ...USUAL_LEAK_CHECK,
    pressure: Math.min(Math.max(highest, LEAST_LEAK_PRESSURE), highestLeakPressure(settings)),
    limit: plan.leak_limit * smallest,
  };
  const ranges = [device, controller].flatMap((one) => one?.identity.full_scale_mol_s ?? []);
  const purgeFlow = plan.before.includes('purge')
    ? Math.min(Math.max(usualPurgeFlow(settings, line), ...flows), ...ranges)
    : 0;
  if (plan.before.includes('leak-check')) checkLeakOptions(settings, leak.pressure);
  const times: Record<Preparation, () => number> = {
    purge: () => purgeTime(settings, line, purgeFlow, meter.config.keys.limits.purge_volumes),
    'leak-check': () => leakCheckTime(meter.periodMs, leak),
    tare: () =>
      (meter.config.keys.tare.readings + 10) * (meter.periodMs / 1000) +
      (rig.valves.has('bypass')
        ? 0
        : 10 * timeConstantAtRest(settings.gas, settings.element, settings.plumbing, line.pressure)),
  };
  const before = plan.before.map((step) => ({ step, duration_s: times[step]() }));
  const forecast = {
    gas: settings.gas.name,
    element: settings.element.name,
    device_identity: device.identity,
    controller_identity: controller === device ? undefined : controller?.identity,
    before,
    points,
    duration_s: [...before, ...points].reduce((sum, one) => sum + one.duration_s, 0),
    warnings: warningsOf(meter, plan, device, line, points),
  };
  return { plan, device, line, steps, forecast, purgeFlow, leak, smallest };
}
