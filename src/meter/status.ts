import { resolve } from 'node:path';
import { SENSOR_NAMES, type SensorName } from '../../drivers/instruments.js';
import type { Health } from '../../drivers/sensor.js';
import { VERSION } from '../common/version.js';
import { tareOffset } from '../pipeline/tare.js';
import type { ProblemCode } from '../record/event.js';
import { describeStandard } from '../record/flow-unit.js';
import { elementNameOf } from '../record/settings.js';
import { isSimulated, type Standard } from '../record/standard.js';
import type { StoreHealth } from '../store/store.js';
import { DOUBTABLE } from './continuity.js';
import type { Meter } from './meter.js';
import { troublesOfStandards } from './standards.js';
import type { BenchState, BrokerHealth, GuardStop, Outlets, RunningProcedure } from './views.js';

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
  /** The code of each, in the same order. */
  readonly problem_codes: readonly ProblemCode[];
  /** What will become a problem, such as a standard that is soon due. */
  readonly warnings: readonly string[];
  /** Its instruments are the simulator's. */
  readonly is_simulated: boolean;
  readonly standards?: readonly Standard[];
  readonly time: string;
  /** When the daemon started. */
  readonly started: string;
  readonly version: string;
  readonly gas: string;
  readonly element: string;
  /** What the meter's own sccm mean, as in a reading's `flow_sccm`. */
  readonly sccm_at: string;
  readonly settings_id: string;
  readonly seq: number;
  readonly store_id?: string;
  /** What waits for the operator's word: `gas`, `element`, `tare` or `clock`. */
  readonly unconfirmed: readonly string[];
  readonly config_file: string;
  /** The config file is not what is in force. */
  readonly config_differs: boolean;
  readonly procedure?: RunningProcedure;
  readonly bench: BenchState;
  readonly guard_stop?: GuardStop;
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
  /** Why the receiver of `notify` did not take the newest notice, if it did not. */
  readonly notify_failure?: string;
}

/** Without its words, it is not so now. */
type Problem = readonly [ProblemCode, string | false | undefined];

function sensorProblems(sensors: Status['sensors']): Problem[] {
  const lost = SENSOR_NAMES.filter((name) => sensors[name].state === 'lost');
  const warned = SENSOR_NAMES.filter((name) => sensors[name].warning);
  return [
    ...lost.map((name): Problem => ['sensor_lost', `${name}: ${sensors[name].message}`]),
    ...warned.map((name): Problem => ['sensor_setup', `${name}: ${sensors[name].warning}`]),
  ];
}

export function statusOf(meter: Meter, { mqtt, sparkplug, pageUrl, webhook }: Outlets): Status {
  const { settings, store, instruments, continuity, clock } = meter;
  const { p1, p2, t1, t2 } = instruments;
  const sensors = { p1: p1.health(), p2: p2.health(), t1: t1.health(), t2: t2.health() };
  const broker = mqtt.health();
  const node = sparkplug && { ...sparkplug.health(), backlog: sparkplug.backlog };
  const storeHealth = store.health();
  const ofStandards = troublesOfStandards(meter);
  const possible: Problem[] = [
    ...sensorProblems(sensors),
    ['broker', (!broker.connected || broker.message) && `broker: ${broker.message ?? 'connecting'}`],
    ['sparkplug', broker.connected && node?.message && `sparkplug: ${node.message}`],
    ['store', storeHealth.message],
    ['unconfirmed', continuity.problem],
    ...meter.choices.lacks.map(({ what, reason, after }): Problem => [`${what}_missing`, `${reason}, so ${after}`]),
    ['config_differs', meter.configFile.difference],
    [
      'clock_wrong',
      clock.wrong && `the clock cannot be right: ${clock.wrong}. Set it, or if it is right run qcfm confirm --clock`,
    ],
    ...ofStandards.problems.map((problem): Problem => ['standard', problem]),
    ['check_failed', store.get('failed checks')?.[elementNameOf(settings)]],
    ...meter.problems,
  ];
  const isDanger = (code: ProblemCode): number => Number(code === 'bench_unsafe');
  const problems = possible
    .flatMap(([code, message]) => (message ? { code, message } : []))
    .sort((a, b) => isDanger(b.code) - isDanger(a.code));
  const lacking = Object.fromEntries(meter.choices.lacks.map(({ what }) => [what, true]));
  const inDoubt = { ...continuity.doubt, ...lacking, clock: clock.wrong !== undefined };
  const now = Date.now();
  return {
    id: settings.meter,
    state: problems.length ? 'degraded' : 'online',
    problems: problems.map(({ message }) => message),
    problem_codes: problems.map(({ code }) => code),
    warnings: ofStandards.warnings,
    is_simulated: isSimulated(settings),
    standards: meter.standards,
    time: new Date(now).toISOString(),
    started: meter.started,
    version: VERSION,
    gas: settings.gas.name,
    element: elementNameOf(settings),
    sccm_at: describeStandard(settings.standard),
    settings_id: settings.id,
    seq: store.lastSeq,
    store_id: store.id,
    unconfirmed: ([...DOUBTABLE, 'clock'] as const).filter((what) => inDoubt[what]),
    config_file: resolve(meter.config.file),
    config_differs: meter.configFile.difference !== undefined,
    procedure: meter.procedure,
    bench: meter.benchState,
    guard_stop: meter.guardStop,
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
    notify_failure: webhook?.failure,
  };
}
