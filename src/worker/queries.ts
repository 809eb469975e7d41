// All that the daemon has its worker read from the record.
import { Refusal } from '../common/errors.js';
import type { PortableConfig } from '../config/portable.js';
import type { Draft } from '../lab/certificate/draft.js';
import type { Authorisation, Issue } from '../lab/certificate/issue.js';
import { fileOf } from '../lab/certificate/forms/file.js';
import {
  endOf,
  findIssued,
  findOriginal,
  formsOf,
  isOutdated,
  listCertificates,
  type Listed,
  listed,
} from '../lab/certificate/issued.js';
import { type Checks, checksOf } from '../lab/checks/charts.js';
import type { ItemHistory } from '../lab/jobs/items.js';
import { type Arrival, lastVisit } from '../lab/jobs/last-visit.js';
import type { Visit } from '../lab/jobs/offer.js';
import { type Found, type JobView, search, type ShownSweep, shownSweep, viewOfJob } from '../lab/jobs/view.js';
import type { AmendedPoint } from '../record/amendments.js';
import { type FileFormat, type IssuedCertificate, pointsOn } from '../record/certificate.js';
import { nameOfDevice } from '../record/derived.js';
import { EXPORT_FORMATS } from '../record/export.js';
import type { SavedPlan } from '../record/job.js';
import { toReading } from '../record/reading.js';
import type { Sweep } from '../record/sweep.js';
import type { Range } from '../store/archive/archive.js';
import { type History, history } from '../store/archive/history.js';
import type { Kind } from '../store/format/records.js';
import { NO_END, type Tables } from '../store/format/tables.js';
import { STILL_COPYING } from '../store/state.js';
import type { Fit } from './fitting.js';

export interface Context {
  readonly tables: Tables;
  readonly config: PortableConfig;
  readonly stateDir: string;
}

/** One page of each, newest first. */
export interface Lists {
  readonly sweeps: readonly (Pick<Sweep, 'sweep' | 'started' | 'state' | 'gas' | 'element'> & {
    readonly device: string;
    readonly points: string;
  })[];
  readonly points: readonly AmendedPoint[];
  readonly certificates: readonly Listed[];
}

export type Period = Required<Pick<Range, 'from' | 'to'>>;

export interface ShownCertificate extends Listed {
  readonly certificate: IssuedCertificate;
  readonly job?: number;
  readonly is_outdated: boolean;
}

export interface CertificateFile {
  readonly number: string;
  readonly content: string | Uint8Array;
}

const LISTED = 100;
const RUNS_OF_AN_ITEM = 20;
const CHECKS_SHOWN = 500;
const BUCKETS = 900;

/** It takes as long to load as all the rest, and a plot or a list need not wait for it. */
const drafting = (): Promise<typeof import('./drafting.js')> => import('./drafting.js');

function lists({ tables }: Context, page: number): Lists {
  const { ledger } = tables;
  const numbersOf = (kind: Kind | 'point'): number[] => ledger.newest(kind, LISTED, (page - 1) * LISTED);
  const sweeps = ledger
    .records('sweep', numbersOf('sweep'))
    .map(({ sweep, started, state, gas, element, device_identity: device, steps }) => {
      const points = `${ledger.validPointCount(sweep)} of ${steps.length}`;
      return { sweep, started, state, gas, element, device: nameOfDevice(device), points };
    });
  return {
    sweeps,
    points: ledger.points(numbersOf('point')),
    certificates: listCertificates(tables, numbersOf('certificate')),
  };
}

function csv({ tables }: Context, range: Required<Range>): string {
  if (tables.saved('unfilled')) throw new Refusal(STILL_COPYING);
  const entries = tables.readings(range.fromSeq - 1, range.toSeq, NO_END);
  const within = entries.filter(({ sample }) => sample.time >= range.from && sample.time <= range.to);
  return within.map((entry) => EXPORT_FORMATS.csv.row(toReading(entry))).join('');
}

export const QUERIES = {
  lists,
  sweep: ({ tables }: Context, number: number): ShownSweep | undefined => shownSweep(tables, number),
  job: ({ tables }: Context, number: number): JobView => viewOfJob(tables, number),
  plans: ({ tables: { ledger } }: Context): SavedPlan[] => ledger.records('plan', ledger.lookUp('saved plans')),
  lastVisit: ({ tables }: Context, arrival: Arrival): Visit | undefined => lastVisit(tables, arrival),
  search: ({ tables }: Context, { text, page }: { text: string; page: number }): Found => search(tables, text, page),
  item: async ({ tables }: Context, serial: string): Promise<ItemHistory> =>
    (await import('../lab/jobs/items.js')).historyOf(tables, serial, RUNS_OF_AN_ITEM),
  fit: async ({ config, stateDir }: Context, choice: { points: string; element: string }): Promise<Fit> =>
    (await import('./fitting.js')).fit(config.file, stateDir, choice),
  draft: async (context: Context, request: object): Promise<Draft> =>
    (await drafting()).draft(context.tables, context.config, request),
  draftFile: async (
    context: Context,
    { request, format }: { request: object; format: FileFormat },
  ): Promise<CertificateFile> => ({
    number: 'draft',
    content: await (await drafting()).file(context.tables, context.config, request, format),
  }),
  issued: ({ tables }: Context, number: string): ShownCertificate => {
    const certificate = findOriginal(tables, number);
    const job = tables.ledger.jobOf(tables.ledger.storedPoint(pointsOn(certificate)[0] ?? 0)?.sweep ?? 0)?.job;
    return { ...listed(tables, certificate), certificate, job, is_outdated: isOutdated(tables, certificate) };
  },
  issuedFile: async (
    { tables }: Context,
    { number, format }: { number: string; format: FileFormat },
  ): Promise<CertificateFile> => {
    const issued = findOriginal(tables, number);
    return {
      number: issued.number,
      content: await fileOf(issued, formsOf(tables, issued), format, listed(tables, issued)),
    };
  },
  /** One that has been changed can be withdrawn too. */
  inForce: ({ tables }: Context, number: string): { place: number; listed: Listed } => {
    const issued = findIssued(tables, number);
    const end = endOf(tables, issued);
    if (end) throw new Refusal(end);
    return { place: issued.place, listed: listed(tables, issued) };
  },
  checks: ({ tables }: Context): Checks => checksOf(tables, CHECKS_SHOWN),
  issue: async (context: Context, authorisation: Authorisation): Promise<Issue> =>
    (await drafting()).issue(context.tables, context.config, authorisation),
  seqRange: ({ tables }: Context, { from, to }: Period): [number, number] | undefined => tables.seqRange(from, to),
  history: ({ tables }: Context, { from, to }: Period): Promise<History> => history(tables, from, to, BUCKETS),
  csv,
};

export type QueryName = keyof typeof QUERIES;
export type QueryInput<Name extends QueryName> = Parameters<(typeof QUERIES)[Name]>[1];
export type QueryResult<Name extends QueryName> = Awaited<ReturnType<(typeof QUERIES)[Name]>>;

export interface QueryRequest {
  readonly id: number;
  readonly name: QueryName;
  readonly input: unknown;
  readonly stateDir: string;
  /** Left out while it is the same as before. */
  readonly config?: PortableConfig;
}

export interface QueryReply {
  readonly id: number;
  readonly result?: unknown;
  readonly failure?: { readonly kind: 'invalid' | 'refused' | 'damaged' | 'bug'; readonly message: string };
}
