import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { merge, type Observable } from 'rxjs';
import { InputError, messageOf, Refusal } from '../common/errors.js';
import { listen } from '../common/network.js';
import type { HttpKeys } from '../config/service-schema.js';
import { LOG_IN } from '../control/access.js';
import type { Execute } from '../control/contract.js';
import { NeedsLogin, type People } from '../control/people.js';
import type { Status } from '../meter/status.js';
import type { Notice, PageView } from '../meter/views.js';
import type { RecordWorker } from '../worker/worker.js';
import { findAsset } from './assets.js';
import { answerCommand, readJson } from './command-route.js';
import { type Access, checkCommand, checkRequest, HttpError } from './guard.js';
import { LiveFeed } from './live.js';
import { OPEN_ROUTES, recordRoutes, type Route } from './record-routes.js';
import { sendJson } from './send.js';
import { Sessions } from './sessions.js';
import { type OfPage, type Snapshot, snapshotOf } from './snapshot.js';

export interface WebOptions extends Access, Pick<HttpKeys, 'listen'> {
  readonly canSimulate: boolean;
}

interface Served {
  readonly meter: PageView;
  readonly worker: RecordWorker;
  readonly status: () => Status;
  readonly execute: Execute;
  readonly notices: Observable<Notice>;
  readonly people: People;
}

const DEFAULT_ADDRESS = { host: '127.0.0.1', port: 8420 };
const HEADERS = {
  'cache-control': 'no-store',
  'content-security-policy':
    "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
  'x-content-type-options': 'nosniff',
};

function statusFor(error: unknown): number {
  if (error instanceof HttpError) return error.status;
  if (error instanceof NeedsLogin) return 401;
  return error instanceof InputError ? 400 : error instanceof Refusal ? 503 : 500;
}

export async function serveWeb(
  { meter, worker, status, execute, notices, people }: Served,
  options: WebOptions,
): Promise<{ url: string; stop(): void }> {
  let page: OfPage = { needsToken: options.token !== undefined, canSimulate: options.canSimulate };
  notices.subscribe((notice) => (page = { ...page, notice }));
  const snapshot = (): Snapshot => ({ ...snapshotOf(meter, status(), page), needsLogin: people.areNamed });
  const live = new LiveFeed(merge(meter.readings, meter.events), snapshot);
  const sessions = new Sessions(people, (...event) => meter.announce(...event));
  const ofRecord = recordRoutes(meter, worker, status);
  const routes: Record<string, Route> = {
    '/api/live': (response) => live.add(response),
    '/api/status': (response) => sendJson(response, 200, snapshot()),
    ...ofRecord,
    '/healthz'(response) {
      const { state, problems, problem_codes: codes } = status();
      const polling = meter.isPolling;
      sendJson(response, polling && state === 'online' ? 200 : 503, { state, polling, problems, problem_codes: codes });
    },
    async '/metrics'(response) {
      const { type, body } = await (await import('./metrics.js')).metricsOf(meter, status());
      response.writeHead(200, { 'content-type': type }).end(body);
    },
  };

  async function handle(request: IncomingMessage, response: ServerResponse): Promise<void> {
    checkRequest(request, options);
    const [path = '', query] = request.url!.split('?', 2);
    const command = /^\/api\/command\/([\w-]+)$/.exec(path)?.[1];
    const method = command !== undefined || path === '/api/login' || path === '/api/logout' ? 'POST' : 'GET';
    if (request.method !== method) throw new HttpError(405, `use ${method}`);
    if (method === 'POST') checkCommand(request, options);
    const caller = { via: 'page', login: sessions.loginOf(request) } as const;
    if (command) return answerCommand(request, response, (args, call) => execute(command, args, { ...call, caller }));
    if (path === '/api/login')
      return sendJson(response, 200, { ok: true, result: await sessions.logIn(await readJson(request)) });
    if (path === '/api/logout') {
      sessions.logOut(request);
      return sendJson(response, 200, { ok: true, result: {} });
    }
    const namesCustomers = Object.hasOwn(ofRecord, path) && !OPEN_ROUTES.includes(path);
    if (namesCustomers && people.areNamed && caller.login === undefined) throw new NeedsLogin(LOG_IN);
    if (Object.hasOwn(routes, path)) return routes[path]!(response, new URLSearchParams(query));
    const asset = await findAsset(path);
    if (!asset) throw new HttpError(404, 'there is no such page');
    response.writeHead(200, { 'content-type': asset.type }).end(asset.body);
  }

  const server = createServer({ requestTimeout: 10_000, headersTimeout: 10_000 }, (request, response) => {
    for (const [name, value] of Object.entries(HEADERS)) response.setHeader(name, value);
    handle(request, response).catch((error: unknown) => {
      // A download that is cut short must not look complete.
      if (response.headersSent) return void response.destroy();
      sendJson(response.setHeader('connection', 'close'), statusFor(error), {
        ok: false,
        error: messageOf(error),
        needs_login: error instanceof NeedsLogin || undefined,
      });
    });
  });
  server.maxConnections = 100;
  const { host, port } = options.listen ?? DEFAULT_ADDRESS;
  const bound = await listen(server, host, port, !options.listen);
  return {
    url: `http://${host.includes(':') ? `[${host}]` : host}:${bound}/`,
    stop() {
      server.close();
      server.closeAllConnections();
    },
  };
}
