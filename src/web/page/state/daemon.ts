// Commands to the daemon, and questions about its record. Each throws the daemon's own reason.
import type { CommandName, InputOf, Reply, ResultOf } from '../../../control/contract.js';
import type { Answers } from '../../record-routes.js';
import { kept } from './shared.js';

export const TOKEN = 'token';

export class NoAnswer extends Error {}

export type Query = Readonly<Record<string, string | number>>;

function unanswered(): never {
  throw new NoAnswer('The daemon did not answer, so the outcome is not known.');
}

export const urlOf = (route: string, query: Query): string =>
  `api/${route}?${new URLSearchParams(Object.entries(query).map(([key, value]) => [key, String(value)]))}`;

/** Lines of progress keep a long command's connection open. The reply is the last line. */
export async function command<Name extends CommandName>(name: Name, args: InputOf<Name>): Promise<ResultOf<Name>> {
  const token = kept<string>(TOKEN, '');
  const reply = await fetch(`api/command/${name}`, {
    method: 'POST',
    headers: {
      'content-type': 'application/json',
      accept: 'application/x-ndjson',
      ...(token && { authorization: `Bearer ${token}` }),
    },
    body: JSON.stringify(args),
    // What was typed just before the tab was closed must still arrive.
    keepalive: name === 'job',
  })
    .then(async (response) => JSON.parse((await response.text()).trim().split('\n').at(-1) ?? '') as Reply<Name>)
    .catch(unanswered);
  if (!('ok' in reply)) unanswered();
  if (!reply.ok) throw new Error(reply.error);
  return reply.result;
}

async function get(url: string): Promise<Response> {
  const response = await fetch(url).catch(unanswered);
  if (response.ok) return response;
  throw new Error(((await response.json().catch(unanswered)) as { error: string }).error);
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
