// Jobs as the page shows them: one with all that belongs to it, or those that a search finds.
import type { AmendedPoint } from '../../record/amendments.js';
import { isCheck, type Job, type Stage, STAGES } from '../../record/job.js';
import type { Sweep } from '../../record/sweep.js';
import type { Tables } from '../../store/format/tables.js';
import { findIssued, lastOn, type Listed, listCertificates, listed, withdrawalOf } from '../certificate/issued.js';
import { type ShownCheck, shownCheck } from '../checks/charts.js';
import { findJob, sweepFor } from './find.js';

export interface ShownSweep {
  readonly sweep: Sweep;
  readonly points: readonly AmendedPoint[];
  readonly job?: number;
}

export type JobState = 'new' | 'connected' | 'running' | 'to review' | 'issued' | 'checked';

export interface JobView {
  readonly job: Job;
  readonly state: JobState;
  readonly sweeps: readonly (ShownSweep & { readonly stage: Stage; readonly is_reported: boolean })[];
  readonly certificates: readonly Listed[];
  /** Of a job that checks the bench. */
  readonly checks: readonly ShownCheck[];
}

export interface ListedJob extends Pick<Job, 'job' | 'opened' | 'certificates'> {
  readonly state: JobState;
  readonly customer?: string;
  readonly serial_number?: string;
  readonly model?: string;
}

export interface ListedSweep extends Pick<Sweep, 'sweep' | 'started' | 'state' | 'gas'> {
  readonly serial_number?: string;
  readonly model?: string;
}

export interface Found {
  readonly jobs: readonly ListedJob[];
  readonly certificates: readonly Listed[];
  /** Those that belong to no job. */
  readonly sweeps: readonly ListedSweep[];
  /** The next page has older ones. */
  readonly has_more: boolean;
}

const ON_A_PAGE = 30;
const MOST_WORDS = 10;

export function shownSweep({ ledger }: Tables, number: number): ShownSweep | undefined {
  const sweep = ledger.record('sweep', number);
  return sweep && { sweep, points: ledger.pointsOf(number), job: ledger.jobOf(number)?.job };
}

const reportedSweeps = (tables: Tables, job: Job): number[] =>
  STAGES.flatMap((stage) => sweepFor(tables, job, stage) ?? []);

function stateOf(tables: Tables, job: Job): JobState {
  const { ledger } = tables;
  const running = ledger.lookUp('running sweeps');
  if (job.sweeps.some(({ sweep }) => running.includes(sweep))) return 'running';
  const reported = reportedSweeps(tables, job);
  const isCertified = (sweep: number): boolean =>
    lastOn(tables, ledger.lookUp('points of sweep', sweep)).some((one) => !withdrawalOf(tables, one));
  if (reported.length && isCheck(job)) return 'checked';
  if (reported.length) return reported.every(isCertified) ? 'issued' : 'to review';
  return job.device ? 'connected' : 'new';
}

export function viewOfJob(tables: Tables, number: number): JobView {
  const job = findJob(tables, number);
  const reported = reportedSweeps(tables, job);
  const sweeps = job.sweeps.flatMap(({ sweep, stage }) => {
    const shown = shownSweep(tables, sweep);
    return shown ? { ...shown, stage, is_reported: reported.includes(sweep) } : [];
  });
  return {
    job,
    state: stateOf(tables, job),
    sweeps,
    certificates: job.certificates.map((one) => listed(tables, findIssued(tables, one))),
    checks: tables.ledger
      .records(
        'check',
        job.sweeps.map(({ sweep }) => sweep),
      )
      .map(shownCheck),
  };
}

export function listedJob(tables: Tables, job: Job): ListedJob {
  const { customer, serial_number: serial, model } = job.fields;
  const { opened, certificates } = job;
  return { job: job.job, opened, state: stateOf(tables, job), customer, serial_number: serial, model, certificates };
}

/** Each word must stand in the serial number, the customer, the model, a certificate's number or a date. Without words it finds all. */
export function search(tables: Tables, text: string, page: number): Found {
  const { ledger } = tables;
  const words = text.split(/\s+/).filter(Boolean).slice(0, MOST_WORDS);
  const [jobs = [], certificates = [], sweeps = []] = (['job', 'certificate', 'sweep'] as const).map((kind) =>
    ledger.search(kind, words, ON_A_PAGE + 1, (page - 1) * ON_A_PAGE),
  );
  // C-17 must not be hidden behind C-170 to C-1799.
  const exact = page === 1 ? ledger.lookUp('certificate by number', text.trim().toLowerCase()) : [];
  return {
    jobs: ledger
      .records('job', jobs.slice(0, ON_A_PAGE))
      .filter((job) => job.changed !== undefined)
      .map((job) => listedJob(tables, job)),
    certificates: listCertificates(tables, [...new Set([...exact, ...certificates.slice(0, ON_A_PAGE)])]),
    sweeps: ledger
      .records('sweep', sweeps.slice(0, ON_A_PAGE))
      .filter(({ sweep }) => !ledger.jobOf(sweep))
      .map(({ sweep, started, state, gas, device_identity: { serial_number, model } }) => ({
        sweep,
        started,
        state,
        gas,
        serial_number,
        model,
      })),
    has_more: [jobs, certificates, sweeps].some((found) => found.length > ON_A_PAGE),
  };
}
