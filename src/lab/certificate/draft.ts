// A certificate from the record, as far as it can be made without anybody's authority.
import { createHash } from 'node:crypto';
import { FLOW_DRIVER_NAMES } from '../../../drivers/flow/registry.js';
import { InputError } from '../../common/errors.js';
import { ifKnown } from '../../common/known.js';
import { type CertificateRequest, requestSchema } from '../../config/certificate-schema.js';
import { parseKeys } from '../../config/fields.js';
import type { Config } from '../../config/load.js';
import { findElement, presentName } from '../../config/model/choose-element.js';
import { fullNameOf } from '../../config/model/composition.js';
import { DEFAULT_MODEL } from '../../physics/flow/element.js';
import { isUncalibrated } from '../../physics/flow/uncertainty.js';
import type { AmendedPoint } from '../../record/amendments.js';
import {
  type Certificate,
  DETAILS,
  type Details,
  type IssuedCertificate,
  type Run,
  type Scale,
  type Specification,
} from '../../record/certificate.js';
import { USUAL_RULE } from '../../record/conformity.js';
import { filledIn } from '../../record/laboratory.js';
import { canonical, type Settings } from '../../record/settings.js';
import { describeMixture } from '../../report/facts.js';
import type { Tables } from '../../store/format/tables.js';
import { clashWithJobs, editsSince, jobsOf, sweepsLeftOut, withJob } from '../jobs/request.js';
import { changeBetween, describeChange, describeOtherChanges } from './change.js';
import { conditionsOf, departuresOf, elementDepartures, equipmentOf, warningsOf } from './circumstances.js';
import { correctionsOf } from './corrections.js';
import { deviceDoubt, doubtsOn, idealGasDoubt, lackingDoubt } from './doubts.js';
import { clashes, findIssued } from './issued.js';
import { choose, reprocesses, settle } from './points.js';
import { characteristicsOf, resultsOf } from './results.js';
import { common, inScale, scaleOf } from './scale.js';

