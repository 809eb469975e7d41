import { map } from 'rxjs';
import { Refusal } from '../common/errors.js';
import { duration } from '../common/format.js';
import { parseQuantity } from '../common/units/quantity.js';
import type { Meter } from '../meter/meter.js';
import type { FlowInput, Recorded } from '../meter/views.js';
import { mean, uncertaintyOfMean } from '../physics/fitting/statistics.js';
import { BIT, explainFlags } from '../pipeline/flags.js';
import { type Point, summarise } from '../pipeline/point.js';
import type { Reading } from '../pipeline/reading.js';
import { MARK } from '../pipeline/sample.js';
import type { Call } from './call.js';
import { watchReadings } from './watch.js';

export interface PointOptions {
  /** Seconds to average, and to wait for a steady flow. */
  readonly duration: number;
  readonly wait: number;
  readonly label?: string;
  /** Flows as typed. One that is left out is averaged from its topic, if the config has one. */
  readonly reference?: string;
  readonly device?: string;
}

const STEADY_READINGS = 5;
const FEWEST_READINGS = 3;
const MOST_READINGS = 100_000;
const SOURCES = ['reference', 'device'] as const;

const voided = (reason: string): Refusal => new Refusal(`point void: ${reason}`);

/** Why a reading cannot be part of a point, if it cannot. */
function obstacleIn({ entry, reading }: Recorded): string | undefined {
  const isDisturbed = reading.quality === 'bad' || entry.flags & (BIT.unsteady | BIT.suspect | BIT.unpaired);
  if (isDisturbed) return explainFlags(reading.flags).join(' ');
  return entry.sample.marks & MARK.gap ? 'Readings are missing.' : undefined;
}

async function average(meter: Meter, call: Call, options: PointOptions): Promise<Omit<Point, 'point' | 'label'>> {
  const { settings, inputs } = meter;
  const others: Record<string, number> = {};
  const topics: { source: string; input: FlowInput; values: number[] }[] = [];
  for (const source of SOURCES) {
    const typed = options[source];
    const input = inputs[source];
    if (typed !== undefined) others[`${source}_flow_mol_s`] = parseQuantity(typed, 'flow', settings);
    else if (input) topics.push({ source, input, values: [] });
  }

  const interruptions = meter.events.pipe(
    map((event) => {
      if (
        ['gas', 'tare', 'reload'].includes(event.type) ||
        (event.type === 'fault' && event.sensor) ||
        event.renumbered
      )
        throw voided(event.message);
      return undefined;
    }),
  );
  const readings: Reading[] = [];
  const started = performance.now();
  let steady = 0;
  let seconds = 0;
  await watchReadings(
    meter,
    call,
    (recorded) => {
      const { entry, reading } = recorded;
      const silent = topics.find(({ input }) => input.current() === undefined);
      const obstacle = obstacleIn(recorded) ?? (silent && `The ${silent.source} flow's topic is silent.`);
      if (steady < STEADY_READINGS) {
        steady = obstacle ? 0 : steady + 1;
        if (obstacle && performance.now() - started > options.wait * 1000) {
          throw new Refusal(`no steady flow within ${duration(options.wait)}. ${obstacle}`);
        }
        call.progress({ text: `waiting for a steady flow. ${obstacle ?? ''}`.trim() });
        return undefined;
      }
      if (obstacle) throw voided(obstacle);
      if (readings[0] && reading.settings_id !== readings[0].settings_id) throw voided('the settings changed');
      readings.push(reading);
      for (const { input, values } of topics) values.push(input.current()!);
      seconds += entry.sample.step / 1000;
      call.progress({
        text: `averaging, ${duration(seconds)} of ${duration(options.duration)}`,
        fraction: seconds / options.duration,
      });
      return (seconds >= options.duration && readings.length >= FEWEST_READINGS) || undefined;
    },
    interruptions,
  );
  for (const { source, values } of topics) {
    others[`${source}_flow_mol_s`] = mean(values);
    others[`u_${source}_flow_mol_s`] = uncertaintyOfMean(values).u;
  }
  return { ...summarise(readings), ...others };
}

export async function takePoint(meter: Meter, call: Call, options: PointOptions): Promise<Point> {
  if ((options.duration * 1000) / meter.periodMs > MOST_READINGS) {
    throw new Refusal(`a point can hold ${MOST_READINGS} readings; choose a shorter duration`);
  }
  const averaged = await average(meter, call, options);
  // After damage to the store, its points may have survived without the count.
  const last = meter.store.get('last point') ?? meter.store.withDisk((disk) => disk.points().at(-1)?.point) ?? 0;
  const point = { point: last + 1, label: options.label ?? '', ...averaged };
  meter.store.set('last point', point.point);
  meter.store.addPoint(point);
  meter.announce('point', `point ${point.point} stored`, point);
  return point;
}
