import { setTimeout as sleep } from 'node:timers/promises';
import { createInstruments, SENSOR_NAMES, type SensorName } from '../../../drivers/instruments.js';
import { measurePair } from '../../../drivers/pressure/gauge-pair.js';
import type { Health, Identity } from '../../../drivers/sensor.js';
import type { Thermometer } from '../../../drivers/temperature/thermometer.js';
import { inCelsius, inKilopascals } from '../../common/format.js';
import { ifKnown } from '../../common/known.js';
import { loadMeterConfig, maxTemperatureAgeMs, type MeterConfig } from '../../config/load.js';
import { readSecret } from '../../config/secrets.js';
import type { ResultOf } from '../../control/contract.js';
import { callDaemon, NotRunning } from '../../control/socket-client.js';
import type { BrokerHealth } from '../../meter/views.js';
import { probeBroker } from '../../publish/probe.js';
import type { ProblemCode } from '../../record/event.js';
import { withArchive } from '../../store/archive/archive.js';
import { isDaemonOf, noteFileOf, warnIfLeftUndone } from '../bench/left-undone.js';
import { readConfig } from '../config.js';
import type { Common } from '../options.js';
import { print, type Row, table, warn } from '../output.js';
import { BROKER_ADVICE, sensorAdvice } from './advice.js';
import { checkDevices } from './check-devices.js';
import { type TraceOption, withTrace } from './trace.js';

/** `value` is in Pa or K. */
type Finding = Health & Identity & { readonly value?: number };

interface Findings {
  readonly daemon: boolean;
  readonly sensors: Record<SensorName, Finding>;
  /** Left out for the embedded broker. */
  readonly broker?: BrokerHealth;
  /** A running daemon's problems that concern neither a sensor nor the broker. */
  readonly others?: readonly string[];
}

const bySensor = (find: (name: SensorName) => Finding): Findings['sensors'] =>
  Object.fromEntries(SENSOR_NAMES.map((name) => [name, find(name)])) as Findings['sensors'];

async function trySensors(config: MeterConfig): Promise<Findings['sensors']> {
  const instruments = createInstruments(config.sensors, (port, traffic) => warn(`${port} ${traffic}`));
  const { p1, p2, t1, t2 } = instruments;
  t1.maxAgeMs = t2.maxAgeMs = maxTemperatureAgeMs(config);
  const read = async (thermometer: Thermometer): Promise<void> => {
    // A readout that has nothing new gets a few seconds more.
    for (let tries = 0; tries < 10; tries++) {
      await thermometer.poll();
      if (thermometer.health().state !== 'connecting') return;
      await sleep(500);
    }
  };
  const [pair] = await Promise.all([
    Promise.all([p1.connect(), p2.connect()]).then(() => measurePair(p1, p2)),
    read(t1),
    read(t2),
  ]);
  const values = { p1: pair.p1?.pascals, p2: pair.p2?.pascals, t1: t1.latest?.kelvin, t2: t2.latest?.kelvin };
  const found = bySensor((name) => ({
    ...instruments[name].health(),
    ...instruments[name].identity,
    value: values[name],
  }));
  await instruments.close();
  return found;
}

const HAVE_OWN_ROWS: readonly (ProblemCode | undefined)[] = ['sensor_lost', 'sensor_setup', 'broker'];

async function find(config: MeterConfig): Promise<Findings> {
  let status: ResultOf<'status'>;
  try {
    status = await callDaemon(config.stateDir, 'status', {});
  } catch (error) {
    if (!(error instanceof NotRunning)) throw error;
    readSecret(config, 'http', 'token');
    const { url } = config.keys.mqtt;
    const broker = url === undefined ? undefined : await probeBroker(config, url);
    return { daemon: false, sensors: await trySensors(config), broker };
  }
  const { latest } = status;
  const known = await withArchive(config.stateDir, (tables) => tables.last()?.settings.instruments).catch(
    () => undefined,
  );
  const values = { p1: latest?.p1_raw_pa, p2: latest?.p2_pa, t1: latest?.t1_k, t2: latest?.t2_k };
  return {
    daemon: true,
    sensors: bySensor((name) => ({ ...known?.[name], ...status.sensors[name], value: values[name] })),
    broker: status.broker,
    others: status.problems.filter((_, i) => !HAVE_OWN_ROWS.includes(status.problem_codes[i])),
  };
}

function describe(
  name: SensorName,
  { model, serial_number: serial, firmware, unit, value, reply_ms: ms }: Finding,
): string {
  const shown = ifKnown(value, (known) => (name.startsWith('p') ? inKilopascals(known, 4) : inCelsius(known)));
  const parts = [
    model,
    serial && `serial ${serial}`,
    firmware && `firmware ${firmware}`,
    unit && `unit ${unit}`,
    shown && `reads ${shown}`,
  ];
  return [...parts, ms !== undefined && `replies in ${ms} ms`].filter(Boolean).join(', ');
}

export async function run(options: Common & TraceOption): Promise<void> {
  try {
    await check(options);
  } catch (error) {
    const file = noteFileOf(options.config);
    if (!(await isDaemonOf(file))) warnIfLeftUndone(file);
    throw error;
  }
}

async function check(options: Common & TraceOption): Promise<void> {
  if (!readConfig(options).sensors) {
    return print(
      options,
      { ok: true },
      'The config is valid. It has no sensors, so it serves the commands that touch no instrument.',
    );
  }
  const config = withTrace(loadMeterConfig(options.config), options);
  const { daemon, sensors, broker, others = [] } = await find(config);
  const rows: Row[] = [['config', 'ok', options.config]];
  const advice: Record<string, string> = {};
  const failed = (what: string, message: string, tip: string): void => {
    advice[what] = tip;
    rows.push([what, 'FAILED', message], ['', '', tip]);
  };
  for (const name of SENSOR_NAMES) {
    const finding = sensors[name];
    if (finding.state === 'ok' && finding.warning) failed(name, describe(name, finding), finding.warning);
    else if (finding.state === 'ok') rows.push([name, 'ok', describe(name, finding)]);
    else {
      const tip = finding.warning ?? sensorAdvice(config.sensors[name], finding);
      failed(name, finding.message ?? 'no reading yet', tip);
    }
  }
  const { rows: deviceRows, ok: devicesAreOk, ...bench } = await checkDevices(config, daemon);
  rows.push(...deviceRows);
  if (!broker || (broker.connected && !broker.message))
    rows.push(['broker', 'ok', broker?.url ?? 'embedded; it starts with the daemon']);
  else failed('broker', `${broker.url}: ${broker.message ?? 'connecting'}`, BROKER_ADVICE[broker.code ?? 'away']);
  rows.push(...others.map((problem) => ['daemon', 'FAILED', problem]));

  const slowest = Math.max(sensors.p1.reply_ms ?? 0, sensors.p2.reply_ms ?? 0);
  const slow = !config.keys.stream && slowest > config.keys.poll_interval * 1000;
  const ok = Object.keys(advice).length === 0 && others.length === 0 && devicesAreOk;
  print(
    options,
    { ok, daemon_running: daemon, sensors, ...bench, broker, problems: others, advice },
    daemon && 'A daemon is running, so no port was opened. This is what it reports.',
    table(rows),
    slow && `The gauges take ${slowest} ms, which is longer than poll_interval, so polls will be skipped.`,
  );
  if (!ok) process.exitCode = 1;
}
