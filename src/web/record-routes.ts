// The routes that read the store. The worker does the reading.
import type { ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { InputError } from '../common/errors.js';
import { parseTime } from '../common/time.js';
import { choice, counting, line, number, oneLine, parseKeys } from '../config/fields.js';
import { MAKES } from '../config/job-keys.js';
import { findElement } from '../config/model/choose-element.js';
import type { Draft } from '../lab/certificate/draft.js';
import type { ShownSweep } from '../lab/jobs/view.js';
import { type Checklist, checklistOf } from '../meter/checklist.js';
import { findingsOf } from '../meter/findings.js';
import type { Status } from '../meter/status.js';
import type { PageView } from '../meter/views.js';
import { EXTENSIONS, FILE_FORMATS, type FileFormat } from '../record/certificate.js';
import { EXPORT_FORMATS } from '../record/export.js';
import type { SavedPlan } from '../record/job.js';
import { elementNameOf } from '../record/settings.js';
import type { History } from '../store/archive/history.js';
import type { Lists, Period, QueryResult } from '../worker/queries.js';
import type { RecordWorker } from '../worker/worker.js';
import { HttpError } from './guard.js';
import { sendJson } from './send.js';

export type Route = (response: ServerResponse, query: URLSearchParams) => void | Promise<void>;

/** What the page gets from each route under /api/ that answers in JSON. */
export interface Answers {
  readonly records: Lists & { readonly devices: readonly string[] };
  readonly sweep: ShownSweep;
  readonly job: QueryResult<'job'>;
  readonly search: QueryResult<'search'>;
  readonly item: QueryResult<'item'>;
  readonly issued: QueryResult<'issued'>;
  /** What a job can choose from. `controllers` are those of the config's devices that have a line. */
  readonly choices: Record<'connectors' | 'devices' | 'controllers' | 'makes', readonly string[]> & {
    readonly plans: readonly SavedPlan[];
  };
  readonly checks: QueryResult<'checks'>;
  readonly checklist: Checklist;
  readonly draft: Draft;
  readonly history: History;
}

/** These hold no customer's name. Every other needs a login, once the laboratory has named its people. */
export const OPEN_ROUTES = ['/api/history', '/api/export.csv', '/api/checklist'];

const TYPES: Record<FileFormat, string> = {
  html: 'text/html; charset=utf-8',
  csv: 'text/csv; charset=utf-8',
  dcc: 'application/xml; charset=utf-8',
  pdf: 'application/pdf',
};
/** An export is asked for in pieces of so many `seq`, each when the one before has been taken. */
const PIECE = 1000;
const MOST_EXPORTS = 4;
const STALLED_MS = 30_000;

function periodOf(query: URLSearchParams): Period {
  const from = parseTime(query.get('from') ?? '1 h ago');
  const to = parseTime(query.get('to') ?? 'now');
  if (!(from < to)) throw new InputError('the range ends before it starts');
  return { from, to };
}

function requestOf(query: URLSearchParams): object {
  try {
    return JSON.parse(query.get('request') ?? '') as object;
  } catch {
    throw new InputError('give the number of a certificate, or a request as JSON');
  }
}

/** As a download, so that no text of a user's is ever shown under this server's name. */
function beginDownload(response: ServerResponse, type: string, name: string): ServerResponse {
  return response.writeHead(200, {
    'content-type': type,
    'content-disposition': `attachment; filename="${name.replace(/[^\w.-]/g, '-')}"`,
  });
}

export function recordRoutes(meter: PageView, worker: RecordWorker, status: () => Status): Record<string, Route> {
  const pageOf = (query: URLSearchParams): number => parseKeys(number(1, 1e6, 'whole'), query.get('page') ?? 1, 'page');
  const answers: { [Name in keyof Answers]: (query: URLSearchParams) => Promise<Answers[Name]> } = {
    records: async (query) => ({
      devices: [...meter.config.bench.devices.keys()],
      ...(await worker.ask('lists', pageOf(query))),
    }),
    async sweep(query) {
      const wanted = parseKeys(counting, query.get('sweep') ?? undefined, 'sweep');
      const found = await worker.ask('sweep', wanted);
      if (!found) throw new HttpError(404, `there is no sweep ${wanted}`);
      return found;
    },
    job: (query) => worker.ask('job', parseKeys(counting, query.get('job') ?? undefined, 'job')),
    search: (query) =>
      worker.ask('search', { text: parseKeys(line, query.get('text') ?? '', 'text'), page: pageOf(query) }),
    item: (query) => worker.ask('item', query.get('serial') ?? ''),
    issued: (query) => worker.ask('issued', parseKeys(oneLine, query.get('number') ?? undefined, 'number')),
    checks: () => worker.ask('checks', undefined),
    async choices() {
      const { keys, bench } = meter.config;
      const devices = [...bench.devices.values()];
      return {
        connectors: Object.keys(keys.connectors),
        devices: devices.map(({ name }) => name),
        controllers: devices.filter(({ remote }) => remote).map(({ name }) => name),
        makes: MAKES,
        plans: await worker.ask('plans', undefined),
      };
    },
    checklist() {
      const { config, settings, store } = meter;
      const withItsElement = findElement(config, elementNameOf(settings)) ?? config;
      return Promise.resolve(checklistOf(withItsElement, settings, status(), findingsOf(store, settings)));
    },
    draft: (query) => worker.ask('draft', requestOf(query)),
    history: (query) => worker.ask('history', periodOf(query)),
  };
  const inJson = Object.entries(answers).map(([name, answer]): [string, Route] => [
    `/api/${name}`,
    async (response, query) => sendJson(response, 200, await answer(query)),
  ]);

  async function* csv(period: Period, first: number, last: number): AsyncGenerator<string> {
    yield EXPORT_FORMATS.csv.header;
    for (let fromSeq = first; fromSeq <= last; fromSeq += PIECE)
      yield await worker.ask('csv', { ...period, fromSeq, toSeq: Math.min(fromSeq + PIECE - 1, last) });
  }
  let exports = 0;

  return {
    ...Object.fromEntries(inJson),
    async '/api/certificate'(response, query) {
      const format = parseKeys(choice(FILE_FORMATS), query.get('format') ?? 'html', 'format');
      const wanted = query.get('number');
      const { number, content } =
        wanted === null
          ? await worker.ask('draftFile', { request: requestOf(query), format })
          : await worker.ask('issuedFile', { number: wanted, format });
      beginDownload(response, TYPES[format], `certificate-${number}${EXTENSIONS[format]}`).end(content);
    },
    async '/api/export.csv'(response, query) {
      const period = periodOf(query);
      if (exports >= MOST_EXPORTS) throw new HttpError(503, 'too many requests are reading the store; try again');
      exports++;
      try {
        const [first, last] = (await worker.ask('seqRange', period)) ?? [1, 0];
        response.setTimeout(STALLED_MS, () => response.destroy());
        beginDownload(response, TYPES.csv, `qcfm-${meter.id}-${new Date(period.to).toISOString().slice(0, 19)}.csv`);
        await pipeline(Readable.from(csv(period, first, last), { highWaterMark: 1 }), response);
      } finally {
        exports--;
      }
    },
  };
}
