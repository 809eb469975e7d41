// Measurements for calibrate, viscosity and report: from a table, or from stored points.
import { InputError } from '../../common/errors.js';
import { parseQuantity } from '../../common/units/quantity.js';
import { type Config, stateDirOf } from '../../config/load.js';
import { type Corrections, gasAsRecorded, hasCorrections } from '../../config/model/revise.js';
import type { ReferencePoint } from '../../physics/fitting/reference-points.js';
import type { Plumbing } from '../../physics/flow/plumbing.js';
import type { FlowCase } from '../../physics/flow/uncertainty.js';
import type { Finding } from '../../record/finding.js';
import { explainFlags } from '../../record/flags.js';
import { withArchive } from '../../store/archive/archive.js';
import type { Tables } from '../../store/format/tables.js';
import { describeReading, firstFew, type TableReading } from '../../tables/reading.js';
import type { TableFile } from '../../tables/table-file.js';
import { type FlowTableOptions, readFlowTable } from './flow-table.js';
import { excludedBy, type Measurement, type Say } from './measurement.js';
import { type ElementChoice, pickElement, theirElement } from './one-element.js';
import {
  pointNames,
  recordedPoints,
  reprocessedPoints,
  selectPoints,
  type SettledPoint,
  withElements,
} from './stored-points.js';

/** Which measurements to use: a table's rows, or stored points. */
export interface MeasurementSource extends FlowTableOptions, Corrections, ElementChoice {
  readonly table?: TableFile;
  /** All stored points, or a selection such as "3-9,12". */
  readonly points?: string | true;
  /** Stored points are taken as they are, and not computed again. */
  readonly asRecorded?: boolean;
}

export interface Loaded {
  /** With the element that they are of. Only a comparison's stored points may be of others too. */
  readonly config: Config;
  readonly measurements: readonly Measurement[];
  /** Where they come from, and how they were read. */
  readonly facts: readonly [name: string, value: string][];
  readonly table?: TableReading;
}

/** For a fit, `gas` picks among points of several gases, where some are of that gas. For a comparison it always corrects them. */
type Purpose = 'fit' | 'comparison';

export function measurementOf({ point, settings }: SettledPoint, config: Config): Measurement {
  const tareScatter = point.u_tare_pa ?? settings?.tares[0]?.scatter ?? 0;
  const [oldest] = settings?.tares ?? [];
  return {
    number: point.point,
    name: `point ${point.point}`,
    label: point.label,
    gas: settings ? gasAsRecorded(config, settings.gas) : config.gases.get(point.gas),
    p1: point.p1_pa,
    p2: point.p2_pa,
    temperature: point.t_k,
    reference: point.reference_flow_mol_s,
    uReference: point.u_reference_flow_mol_s,
    device: point.device_flow_mol_s,
    uMolarMass: point.reference_shown?.unit.kind === 'mass' ? point.u_molar_mass : undefined,
    uRealVolume: point.u_reference_unit,
    uMeter: point.u_mean_mol_s,
    plumbing: point.plumbing_mol_s,
    uPlumbing: point.u_plumbing_mol_s,
    tare: point.tare_time ?? (oldest && new Date(oldest.time).toISOString()),
    measured: {
      tareScatter: point.flags.includes('untared') ? undefined : tareScatter,
      tarePressure: point.tare_time === undefined ? oldest?.pressure : point.tare_pressure_pa,
      disagreement: point.t_disagreement_k,
    },
    flags: point.flags,
    stored: { point, settings },
  };
}

/** The config may have it rounded. */
function isVolumeOf(found: Finding | undefined, plumbing: Plumbing | undefined): boolean {
  const typed = plumbing && found?.keys[`${plumbing.side}_volume`];
  return (
    plumbing !== undefined &&
    typed !== undefined &&
    Math.abs(parseQuantity(typed, 'volume') / plumbing.volume - 1) < 0.005
  );
}

