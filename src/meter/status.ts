import { SENSOR_NAMES, type SensorName } from '../../drivers/instruments.js';
import type { Health } from '../../drivers/sensor.js';
import { VERSION } from '../common/version.js';
import { tareOffset } from '../pipeline/tare.js';
import type { StoreHealth } from '../store/store.js';
import type { BrokerHealth, Services } from './views.js';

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
  readonly settings_id: string;
  readonly seq: number;
  readonly store_id?: string;
  /** What waits for the operator's word: `gas`, `tare` or `clock`. */
  readonly unconfirmed: readonly string[];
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

export function statusOf({ meter, delivery, sparkplug, problems: other, pageUrl }: Services): Status {
  const { settings, store, instruments } = meter;
  const sensors = Object.fromEntries(
    SENSOR_NAMES.map((name) => [name, instruments[name].health()]),
  ) as Status['sensors'];
  const [broker, storeHealth, node] = [delivery.health(), store.health(), sparkplug?.health()];
  const problems = [
    ...SENSOR_NAMES.filter((name) => sensors[name].state === 'lost').map((name) => `${name}: ${sensors[name].message}`),
    ...SENSOR_NAMES.filter((name) => sensors[name].warning).map((name) => `${name}: ${sensors[name].warning}`),
    ...(broker.connected && !broker.message ? [] : [`broker: ${broker.message ?? 'connecting'}`]),
    ...(broker.connected && node?.message ? [`sparkplug: ${node.message}`] : []),
    ...(storeHealth.message ? [storeHealth.message] : []),
    ...(meter.continuity.problem ? [meter.continuity.problem] : []),
    ...other.values(),
  ];
  const { doubt } = meter.continuity;
  const now = Date.now();
  return {
    id: settings.meter,
    state: problems.length ? 'degraded' : 'online',
    problems,
    time: new Date(now).toISOString(),
    started: meter.started,
    version: VERSION,
    gas: settings.gas.name,
    settings_id: settings.id,
    seq: store.lastSeq,
    store_id: store.id,
    unconfirmed: [
      ...(doubt?.gas ? ['gas'] : []),
      ...(doubt?.tare ? ['tare'] : []),
      ...(other.has('clock') ? ['clock'] : []),
    ],
    sensors,
    tares: settings.tares.map((tare) => ({
      offset_pa: tareOffset(settings, tare),
      pressure_pa: tare.pressure,
      time: new Date(tare.time).toISOString(),
      age_s: Math.round((now - tare.time) / 1000),
    })),
    backlog: delivery.backlog,
    delivered_seq: delivery.cursor,
    dropped: store.get('dropped') ?? 0,
    broker,
    sparkplug: node && { ...node, backlog: sparkplug!.backlog },
    store: storeHealth,
    page: pageUrl,
  };
}

/** The longest ms between two readings of a polling loop that is alive, even while instruments time out. */
export function pollingPatience(services: Services): number {
  const { p1, p2 } = services.meter.instruments;
  return 2 * services.period() + Math.max(p1.deadlineMs, p2.deadlineMs) + 20_000;
}

export function isPolling(services: Services): boolean {
  return performance.now() - services.meter.recordedAt < pollingPatience(services);
}
