// What a flow will do to the pressures, before anything moves.
import { Refusal } from '../common/errors.js';
import { inKilopascals, micro } from '../common/format.js';
import type { MeterView } from '../meter/views.js';
import { solveFlow, solveInletPressure } from '../physics/flow/flow.js';
import type { Side } from '../physics/flow/plumbing.js';
import type { FlowCase } from '../physics/flow/uncertainty.js';
import { FLAGS } from '../record/flags.js';
import { type Settings, USABLE_SCALE } from '../record/settings.js';
import { type Expected, fullScaleOf } from './safety/guard.js';

/** The end of the capillary that a vent or a regulator holds: P2 if the device is upstream, and otherwise P1. */
export interface LinePressure {
  /** Where the device is. */
  readonly side: Side;
  readonly pressure: number;
  readonly temperature: number;
  /** The pressure is the plan's, and not the newest reading's. */
  readonly isStated: boolean;
}

/** How much more than its set point a controller may pass, as parts of that and of its full scale. */
const CONTROLLER_ERROR = { reading: 0.1, fullScale: 0.01 };

/** From the newest reading, unless the pressure is stated. */
export function lineOf({ live, settings }: MeterView, stated: number | undefined): LinePressure {
  const { p1, p2, temperature } = live?.entry.corrected ?? {};
  if (p1 === undefined || p2 === undefined || temperature === undefined) {
    throw new Refusal('the meter lacks a pressure or its temperature; qcfm status says why');
  }
  const side = settings.plumbing?.side ?? 'upstream';
  return { side, pressure: stated ?? (side === 'upstream' ? p2 : p1), temperature, isStated: stated !== undefined };
}

/** The steady state at this flow, or why there is none that the gauges and the model allow. */
export function steadyState(
  settings: Settings,
  { side, pressure, temperature }: LinePressure,
  flow: number,
): FlowCase | string {
  const { gas, element } = settings;
  const solved = solveInletPressure(gas, element, {
    flow: side === 'upstream' ? flow : -flow,
    p2: pressure,
    temperature,
  });
  const held = `with ${side === 'upstream' ? 'P2' : 'P1'} at ${inKilopascals(pressure, 1)}`;
  if (!solved.ok && side === 'downstream' && solved.reason === 'no_solution')
    return `is more than the capillary can pass ${held}`;
  if (!solved.ok) return `is beyond the model ${held} (${solved.reason}). ${FLAGS[solved.reason][1]}`;
  const conditions =
    side === 'upstream' ? { p1: solved.p1, p2: pressure, temperature } : { p1: pressure, p2: solved.p1, temperature };
  for (const gauge of ['p1', 'p2'] as const) {
    const fullScale = fullScaleOf(settings, gauge);
    if (conditions[gauge] > USABLE_SCALE * fullScale) {
      return `would take ${gauge.toUpperCase()} to ${inKilopascals(conditions[gauge], 1)} ${held}, and the gauge may have ${USABLE_SCALE * 100} % of its full scale of ${inKilopascals(fullScale, 0)}`;
    }
  }
  const solution = solveFlow(gas, element, conditions);
  return solution.ok ? { gas, element, conditions, solution } : `is beyond the model (${solution.reason})`;
}

/** `advise` is asked only for a refusal. */
export function requireSteadyState(
  settings: Settings,
  line: LinePressure,
  flow: number,
  what: string,
  advise?: () => string | undefined,
): FlowCase {
  const state = steadyState(settings, line, flow);
  if (typeof state !== 'string') return state;
  const hint = line.isStated
    ? ''
    : '. If the line will be at another pressure than now, a plan can state that as line_pressure';
  const advice = advise?.();
  throw new Refusal(
    `${what} (${micro(flow, 4)} µmol/s) ${state.replace(/\.$/, '')}${advice ? `. ${advice}` : ''}${hint}`,
  );
}

export function expectedOf(
  { gas, element }: Settings,
  { side, pressure, temperature }: LinePressure,
  asked: number,
  fullScale: number,
): Expected {
  const flow = asked * (1 + CONTROLLER_ERROR.reading) + fullScale * CONTROLLER_ERROR.fullScale;
  // A controller downstream cannot raise P1: the regulator holds that.
  if (side === 'downstream') return { flow, p1: Infinity };
  const solved = solveInletPressure(gas, element, { flow, p2: pressure, temperature });
  const asAsked = solved.ok ? solved : solveInletPressure(gas, element, { flow: asked, p2: pressure, temperature });
  return { flow, p1: asAsked.ok ? asAsked.p1 : 0, p2: pressure };
}
