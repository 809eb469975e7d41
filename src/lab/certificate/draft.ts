// A certificate from the record, as far as it can be made without anybody's authority.
import { createHash } from 'node:crypto';
import { FLOW_DRIVER_NAMES } from '../../../drivers/flow/registry.js';
import { InputError } from '../../common/errors.js';
import { ifKnown } from '../../common/known.js';
import { requestSchema } from '../../config/certificate-schema.js';
import { parseKeys } from '../../config/fields.js';
import type { Config } from '../../config/load.js';
import { findElement, presentName } from '../../config/model/choose-element.js';
import { fullNameOf } from '../../config/model/composition.js';
import { DEFAULT_MODEL } from '../../physics/flow/element.js';
import { isUncalibrated } from '../../physics/flow/uncertainty.js';
import { isValid } from '../../record/amendments.js';
import type { Certificate } from '../../record/certificate.js';
import { filledIn } from '../../record/laboratory.js';
import { canonical, type Settings } from '../../record/settings.js';
import { describeMixture } from '../../report/facts.js';
import type { Tables } from '../../store/format/tables.js';
import { clashWithJobs, editsSince, jobsOf, othersOfJob, withJob } from '../jobs/request.js';
import { assuranceOf, reservationObstacle, sealObstacle } from './assurance.js';
import { changeBetween, describeChange, describeOtherChanges } from './change.js';
import { atItemOf, equipmentOf } from './circumstances.js';
import { correctionsOf } from './corrections.js';
import { detailsOf, missingFrom, withOriginal } from './details.js';
import { deviceDoubt, doubtsOn, idealGasDoubt, lackingDoubt } from './doubts.js';
import { imagesOf } from './forms/images.js';
import { findOriginal } from './issued.js';
import { choose, inRanges, reprocesses, settle } from './points.js';
import { runsOf } from './runs.js';
import { common, scaleOf } from './scale.js';
import { successionOf } from './succession.js';
import { trace } from './traceability.js';

/** The sample config's, which is no country's. */
const NO_COUNTRY = 'ZZ';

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

export function draftCertificate(tables: Tables, config: Config, asked: object): Draft {
  const written = withJob(tables, asked);
  const original = ifKnown(parseKeys(requestSchema, withOriginal(written, undefined)).amend, (number) =>
    findOriginal(tables, number),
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

  const relatedSweeps = [...new Set([...sweeps, ...jobs.flatMap((job) => job.sweeps)].map(({ sweep }) => sweep))];
  const loose = chosen.flat().filter(({ sweep }) => sweep === undefined || !relatedSweeps.includes(sweep));
  const related = [...loose, ...relatedSweeps.flatMap((sweep) => tables.ledger.pointsOf(sweep))];
  const basis = { tables, config, request, settled, scale, element: elementName };
  const runs = runsOf({ ...basis, sweeps, jobs, related }, chosen);

  const { name, address, country } = config.keys.laboratory ?? {};
  const times = points.map(({ time }) => time).sort();
  const distinct = (values: readonly (string | number)[]): string => [...new Set(values)].join(', ');
  // Points as they were recorded rest on the calibrations of that time, whatever the config says today.
  const kept = reprocesses(request) || whole.sweep !== original?.request.sweep ? undefined : original?.equipment;
  const element = settings.some((one) => one.element.name) ? elementName : undefined;
  const underOneName = settings.map((one) => ({ ...one, element: { ...one.element, name: element } }));
  const correcting = correctionsOf(runs.at(-1)!.results, points, request);
  const texts = { ...config.keys.laboratory?.traceability, element: described?.keys.traceability };
  const traced = trace(basis, equipmentOf(underOneName, texts), kept);
  const assurance = assuranceOf({ ...basis, runs, traced });
  const facts = {
    number: request.number,
    laboratory: {
      name: filledIn(name),
      address: filledIn(address),
      country: country === NO_COUNTRY && !assurance.is_simulated ? undefined : country,
    },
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
    equipment: traced.equipment,
    assurance,
    at_item: atItemOf(runs, settled, config),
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
  const isOfWholeJob = 'job' in asked && asked.job !== undefined;
  const outdone = related.filter(
    (one) => isOfWholeJob || (!isValid(one) && sweeps.some(({ sweep }) => sweep === one.sweep)),
  );
  const { obstacles: clashes, ...succession } = successionOf(
    tables,
    facts,
    outdone.map(({ point }) => point),
    original,
  );
  const content = { ...facts, amends, ...succession };
  const brokenSeal = sealObstacle(
    tables,
    related.map(({ point }) => point),
    relatedSweeps,
  );
  const obstacles = [
    settings.some(({ element, uncertainty }) => isUncalibrated(element, uncertainty)) &&
      'The element is not calibrated.',
    sweeps.some(({ state }) => state === 'running') && 'The sweep is still running.',
    obstacle,
    correcting.obstacle,
    !original && clashWithJobs(tables, jobs, facts.details.customer),
    ...clashes,
    brokenSeal,
    reservationObstacle(assurance, request),
    imagesOf(config).fault,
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
      ...traced.warnings,
      ...(original ? othersOfJob(tables, jobs, content) : editsSince(jobs, sweeps)),
      ...doubtsOn(tables, certificate),
      ...[ofDevice, lacking, idealGasDoubt(points[0]!, settings[0]!, config)].flatMap((doubt) => doubt ?? []),
    ],
    job: jobs[0]?.job,
    uncorrected:
      brokenSeal ??
      (isAsAsked ? (ofDevice ?? lacking) : 'The config differs, and the raw readings are no longer in the store.'),
  };
}
