// Commands to the daemon, and questions about its record. Each throws the daemon's own reason.
import type { CommandName, InputOf, Reply, ResultOf } from '../../../control/contract.js';
import type { Answers } from '../../record-routes.js';
import type { Session } from '../../sessions.js';
import { keep, kept } from './shared.js';

export const TOKEN = 'token';
export const SESSION = 'session';

export class NoAnswer extends Error {}

export type Query = Readonly<Record<string, string | number>>;

function unanswered(): never {
  throw new NoAnswer('The daemon did not answer, so the outcome is not known.');
}

export const urlOf = (route: string, query: Query): string =>
  `api/${route}?${new URLSearchParams(Object.entries(query).map(([key, value]) => [key, String(value)]))}`;

type Failure = Extract<Reply, { ok: false }>;

function credentials(): Record<string, string> {
  const token = kept<string>(TOKEN, '');
  const session = kept<Session | null>(SESSION, null)?.session;
  return { ...(token && { authorization: `Bearer ${token}` }), ...(session && { 'qcfm-session': session }) };
}

/** A session does not outlast the daemon. `sent` tells whether this answer is about the one that is still kept. */
function refuse({ error, needs_login: needsLogin }: Failure, sent: Record<string, string>): never {
  if (needsLogin && sent['qcfm-session'] === credentials()['qcfm-session']) keep(SESSION, null);
  throw new Error(error);
}

/** Lines of progress keep a long command's connection open. The reply is the last line. */
async function post<Result>(path: string, args: unknown): Promise<Result> {
  const sent = credentials();
  const reply = await fetch(`api/${path}`, {
    method: 'POST',
    headers: { 'content-type': 'application/json', accept: 'application/x-ndjson', ...sent },
    body: JSON.stringify(args),
    // What was typed just before the tab was closed must still arrive.
    keepalive: path === 'command/job',
  })
    .then(
      async (response) =>
        JSON.parse((await response.text()).trim().split('\n').at(-1) ?? '') as Failure | { ok: true; result: Result },
    )
    .catch(unanswered);
  if (!('ok' in reply)) unanswered();
  return reply.ok ? reply.result : refuse(reply, sent);
}

export const command = <Name extends CommandName>(name: Name, args: InputOf<Name>): Promise<ResultOf<Name>> =>
  post(`command/${name}`, args);

export async function logIn(name: string, password: string): Promise<void> {
  keep(SESSION, await post<Session>('login', { name, password }));
}

export const logOut = (): Promise<void> => post<void>('logout', {}).finally(() => keep(SESSION, null));

async function get(url: string): Promise<Response> {
  const sent = credentials();
  const response = await fetch(url, { headers: sent }).catch(unanswered);
  return response.ok ? response : refuse((await response.json().catch(unanswered)) as Failure, sent);
}

export async function read<Name extends keyof Answers>(route: Name, query: Query = {}): Promise<Answers[Name]> {
  return (await (await get(urlOf(route, query))).json().catch(unanswered)) as Answers[Name];
}

/** Unlike a plain link, it can say why there is no file. */
export async function download(url: string): Promise<void> {
  const response = await get(url);
  const link = document.createElement('a');
  link.download = /filename="(.*)"/.exec(response.headers.get('content-disposition') ?? '')?.[1] ?? '';
  link.href = URL.createObjectURL(await response.blob());
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
