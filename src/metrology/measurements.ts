// Measurements for calibrate, viscosity and report: from a table, or from stored points.
import { InputError, messageOf } from '../common/errors.js';
import { type Config, stateDirOf } from '../config/load.js';
import type { ReferencePoint } from '../physics/fitting/reference-points.js';
import type { Conditions } from '../physics/flow/flow.js';
import type { Gas } from '../physics/gas/gas.js';
import type { Point } from '../pipeline/point.js';
import type { Settings } from '../pipeline/settings.js';
import { withArchive } from '../store/archive/archive.js';
import type { ColumnSpec } from '../tables/columns.js';
import { readTable, type TableFile, type TableOptions } from '../tables/read-table.js';
import { selectPoints } from './stored-points.js';

/** Takes a warning for the user. */
export type Say = (message: string) => void;

/** Which measurements to use: a table's rows, or stored points. */
export interface MeasurementSource extends TableOptions {
  readonly table?: TableFile;
  /** All stored points, or a selection such as "3-9,12". */
  readonly points?: string | true;
  /** Rows or points to leave out, as in "7,12". */
  readonly exclude?: string;
  /** In place of the config's. */
  readonly gas?: string;
}

/** Flows in mol/s. Each `u` is the part that is independent from point to point. */
export interface Measurement extends Conditions {
  readonly number: number;
  readonly name: string;
  readonly label?: string;
  readonly gas: Gas;
  readonly reference?: number;
  readonly uReference?: number;
  readonly device?: number;
  readonly uDevice?: number;
  readonly uMeter?: number;
  readonly flags?: string;
  readonly stored?: { readonly point: Point; readonly settings?: Settings };
}

const pressure = (...names: string[]): ColumnSpec => ({ names, holds: 'pressure', range: ['1 Pa', '100 MPa'] });
const flow = (...names: string[]): ColumnSpec => ({
  names,
  holds: 'flow',
  optional: true,
  range: ['-100 mol/s', '100 mol/s'],
});
const spread = (...names: string[]): ColumnSpec => ({ ...flow(...names), range: ['0 mol/s', '100 mol/s'] });

export const FLOW_COLUMNS = {
  p1: pressure('p1', 'inlet pressure', 'upstream pressure'),
  p2: pressure('p2', 'outlet pressure', 'downstream pressure'),
  temperature: { names: ['temperature', 't', 'temp'], holds: 'temperature', range: ['200 K', '400 K'] },
  reference: flow('reference flow', 'reference', 'ref flow', 'flow'),
  uReference: spread('u reference flow', 'u reference', 'u ref', 'uncertainty'),
  device: flow('device flow', 'device', 'indicated flow'),
  uDevice: spread('u device flow', 'u device'),
  uMeter: spread('u mean'),
  gas: { names: ['gas'], holds: 'text', optional: true },
  label: { names: ['label'], holds: 'text', optional: true },
  flags: { names: ['flags'], holds: 'text', optional: true },
  settings: { names: ['settings id'], holds: 'text', optional: true },
} satisfies Record<string, ColumnSpec>;

