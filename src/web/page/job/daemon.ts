import type { CommandName, InputOf, ResultOf } from '../../../control/contract.js';
import type { Answers } from '../../record-routes.js';
import { setText } from '../dom.js';
import { send } from '../send.js';

const NO_ANSWER = 'The daemon did not answer, so the outcome is not known.';

const unanswered = (): never => {
  throw new Error(NO_ANSWER);
};

/** Throws the daemon's own reason. */
export async function command<Name extends CommandName>(name: Name, args: InputOf<Name>): Promise<ResultOf<Name>> {
  const reply = await send(name, args).catch(unanswered);
  if (!reply.ok) throw new Error(reply.error);
  return reply.result;
}

export async function read<Name extends keyof Answers>(route: Name, query = ''): Promise<Answers[Name]> {
  const response = await fetch(`api/${route}${query && `?${query}`}`).catch(unanswered);
  const body = (await response.json()) as Answers[Name] & { error?: string };
  if (!response.ok) throw new Error(body.error);
  return body;
}

/** Writes what became of `work` into the element `id`. */
export async function attempt(id: string, work: () => Promise<string | undefined>): Promise<void> {
  setText(id, '…');
  try {
    setText(id, (await work()) ?? '');
  } catch (error) {
    setText(id, `✕ ${(error as Error).message}`);
  }
}
