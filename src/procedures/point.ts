import type { Device } from '../bench/device.js';
import { needsNoFactor } from '../bench/device-gas.js';
import type { Rig } from '../bench/rig.js';
import { doubtOfFlow } from '../bench/safety/held-pressure.js';
import { disturbances, voided, watchReadings } from '../bench/watch.js';
import { Refusal } from '../common/errors.js';
import { flowUnitOf } from '../common/units/quantity.js';
import { checkReference, enteredFlow } from '../meter/amend.js';
import { conditionsOfTyped, unitWithoutLine } from '../config/indication.js';
import type { BenchHost, MeterView } from '../meter/views.js';
import { summarise } from '../metrology/point/summary.js';
import { mean, uncertaintyOfMean } from '../physics/fitting/statistics.js';
import type { FlowUnit } from '../record/flow-unit.js';
import { entered, type Entered, type Point, type Source, SOURCES, type Summary } from '../record/point.js';
import type { Evaluated } from '../record/sample.js';
import { type PointTimes, PointWindow } from './point-window.js';

export interface PointOptions extends PointTimes {
  readonly label?: string;
  /** Flows as typed. One that is left out is averaged from its topic, if the config has one. */
  readonly reference?: string;
  readonly device?: string;
}

/** A reading, and what the topics showed at that moment. */
interface Watched {
  readonly entry: Evaluated;
  readonly flows: readonly (number | undefined)[];
}

export const MOST_READINGS = 100_000;
const STILL_EMPTYING = 'qcfm has stopped the flow, and the gauges have not yet shown that it has died away.';

/** A device's standard volume is at its own conditions, so the config's devices are asked for them. */
async function typedFlows(
  { config, settings, live }: MeterView,
  rig: Rig,
  options: PointOptions,
): Promise<Entered & Pick<Point, 'remarks' | 'is_inconclusive'>> {
  const { device } = options;
  const reference = enteredFlow('reference', options.reference, undefined, settings);
  if (live?.entry.results) checkReference(reference, live.entry.results.flow, live.entry.results.uFlow);
  const asTheMeterHasIt = enteredFlow('device', device, undefined, settings);
  if (device === undefined || !asTheMeterHasIt.device_shown?.unit.conditions)
    return { ...reference, ...asTheMeterHasIt };
  const opened = await Promise.allSettled([...config.bench.devices.keys()].map((name) => rig.open(name)));
  const units = opened.map((one) => (one.status === 'fulfilled' ? one.value.identity.flow_unit : undefined));
  const { gas } = settings;
  const standard = conditionsOfTyped(device, units, settings.standard, gas);
  const known = opened.flatMap((one) => (one.status === 'fulfilled' ? one.value : []));
  const isOfOtherGas = (one: Device): boolean => one.identity.gas !== undefined && !needsNoFactor(one, config, gas);
  const remarks = known.every(isOfOtherGas)
    ? known.map(
        ({ identity }) =>
          `the device ${identity.name} is set to ${identity.gas}, but its flow is taken as one of ${gas.name}`,
      )
    : [];
  return {
    ...reference,
    ...enteredFlow('device', device, undefined, { standard, gas }),
    ...(remarks.length > 0 && { remarks, is_inconclusive: true }),
  };
}

function unitOfTopic({ config, settings }: MeterView, source: Source): FlowUnit {
  const spec = source === 'device' && [...config.bench.devices.values()].find(({ keys }) => keys.driver === 'mqtt');
  return spec
    ? unitWithoutLine(spec, config)
    : flowUnitOf(config.keys[`${source}_flow`]?.unit ?? 'mol/s', settings.standard);
}

async function average(meter: MeterView, rig: Rig, options: PointOptions): Promise<Summary & Entered> {
  const { settings, inputs } = meter;
  const { call } = rig;
  const typed = await typedFlows(meter, rig, options);
  const topics = SOURCES.filter((source) => options[source] === undefined && inputs[source]);

  const window = new PointWindow<Watched>(options);
  const span = await watchReadings(
    meter,
    call,
    ({ entry }) => {
      const flows = topics.map((source) => inputs[source]?.asReceived());
      const silent = topics.find((_, i) => flows[i] === undefined);
      const complete = window.add({ entry, flows }, silent && `The ${silent} flow's topic is silent.`);
      call.progress(window.progress);
      return complete;
    },
    disturbances(meter, 'point'),
  );
  const averaged = (source: Source, i: number): Entered => {
    const values = span.flatMap(({ flows }) => flows[i] ?? []);
    const shown = { value: mean(values), u: uncertaintyOfMean(values).u, unit: unitOfTopic(meter, source) };
    return entered(source, shown, settings.gas);
  };
  const others = topics.map(averaged).reduce((all, one) => ({ ...all, ...one }), typed);
  return { ...summarise(span.map(({ entry }) => entry)), ...others };
}

export async function takePoint(meter: BenchHost, rig: Rig, options: PointOptions): Promise<Point> {
  if ((options.duration * 1000) / meter.periodMs > MOST_READINGS) {
    throw new Refusal(`a point can hold ${MOST_READINGS} readings; choose a shorter duration`);
  }
  const doubt = doubtOfFlow(meter);
  if (doubt) throw new Refusal(doubt);
  const averaged = await average(meter, rig, options);
  const laterDoubt = meter.benchState === 'emptying' ? STILL_EMPTYING : doubtOfFlow(meter);
  if (laterDoubt) throw voided('point', laterDoubt);
  const point = meter.ledger.addPoint({
    label: options.label ?? '',
    by: meter.procedureActor?.by,
    standards: meter.standards,
    ...averaged,
  });
  meter.announce('point', `point ${point.point} stored`, { ...point });
  return point;
}
