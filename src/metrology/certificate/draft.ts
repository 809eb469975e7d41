// A certificate from the record, as far as it can be made without anybody's authority.
import { createHash } from 'node:crypto';
import { InputError } from '../../common/errors.js';
import { ifKnown } from '../../common/known.js';
import { type CertificateRequest, requestSchema } from '../../config/certificate-schema.js';
import { parseKeys } from '../../config/fields.js';
import type { Config } from '../../config/load.js';
import { isUncalibrated } from '../../physics/flow/uncertainty.js';
import {
  type Certificate,
  DETAILS,
  type Details,
  type IssuedCertificate,
  type Run,
  type Scale,
  type Specification,
} from '../../pipeline/certificate.js';
import type { AmendedPoint } from '../../pipeline/points/amendments.js';
import { canonical, type Settings } from '../../pipeline/settings.js';
import type { Tables } from '../../store/format/tables.js';
import { pointNames, recordedPoints, reprocessedPoints, selectPoints } from '../sources/stored-points.js';
import { changeBetween, describeChange } from './change.js';
import { conditionsOf, departuresOf, equipmentOf } from './circumstances.js';
import { clashes, findIssued } from './issued.js';
import { characteristicsOf, resultsOf } from './results.js';
import { common, observationOf, scaleOf } from './scale.js';

export interface Draft {
  readonly certificate: Certificate;
  /** With whatever an amendment has taken over from its original. */
  readonly request: Readonly<Record<string, unknown>>;
  /** Stands for the certificate's content, so that what is authorised is what was reviewed. */
  readonly digest: string;
  /** For the laboratory. They are not on the certificate. */
  readonly warnings: readonly string[];
  /** Every point has been computed as was asked. */
  readonly isAsAsked: boolean;
}

const MOST_POINTS = 4000;
const LINED_DRIVERS = ['alicat', 'bronkhorst', 'sensirion'];

/** The points of each run, void ones included. */
function choose(tables: Tables, { sweep, points, as_left: asLeft }: CertificateRequest): AmendedPoint[][] {
  if ((sweep === undefined) === (points === undefined)) throw new InputError('give a sweep, or else points');
  const all = selectPoints(tables, undefined);
  const ofSweep = (number: number): AmendedPoint[] => {
    if (!tables.records('sweep', number).length) throw new InputError(`there is no sweep ${number}`);
    return all.filter((point) => point.sweep === number);
  };
  const first = sweep === undefined ? selectPoints(tables, points) : ofSweep(sweep);
  const runs = asLeft === undefined ? [first] : [first, ofSweep(asLeft)];
  if (runs.flat().length > MOST_POINTS) throw new InputError(`a certificate may have ${MOST_POINTS} points`);
  if (runs.some((run) => run.every((point) => point.void !== undefined)))
    throw new InputError('there is no valid point to certify');
  if (runs[1] && first.at(-1)!.point >= runs[1][0]!.point)
    throw new InputError('the sweep as left must come after the points as found');
  const lacking = runs.flat().filter((point) => point.void === undefined && point.device_flow_mol_s === undefined);
  if (lacking.length)
    throw new InputError(
      `there is no device flow at ${pointNames(lacking)}; enter it with qcfm amend, or choose other points`,
    );
  return runs;
}

function specificationOf(
  points: readonly AmendedPoint[],
  scale: Scale,
  request: CertificateRequest,
): Specification | undefined {
  const tolerance = request.tolerance ?? common(points, 'tolerance', (point) => point.tolerance);
  if (!tolerance && request.decision_rule) throw new InputError('a decision rule needs a tolerance');
  if (!tolerance) return undefined;
  if (tolerance.full_scale > 0 && scale.full_scale === undefined)
    throw new InputError('this tolerance needs the full scale');
  return {
    tolerance,
    rule: request.decision_rule ?? common(points, 'decision rule', (point) => point.decision_rule) ?? 'guard-band',
  };
}