export interface Draft {
  readonly certificate: Certificate;
  /** With whatever an amendment has taken over from its original. */
  readonly request: Readonly<Record<string, unknown>>;
  /** Stands for the certificate's content, so that what is authorised is what was reviewed. */
  readonly digest: string;
  /** For the laboratory. They are not on the certificate. */
  readonly warnings: readonly string[];
  /** Why a correction in the config has not reached it, if one has not. */
  readonly uncorrected?: string;
  /** The one that its sweeps belong to, if any. */
  readonly job?: number;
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
    rule: request.decision_rule ?? common(points, 'decision rule', (point) => point.decision_rule) ?? USUAL_RULE,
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
  keyOfElement: string,
): string[] {
  const [element, gauges, thermometers] = equipment.map(({ traceability }) => traceability);
  const required = {
    'laboratory.name': laboratory.name,
    'laboratory.address': laboratory.address,
    'laboratory.country': laboratory.country,
    [keyOfElement]: element,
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

/** An amendment takes over whatever it is not told. A null takes something away. */
function withOriginal(written: object, original: IssuedCertificate | undefined): Record<string, unknown> {
  const given = JSON.parse(JSON.stringify(written)) as Record<string, unknown>;
  const withoutNulls = (keys: object): Record<string, unknown> =>
    Object.fromEntries(Object.entries(keys).filter(([, value]) => value !== null));
  if (!original) return withoutNulls(given);
  const isChosenAnew = 'sweep' in given || 'points' in given;
  const own = ['number', 'reason', 'reprocess', ...(isChosenAnew ? ['sweep', 'points', 'as_left'] : [])];
  const kept = Object.entries(original.request).filter(([key]) => !own.includes(key));
  return withoutNulls({ ...Object.fromEntries(kept), ...given });
}

export function draftCertificate(tables: Tables, config: Config, asked: object): Draft {
  const written = withJob(tables, asked);
  const original = ifKnown(parseKeys(requestSchema, withOriginal(written, undefined)).amend, (number) =>
    findIssued(tables, number),
  );
  const whole = withOriginal(written, original);
  const request = parseKeys(requestSchema, whole);
  if (request.reason !== undefined && !original) throw new InputError('a reason goes with an amendment');
  const chosen = choose(tables, request);
  const valid = chosen.flat().filter((point) => point.void === undefined);
  const { settled, warnings, isAsAsked, obstacle } = settle(tables, config, valid, request);
  const points = settled.map(({ point }) => point);
  const settings: Settings[] = settled.map((one) => one.settings);
  const gas = common(points, 'gas', (point) => point.gas);
  common(settings, 'gas', (one) => fullNameOf(one.gas));
  const elementName = common(points, 'element', (point) => presentName(config, point.element));
  const described = findElement(config, elementName)?.element;
  const model = common(settings, 'flow model', (one) => one.element.model ?? DEFAULT_MODEL);
  const mixtures = settings.flatMap((one) => (one.gas.mixture ? describeMixture(one.gas, one.gas.mixture) : []));
  const scale = scaleOf(points, settings[0]!, request, config.gases);
  const sweeps = tables.ledger.records('sweep', [...new Set(points.flatMap(({ sweep }) => sweep ?? []))]);
  const jobs = jobsOf(tables, sweeps);

  const runs = chosen.map((members, i): Run => {
    const numbers = new Set(members.map(({ point }) => point));
    const own = settled.filter(({ point }) => numbers.has(point.point));
    const used = own.map(({ point }) => point);
    const ownSweeps = sweeps.filter(({ sweep }) => used.some((point) => point.sweep === sweep));
    const specification = specificationOf(used, scale, request);
    const results = resultsOf(
      used.map((point) => inScale(point, scale)),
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
      departures: [
        ...departuresOf(members, used, ownSweeps, request.tare),
        ...elementDepartures(members, elementName, config),
        ...(i === 0 ? sweepsLeftOut(tables, jobs, sweeps) : []),
      ],
      warnings: warningsOf(used),
    };
  });

  const { name, address, country } = config.keys.laboratory ?? {};
  const times = points.map(({ time }) => time).sort();
  const distinct = (values: readonly (string | number)[]): string => [...new Set(values)].join(', ');
  // Points as they were recorded rest on the calibrations of that time, whatever the config says today.
  const kept = reprocesses(request) || whole.sweep !== original?.request.sweep ? undefined : original?.equipment;
  const element = settings.some((one) => one.element.name) ? elementName : undefined;
  const underOneName = settings.map((one) => ({ ...one, element: { ...one.element, name: element } }));
  const correcting = correctionsOf(runs.at(-1)!.results, points, request);
  const facts = {
    number: request.number,
    laboratory: { name: filledIn(name), address: filledIn(address), country },
    details: detailsOf(points, request),
    scale,
    gas,
    mixture: [...new Set(mixtures)].join(' ') || undefined,
    element,
    model: model === DEFAULT_MODEL ? undefined : model,
    begun: times[0]!,
    ended: times.at(-1)!,
    runs,
    corrections: correcting.corrections,
    equipment: equipmentOf(underOneName, {
      ...config.keys.laboratory?.traceability,
      element: described?.keys.traceability,
    }).map((one, i) => ({
      ...one,
      traceability: kept?.[i]?.traceability ?? filledIn(one.traceability),
    })),
    record: [
      `meter ${distinct(settings.map(({ meter }) => meter))}`,
      ...jobs.map(({ job }) => `job ${job}`),
      ...(sweeps.length ? [`sweep ${distinct(sweeps.map(({ sweep }) => sweep))}`] : []),
      `points ${inRanges(points.map(({ point }) => point))}`,
      `settings ${distinct(settings.map(({ id }) => id))}${reprocesses(request) ? ', computed again from the raw readings' : ''}`,
    ].join('; '),
  };
  const amends = original && {
    number: original.number,
    reason: request.reason,
    change: [describeChange(changeBetween(original, facts)), describeOtherChanges(original, facts)]
      .filter(Boolean)
      .join(' '),
  };
  const content = { ...facts, amends };
  const obstacles = [
    settings.some(({ element, uncertainty }) => isUncalibrated(element, uncertainty)) &&
      'The element is not calibrated.',
    sweeps.some(({ state }) => state === 'running') && 'The sweep is still running.',
    obstacle,
    correcting.obstacle,
    !original && clashWithJobs(tables, jobs, facts.details.customer),
    ...clashes(tables, content, original),
  ].flatMap((one) => (one ? [one] : []));
  const hasLine = FLOW_DRIVER_NAMES.some((driver) => driver === points[0]!.device_identity?.driver);
  const keyOfElement =
    described?.isFurther === false ? 'laboratory.traceability.element' : `elements.${elementName}.traceability`;
  const certificate = { ...content, missing: missingFrom(content, hasLine, keyOfElement), obstacles };
  const digest = createHash('sha256').update(canonical(certificate)).digest('hex').slice(0, 32);
  // A choice such as "all" must not take in later points.
  const frozen =
    request.points === undefined ? whole : { ...whole, points: inRanges(chosen[0]!.map(({ point }) => point)) };
  const ofDevice = deviceDoubt(points[0]!, config);
  const lacking = lackingDoubt(elementName, gas, config);
  return {
    certificate,
    request: frozen,
    digest,
    warnings: [
      ...warnings,
      ...(original ? [] : editsSince(jobs, sweeps)),
      ...doubtsOn(tables, certificate, points[0]!),
      ...[ofDevice, lacking, idealGasDoubt(points[0]!, settings[0]!, config)].flatMap((doubt) => doubt ?? []),
    ],
    job: jobs[0]?.job,
    uncorrected: isAsAsked
      ? (ofDevice ?? lacking)
      : 'The config differs, and the raw readings are no longer in the store.',
  };
}

/** As in "3-9, 12". */
function inRanges(numbers: readonly number[]): string {
  const has = new Set(numbers);
  const firsts = numbers.filter((number) => !has.has(number - 1));
  const lasts = numbers.filter((number) => !has.has(number + 1));
  return firsts.map((first, i) => (first === lasts[i] ? first : `${first}-${lasts[i]}`)).join(', ');
}
