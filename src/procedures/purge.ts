// Lets gas flow until the volume before the capillary has been exchanged so many times.
import { Refusal } from '../common/errors.js';
import { duration } from '../common/format.js';
import type { MeterView } from '../meter/views.js';
import { volumesExchanged } from '../meter/purging.js';
import { GAS_CONSTANT } from '../physics/constants.js';
import { solveFlow } from '../physics/flow/flow.js';
import { capillaryVolume, volumeOn } from '../physics/flow/plumbing.js';
import { BIT } from '../record/flags.js';
import type { Settings } from '../record/settings.js';
import { fullScaleOf } from '../bench/safety/guard.js';
import { type LinePressure, requireSteadyState } from '../bench/pressures.js';
import { FLOWING, type Rig } from '../bench/rig.js';
import { watchReadings } from '../bench/watch.js';

export interface PurgeResult {
  readonly gas: string;
  readonly volumes: number;
  readonly flow_mol_s: number;
  readonly duration_s: number;
}

/** Before it is taken to have failed, a purge may last this many times as long as it should, and then these seconds. */
const PATIENCE = { times: 3, seconds: 60 };

/** Brisk and well within the gauges: that of a ratio of two between the pressures. */
export function usualPurgeFlow(settings: Settings, { side, pressure, temperature }: LinePressure): number {
  const inlet = side === 'upstream' ? Math.min(2 * pressure, (pressure + fullScaleOf(settings, 'p1')) / 2) : pressure;
  const outlet = side === 'upstream' ? pressure : pressure / 2;
  for (let drop = inlet - outlet; drop > 100; drop /= 2) {
    const solution = solveFlow(settings.gas, settings.element, {
      p1: side === 'upstream' ? outlet + drop : inlet,
      p2: side === 'upstream' ? outlet : inlet - drop,
      temperature,
    });
    if (solution.ok && !solution.flags.includes('dean_high')) return solution.flow;
  }
  throw new Refusal('no flow can be found that the gauges and the model allow');
}

/** In seconds. The first exchange only fills the volume. */
export function purgeTime(settings: Settings, line: LinePressure, flow: number, volumes: number): number {
  const { p1 } = requireSteadyState(settings, line, flow, 'the purge').conditions;
  const held =
    ((volumeOn('upstream', settings.plumbing) + capillaryVolume(settings.element)) * p1) /
    (GAS_CONSTANT * line.temperature);
  return ((volumes + 1) * held) / flow;
}

/** It leaves the gas flowing. */
export async function purge(
  meter: MeterView,
  rig: Rig,
  line: LinePressure,
  flow: number,
  volumes: number,
): Promise<PurgeResult> {
  const expected = purgeTime(meter.settings, line, flow, Math.max(volumes, meter.volumesToPurge ?? 0));
  // A set point that was left behind must not start a flow when the inlet opens.
  await rig.stopFlow();
  await rig.setValves(FLOWING);
  await rig.askForFlow(flow);
  let exchanged = 0;
  let seconds = 0;
  await watchReadings(meter, rig.call, ({ entry }) => {
    exchanged += volumesExchanged(entry);
    seconds += entry.sample.step / 1000;
    rig.call.progress({
      text: `purging, ${exchanged.toFixed(1)} of ${volumes} volumes`,
      fraction: exchanged / volumes,
    });
    if (exchanged >= volumes && !(entry.flags & BIT.unpurged)) return true;
    if (seconds < PATIENCE.times * expected + PATIENCE.seconds) return undefined;
    throw new Refusal(
      `only ${exchanged.toFixed(1)} volumes have passed the capillary in ${duration(seconds)}; check the supply and the valves`,
    );
  });
  const result = { gas: meter.settings.gas.name, volumes: exchanged, flow_mol_s: flow, duration_s: seconds };
  meter.announce('purge', `purged with ${exchanged.toFixed(1)} volumes of ${result.gas}`, result);
  return result;
}