function detailsOf([point]: readonly AmendedPoint[], request: CertificateRequest): Details {
  const { model, serial_number: serial } = point?.device_identity ?? {};
  if (serial && (request.serial_number ?? serial) !== serial)
    throw new InputError(`the device's serial number is recorded as ${serial}, and not ${request.serial_number}`);
  if (point && (request.received ?? '') > new Date(Date.parse(point.time) + 86_400_000).toISOString().slice(0, 10))
    throw new InputError(`the item cannot have been received on ${request.received}, after it was calibrated`);
  const typed: Details = Object.fromEntries(DETAILS.map((key) => [key, request[key]]));
  return { ...typed, model: typed.model ?? model, serial_number: typed.serial_number ?? serial };
}

function missingFrom(
  { laboratory, details, equipment, scale, amends }: Omit<Certificate, 'missing' | 'obstacles'>,
  hasLine: boolean,
): string[] {
  const [element, gauges, thermometers] = equipment.map(({ traceability }) => traceability);
  const required = {
    'laboratory.name': laboratory.name,
    'laboratory.address': laboratory.address,
    'laboratory.country': laboratory.country,
    'laboratory.traceability.element': element,
    'laboratory.traceability.gauges': gauges,
    'laboratory.traceability.thermometers': thermometers,
    customer: details.customer,
    customer_address: details.customer_address,
    item: details.item,
    serial_number: details.serial_number,
    conditions: details.conditions,
    // A device that sends floating-point numbers has no step to speak of.
    ...(!hasLine && { resolution: scale.resolution }),
    ...(amends && { reason: amends.reason }),
  };
  return Object.entries(required).flatMap(([key, value]) => (value === undefined ? key : []));
}

/** An amendment takes over whatever it is not told. */
function withOriginal(written: object, original: IssuedCertificate | undefined): Record<string, unknown> {
  const given = JSON.parse(JSON.stringify(written)) as Record<string, unknown>;
  if (!original) return given;
  const isChosenAnew = 'sweep' in given || 'points' in given;
  const own = ['number', 'reason', 'reprocess', ...(isChosenAnew ? ['sweep', 'points', 'as_left'] : [])];
  const kept = Object.entries(original.request).filter(([key]) => !own.includes(key));
  return { ...Object.fromEntries(kept), ...given };
}

interface Settled extends Pick<Draft, 'warnings' | 'isAsAsked'> {
  readonly settled: readonly { readonly point: AmendedPoint; readonly settings: Settings }[];
  readonly obstacle?: string;
}

/** Where the config and the record differ, only a person can say which of them holds for these points. */
function settle(tables: Tables, config: Config, valid: readonly AmendedPoint[], request: CertificateRequest): Settled {
  const corrections = { gas: request.gas, tare: request.tare };
  const isCorrected = (corrections.gas ?? corrections.tare) !== undefined;
  if (isCorrected && request.reprocess === false)
    throw new InputError('points as recorded cannot have their gas or tare corrected');
  const warnings: string[] = [];
  const say = (message: string): void => void warnings.push(message);
  const isReprocessed = request.reprocess ?? isCorrected;
  const found = isReprocessed
    ? reprocessedPoints(tables, valid, config, corrections, say)
    : recordedPoints(tables, valid, config, () => undefined);
  const settled = found.flatMap(({ point, settings }) => (settings ? { point, settings } : []));
  if (settled.length < valid.length)
    throw new InputError([...warnings, 'not every point can be computed, or has its settings in the store'].join('; '));

  const outdated = [...new Set(found.flatMap((one) => one.outdated ?? []))].join(', ');
  if (!outdated) return { settled, warnings, isAsAsked: true };
  const differs = `The config differs from the record in: ${outdated}.`;
  if (request.reprocess === false)
    return { settled, warnings: [`${differs} The recorded values are used.`], isAsAsked: true };
  const obstacle = isReprocessed
    ? `${differs} The raw readings are no longer in the store.`
    : `${differs} Choose whether to reprocess the points, or to take them as recorded.`;
  return { settled, warnings, isAsAsked: !isReprocessed, obstacle };
}

