import { setTimeout as sleep } from 'node:timers/promises';
import type { Digits } from '../digit-guard.js';
import { BROADCAST, command } from './digiquartz.js';
import type { Gauge, Pressure } from './gauge.js';

export interface PressurePair {
  readonly p1?: Pressure;
  readonly p2?: Pressure;
}

/** Measures with both gauges at the same moment. A gauge that is lost reconnects in the background. */
export async function measurePair(p1: Gauge, p2: Gauge): Promise<PressurePair> {
  const ready = [p1, p2].filter((gauge) => gauge.ready);
  const longest = Math.max(p1.measurementMs, p2.measurementMs);
  const measure = async (gauge: Gauge): Promise<Pressure | undefined> => {
    if (!ready.includes(gauge)) return undefined;
    // The quicker gauge starts later, so that the middles coincide.
    const delay = (longest - gauge.measurementMs) / 2;
    if (delay >= 2) await sleep(delay);
    return gauge.measure();
  };
  const [first, second] =
    p1.line === p2.line && ready.length === 2
      ? await sampleAndHold(ready, longest, Math.max(p1.holdMs, p2.holdMs))
      : await Promise.all([measure(p1), measure(p2)]);
  void p1.connect();
  void p2.connect();
  return { p1: first, p2: second };
}

/** On one line: broadcast P5, wait out the measurement, and fetch both held values before any other command. */
async function sampleAndHold(
  gauges: Gauge[],
  measurementMs: number,
  holdMs: number,
): Promise<(Pressure | undefined)[]> {
  const { line } = gauges[0]!;
  const pressures: (Pressure | undefined)[] = [];
  try {
    await line.transact(async (io) => {
      await io.send(command(BROADCAST, 'P5'));
      const started = performance.now() + line.transmission(9);
      // On a loop the second gauge hears the command one transmission later.
      await sleep(line.transmission(18) + 1.03 * holdMs + 30);
      const held: (Digits | void)[] = [];
      for (const gauge of gauges) held.push(await gauge.fetchHeld(io).catch((error: unknown) => gauge.failed(error)));
      for (const [i, gauge] of gauges.entries()) {
        const reply = held[i];
        if (!reply) continue;
        try {
          await gauge.confirmHeld(io, reply);
          if (gauge.needsConfirming(reply)) await gauge.confirm(io);
          pressures[i] = gauge.accept(reply, started + measurementMs / 2);
        } catch (error) {
          gauge.failed(error);
        }
      }
    });
  } catch (error) {
    for (const gauge of gauges) gauge.failed(error);
  }
  return pressures;
}

/** Reads a crystal's temperature, or times a gauge, when due. On a shared line they take turns, to delay the next poll less. */
export async function refreshCrystals(p1: Gauge, p2: Gauge): Promise<void> {
  const due = [p1, p2].filter((gauge) => gauge.crystalDue || gauge.timingDue).slice(0, p1.line === p2.line ? 1 : 2);
  await Promise.all(due.map(async (gauge) => (gauge.crystalDue ? gauge.refreshCrystal() : gauge.measure())));
}
