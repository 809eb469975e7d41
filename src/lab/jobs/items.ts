// Items: all that the record holds under one serial number, and its errors from visit to visit.
import { InputError } from '../../common/errors.js';
import { ifKnown } from '../../common/known.js';
import { isValid } from '../../record/amendments.js';
import { type IssuedCertificate, pointsOn, type Result, type Scale } from '../../record/certificate.js';
import { USUAL_RULE } from '../../record/conformity.js';
import { inUnitOf } from '../../record/derived.js';
import type { Stage } from '../../record/job.js';
import type { Tables } from '../../store/format/tables.js';
import { isInForce } from '../certificate/issued.js';
import { resultsOf } from '../certificate/results.js';
import { inScale } from '../certificate/scale.js';
import { keyOfItem } from './find.js';

export interface Item {
  readonly serial_number: string;
  /** As at its newest visit. */
  readonly model?: string;
  readonly customer?: string;
  /** Oldest first. */
  readonly jobs: readonly number[];
  readonly sweeps: readonly number[];
  readonly certificates: readonly string[];
}

/** One run of results, in the item's unit: as its certificate in force has them, or else as its sweep recorded them. */
export interface ItemRun extends Pick<Scale, 'unit' | 'mol_s' | 'full_scale'> {
  readonly time: string;
  readonly stage?: Stage;
  readonly job?: number;
  readonly sweep?: number;
  readonly certificate?: string;
  readonly model?: string;
  readonly gas: string;
  readonly results: readonly Omit<Result, 'notes' | 'points'>[];
}

export interface ItemHistory extends Item {
  /** Oldest first. */
  readonly runs: readonly ItemRun[];
  /** It has older ones than these. */
  readonly has_more: boolean;
}

const KINDS = ['jobs', 'sweeps', 'certificates'] as const;

/** A job that has swept nothing may hold a serial number that is only half typed. */
export function keysOfItems({ ledger }: Tables): string[] {
  return [...new Set([...ledger.keysOf('sweeps of item'), ...ledger.keysOf('certificates of item')])].sort();
}

const sweepOf = ({ ledger }: Tables, point: number | undefined): number | undefined =>
  ifKnown(point, (number) => ledger.storedPoint(number)?.sweep);

/** No more than the newest `most` of each kind are read. */
export function itemOf(tables: Tables, serial: string, most = Infinity): Item {
  const { ledger } = tables;
  const [jobs = [], swept = [], places = []] = KINDS.map((kind) =>
    ledger.lookUp(`${kind} of item`, keyOfItem(serial)).slice(-most),
  );
  if (!jobs.length && !swept.length && !places.length)
    throw new InputError(`no item has the serial number "${serial}"; qcfm items lists them`);

  // A sweep of a device that could not tell its serial number has that of its certificate.
  const sweeps = new Set(swept);
  const certificates: string[] = [];
  let newest: IssuedCertificate | undefined;
  for (const place of places) {
    const issued = ledger.record('certificate', place);
    if (!issued) continue;
    certificates.push(issued.number);
    for (const { results } of issued.runs)
      ifKnown(sweepOf(tables, results[0]?.points[0]), (sweep) => sweeps.add(sweep));
    if (issued.begun >= (newest?.begun ?? '')) newest = issued;
  }
  const job = ledger.records('job', jobs.slice(-1))[0];
  const device = ledger.records('sweep', swept.slice(-1))[0]?.device_identity;
  const details =
    job?.fields.customer && job.opened > (newest?.begun ?? '') ? job.fields : (newest?.details ?? job?.fields);
  return {
    serial_number: device?.serial_number ?? details?.serial_number ?? serial,
    model: details?.model ?? device?.model,
    customer: details?.customer,
    jobs,
    sweeps: [...sweeps].sort((a, b) => a - b),
    certificates,
  };
}

function placeInJob({ ledger }: Tables, sweep: number | undefined): Pick<ItemRun, 'job' | 'stage' | 'sweep'> {
  const job = ifKnown(sweep, (number) => ledger.jobOf(number));
  return { sweep, job: job?.job, stage: job?.sweeps.find((one) => one.sweep === sweep)?.stage };
}

const withoutNotes = (results: readonly Result[]): ItemRun['results'] =>
  results.map((result) => ({ ...result, notes: undefined, points: undefined }));

function certifiedRuns(tables: Tables, { runs, scale, gas, number, details, begun }: IssuedCertificate): ItemRun[] {
  return runs.map((run) => {
    const first = ifKnown(pointsOn({ runs: [run] })[0], (point) => tables.ledger.storedPoint(point));
    const place = placeInJob(tables, first?.sweep);
    return {
      time: first?.time ?? begun,
      ...place,
      stage: run.stage ?? place.stage,
      certificate: number,
      model: details.model,
      gas,
      unit: scale.unit,
      mol_s: scale.mol_s,
      full_scale: scale.full_scale,
      results: withoutNotes(run.results),
    };
  });
}

function recordedRun(tables: Tables, number: number): ItemRun[] {
  const sweep = tables.ledger.record('sweep', number);
  const points = tables.ledger.pointsOf(number).filter(isValid);
  const [first] = points;
  if (!sweep || !first) return [];
  const { device_identity: device, tolerance, gas } = sweep;
  const { unit, flow_unit: flowUnit, full_scale: fullScale, model } = device;
  const resolution = ifKnown(device.resolution_mol_s, (step) => inUnitOf(device, step));
  const size = { unit, mol_s: device.full_scale_mol_s / fullScale, full_scale: fullScale };
  const scale = { ...size, flow_unit: flowUnit, resolution };
  const specification = tolerance && { tolerance, rule: first.decision_rule ?? USUAL_RULE };
  const observations = points.map((point) => inScale(point, scale));
  const results = withoutNotes(resultsOf(observations, scale, specification));
  return [{ time: first.time, ...placeInJob(tables, number), model, gas, ...size, results }];
}

export function historyOf(tables: Tables, serial: string, most: number): ItemHistory {
  const { ledger } = tables;
  const item = itemOf(tables, serial, most);
  const places = ledger.lookUp('certificates of item', keyOfItem(serial));
  const inForce = ledger.records('certificate', places.slice(-most)).filter((one) => isInForce(tables, one));
  const certified = inForce.flatMap((one) => certifiedRuns(tables, one));
  // A sweep as found may be on two certificates, alone and with the one as left. The newer counts.
  const bySweep = new Map(certified.map((run) => [run.sweep ?? run.time, run]));
  const others = item.sweeps.filter((sweep) => !bySweep.has(sweep)).flatMap((sweep) => recordedRun(tables, sweep));
  const runs = [...bySweep.values(), ...others].sort((a, b) => a.time.localeCompare(b.time));
  const hasMore = KINDS.some((kind) => ledger.lookUp(`${kind} of item`, keyOfItem(serial)).length > most);
  return { ...item, runs, has_more: hasMore };
}