function fromTable(file: TableFile, config: Config, source: MeasurementSource, say: Say): Measurement[] {
  const { columns, rows } = readTable(file, FLOW_COLUMNS, source);
  const [referenceColumn] = columns.reference;
  // In qcfm's own exports, plain "flow" is the meter's result and no reference.
  const ownFlow = referenceColumn?.rank === 3 && columns.settings.length > 0;
  if (!referenceColumn && !columns.device.length)
    throw new InputError(`${file.path}: no column "reference flow" with values`);
  if (ownFlow && !columns.device.length)
    say(`${file.path} has no reference flows, so the meter's own flow stands in for them`);
  return rows.map((row) => {
    let gas = source.gas ? config.gases.get(source.gas) : config.model.gas;
    try {
      if (columns.gas.length) gas = config.gases.get(row.text('gas') ?? '');
    } catch (error) {
      row.fail('gas', messageOf(error));
    }
    const context = { standard: config.model.standard, gas };
    const reference = row.value('reference', context);
    const uReference = row.value('uReference', context);
    const device = row.value('device', context);
    const uDevice = row.value('uDevice', context);
    const uMeter = row.value('uMeter', context);
    const p1 = row.required('p1');
    const p2 = row.required('p2');
    const temperature = row.required('temperature');
    if (reference === undefined && device === undefined && !columns.settings.length)
      row.fail(referenceColumn ? 'reference' : 'device', 'the cell is empty');
    if (reference !== undefined && !ownFlow && !((p1 - p2) * reference > 0))
      row.fail('reference', 'the flow must be non-zero, and have the sign of p1 − p2');
    return {
      number: row.line,
      name: `row ${row.line}`,
      label: row.text('label'),
      flags: row.text('flags'),
      gas,
      p1,
      p2,
      temperature,
      reference: ownFlow && columns.device.length ? undefined : reference,
      uReference,
      device,
      uDevice,
      uMeter,
    };
  });
}

function fromStore(config: Config, selection: MeasurementSource['points']): Promise<Measurement[]> {
  return withArchive(stateDirOf(config), (tables) =>
    selectPoints(tables, selection).map((point) => {
      const settings = tables.settingsById(point.settings_id);
      return {
        number: point.point,
        name: `point ${point.point}`,
        label: point.label,
        gas: settings && !config.gases.names.includes(point.gas) ? settings.gas : config.gases.get(point.gas),
        p1: point.p1_pa,
        p2: point.p2_pa,
        temperature: point.t_k,
        reference: point.reference_flow_mol_s,
        uReference: point.u_reference_flow_mol_s,
        device: point.device_flow_mol_s,
        uDevice: point.u_device_flow_mol_s,
        uMeter: point.u_mean_mol_s,
        flags: point.flags,
        stored: { point, settings },
      };
    }),
  );
}

export async function loadMeasurements(config: Config, source: MeasurementSource, say: Say): Promise<Measurement[]> {
  const { table, points } = source;
  if (table && points) throw new InputError('give a table or --points, not both');
  if (!table && !points) throw new InputError('give a table of reference flows, or --points for the stored ones');
  const all = table ? fromTable(table, config, source, say) : await fromStore(config, points);
  const excluded = source.exclude?.split(',') ?? [];
  const unknown = excluded.find((typed) => !all.some(({ number }) => number === Number(typed)));
  if (unknown !== undefined) throw new InputError(`--exclude: there is no row or point "${unknown}"`);
  return all.filter(({ number }) => !excluded.map(Number).includes(number));
}

export type Referenced = Measurement & ReferencePoint;

const MOST_NAMED = 10;

function namesOf(measurements: readonly Measurement[]): string {
  const names = measurements.slice(0, MOST_NAMED).map(({ name }) => name);
  return [...names, ...(measurements.length > MOST_NAMED ? ['…'] : [])].join(', ');
}

/** Those that have a reference flow. What is left out or doubtful is said. */
export function withReference(measurements: readonly Measurement[], say: Say): Referenced[] {
  const usable: Referenced[] = [];
  const leftOut: Measurement[] = [];
  for (const measurement of measurements) {
    const { reference, uReference = 0, uMeter = 0 } = measurement;
    if (reference) usable.push({ ...measurement, flow: reference, scatter: Math.hypot(uReference, uMeter) });
    else leftOut.push(measurement);
  }
  if (!usable.length) throw new InputError('none of the points has a reference flow');
  if (leftOut.length) say(`left out for want of a reference flow: ${namesOf(leftOut)}`);
  const flagged = usable.filter(({ flags }) => flags);
  const kinds = [...new Set(flagged.map(({ flags }) => flags))];
  if (flagged.length) say(`taken with flags (${kinds.join('; ')}): ${namesOf(flagged)}`);
  return usable;
}