function fromStore(tables: Tables, whole: Config, source: MeasurementSource, purpose: Purpose, say: Say): Loaded {
  const chosen = selectPoints(tables, source.points);
  const excluded = excludedBy(
    source.exclude,
    chosen.map(({ point }) => point),
  );
  const kept = chosen.filter(({ point }) => !excluded.has(point));
  for (const point of kept)
    if (point.void !== undefined) say(`point ${point.point} is void, and left out: ${point.void}`);
  const ofAll = kept.filter((point) => point.void === undefined);
  if (!ofAll.length)
    throw new InputError(chosen.length ? 'every chosen point is void or excluded' : 'no points are stored');

  const picked = pickElement(withElements(ofAll, whole), whole, source, say);
  const config = purpose === 'fit' ? theirElement(picked, whole, source) : whole;
  const valid = picked.map(({ point }) => point);

  const gas = source.gas && config.gases.get(source.gas).name;
  const others = valid.filter((point) => point.gas !== gas);
  const picks = purpose === 'fit' && others.length < valid.length;
  if (gas && picks && others.length) {
    say(
      `--gas corrects no point, since some were recorded as ${gas}. To correct the gas of ${pointNames(others)}, choose only such points`,
    );
  }
  const corrections = { gas: picks ? undefined : source.gas, tare: source.tare, realElement: source.realElement };
  if (source.asRecorded && hasCorrections(corrections)) {
    throw new InputError(
      '--as-recorded takes the gas, the element and the tare from the record, so they cannot be corrected',
    );
  }
  const points = source.asRecorded
    ? recordedPoints(tables, valid, config, say)
    : reprocessedPoints(tables, valid, config, corrections, say);

  const first = valid[0]!;
  const last = valid.at(-1)!;
  const amendments = valid.flatMap((point) => point.amendments ?? []);
  const facts: Loaded['facts'] = [
    ['data', `stored points, ${first.time} to ${last.time}, seq ${first.first_seq} to ${last.last_seq}`],
    ['computed', source.asRecorded ? 'as recorded' : 'again from the raw readings, with the config'],
    ...(source.exclude ? [['excluded', source.exclude] as [string, string]] : []),
    ...amendments.map(({ time, message, origin }): [string, string] => [
      'amended',
      `${time}, ${message}${origin ? `, from ${origin}` : ''}`,
    ]),
  ];
  const found = tables.saved('findings')?.[config.element.name]?.volume;
  const measurements = points.map((point) => ({
    ...measurementOf(point, config),
    plumbingBasis: isVolumeOf(found, point.settings?.plumbing) ? found?.basis : undefined,
  }));
  return { config, measurements, facts };
}

function fromTable(table: TableFile, whole: Config, source: MeasurementSource, say: Say): Loaded {
  const { config, measurements, reading, assumed } = readFlowTable(table, whole, source, say);
  return { config, measurements, facts: [...describeReading(reading), ...assumed], table: reading };
}

export async function loadMeasurements(
  config: Config,
  source: MeasurementSource,
  purpose: Purpose,
  say: Say,
): Promise<Loaded> {
  const { table, points } = source;
  if (table && points) throw new InputError('give a table or --points, not both');
  if (!table && !points) throw new InputError('give a table of reference flows, or --points for the stored ones');
  if (table) return fromTable(table, config, source, say);
  return withArchive(stateDirOf(config), (tables) => fromStore(tables, config, source, purpose, say));
}

export type Referenced = Measurement & ReferencePoint;

export const namesOf = (measurements: readonly { name: string }[]): string =>
  firstFew(measurements.map(({ name }) => name));

/** Below this many times the gauges' reproducibility, P1 − P2 says nothing of a radius or a viscosity. */
const LEAST_DIFFERENCE = 5;

/** Those that have a reference flow, which is carried to the capillary. What is left out or doubtful is said. */
export function withReference(measurements: readonly Measurement[], { model }: Config, say: Say): Referenced[] {
  const usable: Referenced[] = [];
  const without: Measurement[] = [];
  const atZero: Measurement[] = [];
  for (const measurement of measurements) {
    const { reference, uReference = 0, uMeter = 0, plumbing = 0, p1, p2 } = measurement;
    const isZero = Math.abs(p1 - p2) <= LEAST_DIFFERENCE * model.uncertainty.gaugeReproducibility;
    if (reference === undefined) without.push(measurement);
    else if (reference === 0 || isZero) atZero.push(measurement);
    else if (plumbing !== 0 && (reference - plumbing) * (p1 - p2) <= 0) {
      throw new InputError(
        `${measurement.name}: the tubing would have stored more than the reference's flow; check that flow, and the volume under plumbing`,
      );
    } else usable.push({ ...measurement, flow: reference - plumbing, scatter: Math.hypot(uReference, uMeter) });
  }
  if (!usable.length) throw new InputError('none of the points has a reference flow other than zero');
  if (without.length) say(`left out for want of a reference flow: ${namesOf(without)}`);
  if (atZero.length) say(`left out, as the flow is zero: ${namesOf(atZero)}`);
  const flagsOf = ({ flags = '' }: Measurement): string[] =>
    flags.split(',').filter((flag) => flag && flag !== 'uncalibrated');
  const flagged = usable.filter((point) => flagsOf(point).length > 0);
  if (flagged.length)
    say(`taken with flags (${[...new Set(flagged.flatMap(flagsOf))].join(', ')}): ${namesOf(flagged)}`);
  return usable;
}

/** Why some solutions lie outside the range in which the model was measured. */
export function rangeWarnings(cases: readonly { readonly flowCase: FlowCase }[]): string[] {
  const flags = new Set(cases.flatMap(({ flowCase }) => flowCase.solution.flags));
  return explainFlags([...flags].join(',')).map((reason) => `At some points: ${reason}`);
}
