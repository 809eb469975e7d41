// The part of `qcfm check` that tries the flow devices and the valves.
import type { LineSettings } from '../../../drivers/line/line.js';
import { messageOf, Refusal } from '../../common/errors.js';
import { significant } from '../../common/format.js';
import { VALVE_NAMES } from '../../config/device-schema.js';
import type { MeterConfig } from '../../config/load.js';
import { callDaemon } from '../../control/socket-client.js';
import { Ports } from '../../bench/ports.js';
import { NoteFile } from '../../bench/safety/note-file.js';
import { warningOf } from '../../bench/safety/shutdown.js';
import { type DeviceFinding, survey, type Survey } from '../../bench/survey.js';
import { describeDevice } from '../../report/sweep-rows.js';
import { withArchive } from '../../store/archive/archive.js';
import { warningFrom } from '../bench/left-undone.js';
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
async function leftUnsafe({ file, stateDir }: MeterConfig): Promise<Row[]> {
  const ofEarlierVersion = await withArchive(stateDir, (tables) => tables.saved('unsafe')).catch(() => undefined);
  const warning = ofEarlierVersion
    ? warningOf(['the daemon ended while a procedure had the flow'], 'Starting the daemon stops it')
    : warningFrom(new NoteFile(file, stateDir));
  return warning ? [['bench', 'FAILED', warning]] : [];
}

/** A running daemon is asked to do it, since it may have the ports. */
export async function checkDevices(config: MeterConfig, isRunning: boolean): Promise<CheckedDevices> {
  const { devices, valves } = config.bench;
  const unsafe = isRunning ? [] : await leftUnsafe(config);
  if (devices.size === 0 && Object.keys(valves).length === 0) return { rows: unsafe, ok: unsafe.length === 0 };
  const ports = new Ports(
    () => config.bench,
    (port, traffic) => warn(`${port} ${traffic}`),
  );
  let found: Survey;
  try {
    found = isRunning
      ? await callDaemon(config.stateDir, 'devices', {})
      : await ports.use((lines) => survey(config, config.model.gas, lines));
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return { rows: [['devices', 'not tried', messageOf(error)]], ok: true };
  }
  const noted = new NoteFile(config.file, config.stateDir).note?.devices ?? [];
  const held = noted.filter((device) => device.valve_mode !== undefined).map(({ name }) => name);
  const rows = [
    ...unsafe,
    ...Object.entries(found.devices).flatMap(([name, finding]) => {
      if (held.includes(name))
        return [[name, 'FAILED', 'qcfm is holding its valve closed, and will release it. Leave it so']];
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
