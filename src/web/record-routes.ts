// The routes that read the store, through the daemon's own connection. They work in small steps, between which
// the polling goes on.
import type { ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { setImmediate as yieldToPolling } from 'node:timers/promises';
import { InputError } from '../common/errors.js';
import { parseTime } from '../common/time.js';
import type { PageView } from '../meter/views.js';
import { EXPORT_FORMATS } from '../record/export.js';
import { toReading } from '../record/reading.js';
import { pagesOf } from '../store/archive/archive.js';
import { history } from '../store/archive/history.js';
import type { Tables } from '../store/format/tables.js';
import { HttpError } from './guard.js';
import { sendJson } from './send.js';

type Route = (response: ServerResponse, query: URLSearchParams) => Promise<void>;

const BUCKETS = 900;
const MOST_AT_ONCE = 4;
const STALLED_MS = 30_000;

async function* csv(tables: Tables, from: number, to: number): AsyncGenerator<string> {
  const format = EXPORT_FORMATS.csv;
  yield format.header;
  for (const { entries } of pagesOf(tables, { from, to })) {
    yield entries.map((entry) => format.row(toReading(entry))).join('');
    await yieldToPolling();
  }
}

export function recordRoutes({ store, id }: PageView): Record<string, Route> {
  const route = (
    work: (response: ServerResponse, tables: Tables, from: number, to: number) => Promise<void>,
  ): Route => {
    let running = 0;
    return async (response, query) => {
      const from = parseTime(query.get('from') ?? '1 h ago');
      const to = parseTime(query.get('to') ?? 'now');
      if (!(from < to)) throw new InputError('the range ends before it starts');
      if (running >= MOST_AT_ONCE) throw new HttpError(503, 'too many requests are reading the store; try again');
      const tables = store.withDisk((disk) => disk);
      if (!tables) throw new HttpError(503, 'the store cannot be read');
      running++;
      response.setTimeout(STALLED_MS, () => response.destroy());
      try {
        await work(response, tables, from, to);
      } catch (error) {
        store.noteFailure(error);
        throw error;
      } finally {
        running--;
      }
    };
  };
  return {
    '/api/history': route(async (response, tables, from, to) =>
      sendJson(response, 200, await history(tables, from, to, BUCKETS)),
    ),
    '/api/export.csv': route((response, tables, from, to) => {
      const name = `qcfm-${id}-${new Date(to).toISOString().slice(0, 19)}.csv`.replace(/[^\w.-]/g, '-');
      response.writeHead(200, {
        'content-type': 'text/csv; charset=utf-8',
        'content-disposition': `attachment; filename="${name}"`,
      });
      return pipeline(Readable.from(csv(tables, from, to), { highWaterMark: 1 }), response);
    }),
  };
}
