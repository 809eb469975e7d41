// The part of `qcfm check` that tries the flow devices and the valves.
import type { LineSettings } from '../../../drivers/line/line.js';
import { messageOf, Refusal } from '../../common/errors.js';
import { significant } from '../../common/format.js';
import { VALVE_NAMES } from '../../config/device-schema.js';
import type { MeterConfig } from '../../config/load.js';
import { callDaemon } from '../../control/socket-client.js';
import { type DeviceFinding, survey, type Survey } from '../../bench/survey.js';
import { describeDevice } from '../../report/sweep-rows.js';
import { withArchive } from '../../store/archive/archive.js';
import { type Row, warn } from '../output.js';
import { lineAdvice } from './advice.js';

export interface CheckedDevices extends Partial<Survey> {
  readonly rows: readonly Row[];
  readonly ok: boolean;
}

function rowsOf(name: string, finding: DeviceFinding, line: LineSettings | undefined, found: string): Row[] {
  const { state, fault, message = '', notes = [] } = finding;
  if (state === 'ok') return [[name, 'ok', found], ...notes.map((note) => ['', '', `${note}.`])];
  const advice = line && fault !== 'refused' && lineAdvice(line, { fault, message }, ' Check the address.');
  return [[name, 'FAILED', message], ...(advice ? [['', '', advice]] : [])];
}

/** What a daemon that was killed in a procedure has left behind, if anything. */
async function leftUnsafe({ stateDir }: MeterConfig): Promise<Row[]> {
  if (!(await withArchive(stateDir, (tables) => tables.saved('unsafe')).catch(() => undefined))) return [];
  return [
    [
      'bench',
      'FAILED',
      'THE BENCH MAY NOT BE SAFE: the daemon ended while a procedure had the flow. Start it, and it stops the flow',
    ],
  ];
}

/** A running daemon is asked to do it, since it may have the ports. */
export async function checkDevices(config: MeterConfig, isRunning: boolean): Promise<CheckedDevices> {
  const { devices, valves } = config.bench;
  const unsafe = isRunning ? [] : await leftUnsafe(config);
  if (devices.size === 0 && Object.keys(valves).length === 0) return { rows: unsafe, ok: unsafe.length === 0 };
  let found: Survey;
  try {
    found = isRunning
      ? await callDaemon(config.stateDir, 'devices', {})
      : await survey(config, config.model.gas, (port, traffic) => warn(`${port} ${traffic}`));
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return { rows: [['devices', 'not tried', messageOf(error)]], ok: true };
  }
  const rows = [
    ...unsafe,
    ...Object.entries(found.devices).flatMap(([name, finding]) => {
      const reads = finding.flow === undefined ? '' : `; it reads ${significant(finding.flow)}`;
      return rowsOf(name, finding, devices.get(name)?.remote?.line, describeDevice(finding) + reads);
    }),
    ...VALVE_NAMES.flatMap((name) => {
      const finding = found.valves[name];
      return finding ? rowsOf(name, finding, valves[name]?.line, `the valve is ${finding.position}`) : [];
    }),
  ];
  return { ...found, rows, ok: rows.every(([, state]) => state !== 'FAILED') };
}
