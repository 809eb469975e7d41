import { SENSOR_NAMES, type SensorName } from '../../drivers/instruments.js';
import type { Health } from '../../drivers/sensor.js';
import { VERSION } from '../common/version.js';
import { elementNameOf } from '../record/settings.js';
import { tareOffset } from '../pipeline/tare.js';
import type { StoreHealth } from '../store/store.js';
import { DOUBTABLE } from './continuity.js';
import type { Meter } from './meter.js';
import type { BrokerHealth, Outlets, RunningProcedure } from './views.js';

export interface TareStatus {
  readonly offset_pa: number;
  readonly pressure_pa: number;
  readonly time: string;
  readonly age_s: number;
}

export interface Status {
  readonly id: string;
  readonly state: 'online' | 'degraded';
  /** Why it is degraded, in words. */
  readonly problems: readonly string[];
  readonly time: string;
  /** When the daemon started. */
  readonly started: string;
  readonly version: string;
  readonly gas: string;
  readonly element: string;
  readonly settings_id: string;
  readonly seq: number;
  readonly store_id?: string;
  /** What waits for the operator's word: `gas`, `element`, `tare` or `clock`. */
  readonly unconfirmed: readonly string[];
  /** The config file is not what is in force. */
  readonly config_differs: boolean;
  readonly procedure?: RunningProcedure;
  readonly sensors: Readonly<Record<SensorName, Health>>;
  readonly tares: readonly TareStatus[];
  readonly backlog: number;
  /** How far `reading` has got. */
  readonly delivered_seq: number;
  /** Readings that the size limit removed before they were delivered, over the life of the store. */
  readonly dropped: number;
  readonly broker: BrokerHealth;
  readonly sparkplug?: BrokerHealth & { readonly backlog: number };
  readonly store: StoreHealth;
  readonly page?: string;
}

function sensorProblems(sensors: Status['sensors']): string[] {
  const lost = SENSOR_NAMES.filter((name) => sensors[name].state === 'lost');
  const warned = SENSOR_NAMES.filter((name) => sensors[name].warning);
  return [
    ...lost.map((name) => `${name}: ${sensors[name].message}`),
    ...warned.map((name) => `${name}: ${sensors[name].warning}`),
  ];
}

function brokerProblems(broker: BrokerHealth, sparkplug: BrokerHealth | undefined): string[] {
  const problems: string[] = [];
  if (!broker.connected || broker.message) problems.push(`broker: ${broker.message ?? 'connecting'}`);
  if (broker.connected && sparkplug?.message) problems.push(`sparkplug: ${sparkplug.message}`);
  return problems;
}

export function statusOf(meter: Meter, { mqtt, sparkplug, pageUrl }: Outlets): Status {
  const { settings, store, instruments, continuity, clock } = meter;
  const { p1, p2, t1, t2 } = instruments;
  const sensors = { p1: p1.health(), p2: p2.health(), t1: t1.health(), t2: t2.health() };
  const broker = mqtt.health();
  const node = sparkplug && { ...sparkplug.health(), backlog: sparkplug.backlog };
  const storeHealth = store.health();
  const problems = [
    ...sensorProblems(sensors),
    ...brokerProblems(broker, node),
    storeHealth.message,
    continuity.problem,
    ...meter.choices.lacks.map(({ reason, after }) => `${reason}, so ${after}`),
    meter.configFile.difference,
    clock.wrong && `the clock cannot be right: ${clock.wrong}. Set it, or if it is right run qcfm confirm --clock`,
    ...meter.problems.values(),
  ].filter((problem) => problem !== undefined);
  const lacking = Object.fromEntries(meter.choices.lacks.map(({ what }) => [what, true]));
  const inDoubt = { ...continuity.doubt, ...lacking, clock: clock.wrong !== undefined };
  const now = Date.now();
  return {
    id: settings.meter,
    state: problems.length ? 'degraded' : 'online',
    problems,
    time: new Date(now).toISOString(),
    started: meter.started,
    version: VERSION,
    gas: settings.gas.name,
    element: elementNameOf(settings),
    settings_id: settings.id,
    seq: store.lastSeq,
    store_id: store.id,
    unconfirmed: ([...DOUBTABLE, 'clock'] as const).filter((what) => inDoubt[what]),
    config_differs: meter.configFile.difference !== undefined,
    procedure: meter.procedure,
    sensors,
    tares: settings.tares.map((tare) => ({
      offset_pa: tareOffset(settings, tare),
      pressure_pa: tare.pressure,
      time: new Date(tare.time).toISOString(),
      age_s: Math.round((now - tare.time) / 1000),
    })),
    backlog: mqtt.backlog,
    delivered_seq: mqtt.cursor,
    dropped: store.get('dropped') ?? 0,
    broker,
    sparkplug: node,
    store: storeHealth,
    page: pageUrl,
  };
}
