import { setText } from '../dom.js';
import { send } from '../send.js';

const NO_ANSWER = 'The daemon did not answer, so the outcome is not known.';

const unanswered = (): never => {
  throw new Error(NO_ANSWER);
};

/** Throws the daemon's own reason. */
export async function command<T>(name: string, args: object = {}): Promise<T> {
  const reply = await send(name, args).catch(unanswered);
  if (!reply.ok) throw new Error(reply.error);
  return reply.result as T;
}

export async function read<T>(url: string): Promise<T> {
  const response = await fetch(url).catch(unanswered);
  const body = (await response.json()) as T & { error?: string };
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
