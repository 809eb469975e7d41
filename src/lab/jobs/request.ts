// A certificate is made from its job: the job gives its sweeps and its details, and says what is doubtful about them.
import { InputError } from '../../common/errors.js';
import { requestSchema } from '../../config/certificate-schema.js';
import { counting, parseKeys } from '../../config/fields.js';
import { parseFields } from '../../config/job-keys.js';
import { planSchema } from '../../config/plan.js';
import type { Certificate } from '../../record/certificate.js';
import { type Job, STAGES } from '../../record/job.js';
import { CERTIFICATE_FIELDS, DETAIL_FIELDS, keysOf, PLAN_FIELDS } from '../../record/job-fields.js';
import { canonical } from '../../record/settings.js';
import type { Sweep } from '../../record/sweep.js';
import type { Tables } from '../../store/format/tables.js';
import { inForceAmong } from '../certificate/issued.js';
import { findJob, sweepFor } from './find.js';

const ON_THE_CERTIFICATE = { ...DETAIL_FIELDS, ...CERTIFICATE_FIELDS };
const CHOSEN_BY_THE_JOB = ['sweep', 'as_left', 'points', 'amend', 'customer', 'serial_number'];

/** A request that names a job, as one that names its sweeps and details. Any other stays as it is. */
export function withJob(tables: Tables, written: object): object {
  const { job: number, ...given } = JSON.parse(JSON.stringify(written)) as Record<string, unknown>;
  if (number === undefined) return written;
  const job = findJob(tables, parseKeys(counting, number, 'job'));
  const clash = CHOSEN_BY_THE_JOB.find((key) => key in given);
  if (clash) throw new InputError(`a job has its own sweeps, customer and item, so ${clash} cannot be given with it`);
  const [found, left] = STAGES.map((stage) => sweepFor(tables, job, stage));
  if (found === undefined) throw new InputError(`job ${job.job} has no sweep as found with a valid point`);
  if (!tables.ledger.validPointCount(left ?? found)) throw new InputError('the sweep is still running');
  const { reprocess, ...keys } = keysOf(ON_THE_CERTIFICATE, job.fields);
  parseFields(requestSchema, ON_THE_CERTIFICATE, keys);
  const choice = reprocess === undefined ? {} : { reprocess: reprocess === 'true' };
  return { ...keys, ...choice, ...given, sweep: found, as_left: left };
}

export function jobsOf({ ledger }: Tables, sweeps: readonly Sweep[]): Job[] {
  const jobs = sweeps.flatMap(({ sweep }) => ledger.jobOf(sweep) ?? []);
  return [...new Map(jobs.map((job) => [job.job, job])).values()];
}

/** Why these sweeps cannot go onto a new certificate for this customer. */
export function clashWithJobs(tables: Tables, jobs: readonly Job[], customer: string | undefined): string | undefined {
  if (jobs.length > 1)
    return `These points are of the jobs ${jobs.map(({ job }) => job).join(' and ')}, and a certificate is of one.`;
  const [job] = jobs;
  if (!job || customer === undefined) return undefined;
  const isOther = (name: string | undefined): boolean =>
    Boolean(name?.trim()) && name?.trim().toLowerCase() !== customer.toLowerCase();
  const foreign = inForceAmong(tables, job.certificates).find(({ details }) => isOther(details.customer));
  if (foreign) return `Certificate ${foreign.number} of job ${job.job} is for another customer; amend that first.`;
  if (!isOther(job.fields.customer)) return undefined;
  return `These points are of job ${job.job}, which is for another customer. Correct that job, or choose other points.`;
}

/** For the laboratory. An amendment is not refused for this, since one of the two must be amended first. */
export function othersOfJob(
  tables: Tables,
  jobs: readonly Job[],
  { amends, details }: Pick<Certificate, 'amends' | 'details'>,
): string[] {
  const others = jobs.flatMap((job) => inForceAmong(tables, job.certificates));
  return others
    .filter((one) => one.number !== amends?.number && one.details.customer !== details.customer)
    .map(
      ({ number }) => `Certificate ${number} of the same job is for another customer, and needs the same amendment.`,
    );
}

/** For the certificate: a sweep of the job that has results is never left out without a word. */
export function sweepsLeftOut(tables: Tables, jobs: readonly Job[], reported: readonly Sweep[]): string[] {
  return jobs
    .flatMap((job) => job.sweeps)
    .filter(({ sweep }) => !reported.some((one) => one.sweep === sweep) && tables.ledger.validPointCount(sweep) > 0)
    .map(({ sweep, stage }) => `The item was also swept ${stage} in sweep ${sweep}, which is not reported here.`);
}

/** For the laboratory: what the job says now, and its newest sweep was not made with. */
export function editsSince([job]: readonly Job[], sweeps: readonly Sweep[]): string[] {
  const newest = sweeps.at(-1);
  if (!job || !newest) return [];
  const termsOf = (plan: unknown): string => {
    const { tolerance, decision_rule: rule } = plan as Record<string, unknown>;
    const { data } = planSchema.safeParse({ device: 'any', set_points: [0], tolerance, decision_rule: rule });
    return canonical([data?.tolerance, data?.decision_rule ?? 'guard-band']);
  };
  const isOtherPlan = termsOf(keysOf(PLAN_FIELDS, job.fields)) !== termsOf(newest.plan);
  const [then, now] = [newest.device_identity, job.device].map(
    (device) => device && canonical([device.unit, device.full_scale, device.gas, device.signal]),
  );
  const uses = `after sweep ${newest.sweep} had begun. The certificate uses what that sweep was made with.`;
  return [
    ...(isOtherPlan ? [`The plan's tolerance or decision rule was changed ${uses}`] : []),
    ...(now !== then ? [`The item's connection or description was changed ${uses}`] : []),
  ];
}