export function draftCertificate(tables: Tables, config: Config, written: object): Draft {
  const original = ifKnown(parseKeys(requestSchema, written).amend, (number) => findIssued(tables, number));
  const whole = withOriginal(written, original);
  const request = parseKeys(requestSchema, whole);
  if (request.reason !== undefined && !original) throw new InputError('a reason goes with an amendment');
  const chosen = choose(tables, request);
  const valid = chosen.flat().filter((point) => point.void === undefined);
  const { settled, warnings, isAsAsked, obstacle } = settle(tables, config, valid, request);
  const points = settled.map(({ point }) => point);
  const settings: Settings[] = settled.map((one) => one.settings);
  const gas = common(points, 'gas', (point) => point.gas);
  const scale = scaleOf(points, settings[0]!, request);
  const sweeps = [...new Set(points.flatMap(({ sweep }) => sweep ?? []))].flatMap((sweep) =>
    tables.records('sweep', sweep),
  );

  const runs = chosen.map((members, i): Run => {
    const own = settled.filter(({ point }) => members.some((member) => member.point === point.point));
    const used = own.map(({ point }) => point);
    const ownSweeps = sweeps.filter(({ sweep }) => used.some((point) => point.sweep === sweep));
    const specification = specificationOf(used, scale, request);
    const results = resultsOf(
      used.map((point) => observationOf(point, scale)),
      scale,
      specification,
    );
    return {
      stage: chosen.length > 1 ? (i ? 'as left' : 'as found') : undefined,
      results,
      characteristics: characteristicsOf(results),
      specification,
      conditions: conditionsOf(
        used,
        own.map((one) => one.settings),
        ownSweeps,
        scale,
      ),
      departures: departuresOf(members, used, ownSweeps),
    };
  });

  const { name, address, country } = config.keys.laboratory ?? {};
  const times = points.map(({ time }) => time).sort();
  const distinct = (values: readonly (string | number)[]): string => [...new Set(values)].join(', ');
  const content = {
    number: request.number,
    amends: original && {
      number: original.number,
      reason: request.reason,
      change: describeChange(changeBetween(original, { runs, scale })),
    },
    laboratory: { name, address, country },
    details: detailsOf(points, request),
    scale,
    gas,
    begun: times[0]!,
    ended: times.at(-1)!,
    runs,
    equipment: equipmentOf(settings, config.keys.laboratory),
    record: [
      `meter ${distinct(settings.map(({ meter }) => meter))}`,
      ...(sweeps.length ? [`sweep ${distinct(sweeps.map(({ sweep }) => sweep))}`] : []),
      `points ${inRanges(points.map(({ point }) => point))}`,
      `settings ${distinct(settings.map(({ id }) => id))}`,
    ].join('; '),
  };
  const obstacles = [
    settings.some(({ element, uncertainty }) => isUncalibrated(element, uncertainty)) &&
      'The element is not calibrated.',
    sweeps.some(({ state }) => state === 'running') && 'The sweep is still running.',
    obstacle,
    ...clashes(tables, content, original),
  ].flatMap((one) => (one ? [one] : []));
  const hasLine = LINED_DRIVERS.includes(points[0]!.device_identity?.driver ?? '');
  const certificate = { ...content, missing: missingFrom(content, hasLine), obstacles };
  const digest = createHash('sha256').update(canonical(certificate)).digest('hex').slice(0, 32);
  // A choice such as "all" must not take in later points.
  const frozen =
    request.points === undefined ? whole : { ...whole, points: inRanges(chosen[0]!.map(({ point }) => point)) };
  return { certificate, request: frozen, digest, warnings, isAsAsked };
}

/** As in "3-9, 12". */
function inRanges(numbers: readonly number[]): string {
  const has = new Set(numbers);
  const firsts = numbers.filter((number) => !has.has(number - 1));
  const lasts = numbers.filter((number) => !has.has(number + 1));
  return firsts.map((first, i) => (first === lasts[i] ? first : `${first}-${lasts[i]}`)).join(', ');
}
