// All that the daemon has its worker read from the record.
import { Refusal } from '../common/errors.js';
import { ifKnown } from '../common/known.js';
import type { PortableConfig } from '../config/portable.js';
import type { Draft } from '../lab/certificate/draft.js';
import type { Authorisation, Issue } from '../lab/certificate/issue.js';
import { findIssued, formsOf, listCertificates, type Listed } from '../lab/certificate/issued.js';
import type { AmendedPoint } from '../record/amendments.js';
import type { Forms } from '../record/certificate.js';
import { nameOfDevice } from '../record/derived.js';
import { EXPORT_FORMATS } from '../record/export.js';
import { toReading } from '../record/reading.js';
import type { Sweep } from '../record/sweep.js';
import type { Range } from '../store/archive/archive.js';
import { type History, history } from '../store/archive/history.js';
import type { Kind } from '../store/format/records.js';
import { NO_END, type Tables } from '../store/format/tables.js';
import { STILL_COPYING } from '../store/state.js';

export interface Context {
  readonly tables: Tables;
  readonly config: PortableConfig;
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

export interface ShownSweep {
  readonly sweep: Sweep;
  readonly points: readonly AmendedPoint[];
}

const LISTED = 100;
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

export const JOBS = {
  lists,
  sweep: ({ tables: { ledger } }: Context, number: number): ShownSweep | undefined =>
    ifKnown(ledger.record('sweep', number), (sweep) => ({ sweep, points: ledger.pointsOf(number) })),
  draft: async (context: Context, request: object): Promise<Draft> =>
    (await drafting()).draft(context.tables, context.config, request),
  draftForms: async (context: Context, request: object): Promise<Forms> =>
    (await drafting()).forms(context.tables, context.config, request),
  issuedForms: ({ tables }: Context, number: string): { forms: Forms; number: string } => {
    const issued = findIssued(tables, number);
    return { forms: formsOf(tables, issued), number: issued.number };
  },
  issue: async (context: Context, authorisation: Authorisation): Promise<Issue> =>
    (await drafting()).issue(context.tables, context.config, authorisation),
  seqRange: ({ tables }: Context, { from, to }: Period): [number, number] | undefined => tables.seqRange(from, to),
  history: ({ tables }: Context, { from, to }: Period): Promise<History> => history(tables, from, to, BUCKETS),
  csv,
};

export type JobName = keyof typeof JOBS;
export type JobInput<Name extends JobName> = Parameters<(typeof JOBS)[Name]>[1];
export type JobResult<Name extends JobName> = Awaited<ReturnType<(typeof JOBS)[Name]>>;

export interface JobRequest {
  readonly id: number;
  readonly name: JobName;
  readonly input: unknown;
  readonly stateDir: string;
  /** Left out while it is the same as before. */
  readonly config?: PortableConfig;
}

export interface JobReply {
  readonly id: number;
  readonly result?: unknown;
  readonly failure?: { readonly kind: 'invalid' | 'refused' | 'damaged' | 'bug'; readonly message: string };
}
