import { SENSOR_NAMES } from '../../../drivers/instruments.js';
import type { Health } from '../../../drivers/sensor.js';
import { duration, inCelsius, inKilopascals, plusMinus, significant } from '../../common/format.js';
import { explainFlags } from '../../record/flags.js';
import type { Reading } from '../../record/reading.js';
import type { Common } from '../options.js';
import { print, type Row, table } from '../output.js';
import { ask, withTimeLeft } from './ask.js';

const kilopascals = (pascals?: number): string => (pascals === undefined ? 'none' : inKilopascals(pascals, 4));
const celsius = (kelvin?: number): string => (kelvin === undefined ? 'none' : inCelsius(kelvin));

function sensorValue(name: string, reading: Reading | undefined): string {
  if (name.startsWith('p')) return kilopascals(name === 'p1' ? reading?.p1_raw_pa : reading?.p2_pa);
  return celsius(name === 't1' ? reading?.t1_k : reading?.t2_k);
}

function sensorRow(name: string, health: Health, reading: Reading | undefined): Row {
  const details = [
    health.state === 'ok' ? sensorValue(name, reading) : health.message,
    health.serial_number && `serial ${health.serial_number}`,
    health.crystal_k && `crystal ${celsius(health.crystal_k)}`,
    health.errors && `${health.errors} errors`,
  ];
  return [name, [health.state, ...details].filter(Boolean).join(', ')];
}

function readingRows(reading: Reading | undefined, sccmAt: string): Row[] {
  if (!reading) return [['flow', 'no reading yet']];
  const { flow_mol_s: flow, u_flow_mol_s: u, flow_sccm: sccm } = reading;
  return [
    [
      'flow',
      flow === undefined
        ? 'none'
        : `${plusMinus(flow * 1e6, u! * 1e6, 'µmol/s')} (${significant(sccm!)} sccm @ ${sccmAt})`,
    ],
    ['quality', `${reading.quality}, seq ${reading.seq} at ${reading.time}`],
    ...explainFlags(reading.flags).map((reason) => ['', reason]),
  ];
}

export async function run(options: Common): Promise<void> {
  const status = await ask(options, 'status', {});
  const { broker, store, tares, latest, procedure } = status;
  const rows = [
    [status.id, status.state],
    ...status.problems.map((problem) => ['', problem]),
    ...status.warnings.map((warning) => ['warning', warning]),
    ...(status.is_simulated ? [['', "the instruments are the simulator's"]] : []),
    ...(procedure ? [[procedure.name, procedure.question?.text ?? withTimeLeft(procedure)]] : []),
    ...(status.bench === 'emptying' ? [['bench', 'stopped; the tubing is still emptying']] : []),
    ...(status.guard_stop
      ? [['guard', `stopped the gas at ${status.guard_stop.time}: ${status.guard_stop.reason}`]]
      : []),
    ['gas', status.gas],
    ['element', status.element],
    ...readingRows(latest, status.sccm_at),
    ...(tares.length ? [] : [['tare', 'none']]),
    ...tares.map((t) => [
      'tare',
      `${t.offset_pa.toFixed(2)} Pa at ${kilopascals(t.pressure_pa)}, ${duration(t.age_s)} old`,
    ]),
    ...SENSOR_NAMES.map((name) => sensorRow(name, status.sensors[name], latest)),
    ['broker', `${broker.url}, ${broker.connected ? 'connected' : 'not connected'}, backlog ${status.backlog}`],
    ...(status.sparkplug ? [['sparkplug', `backlog ${status.sparkplug.backlog}`]] : []),
    [
      'store',
      `${status.store_id}, ${store.state}, ${((store.size_bytes ?? 0) / 1e6).toFixed(1)} MB, ${status.dropped + store.unstored + store.missing} readings lost`,
    ],
    ...(store.last_repair && !store.message?.includes(store.last_repair)
      ? [['', `earlier: ${store.last_repair}`]]
      : []),
    ['page', status.page ?? 'off'],
  ];
  print(options, status, table(rows));
}
