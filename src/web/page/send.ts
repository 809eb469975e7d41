import type { Progress } from '../../bench/call.js';
import type { CommandName, InputOf, Reply } from '../../control/contract.js';
import { byId } from './dom.js';

/** Runs a command in the daemon. Throws only if there is no answer. */
export async function send<Name extends CommandName>(
  name: Name,
  args: InputOf<Name>,
  signal?: AbortSignal,
  onProgress?: (progress: Progress) => void,
): Promise<Reply<Name>> {
  const token = byId<HTMLInputElement>('token').value;
  const response = await fetch(`api/command/${name}`, {
    method: 'POST',
    headers: {
      'content-type': 'application/json',
      accept: 'application/x-ndjson',
      ...(token && { authorization: `Bearer ${token}` }),
    },
    body: JSON.stringify(args),
    signal,
  });
  const reader = response.body!.pipeThrough(new TextDecoderStream()).getReader();
  let rest = '';
  for (let chunk; !(chunk = await reader.read()).done;) {
    const lines = (rest + chunk.value).split('\n');
    rest = lines.pop()!;
    for (const message of lines.map((line) => JSON.parse(line) as Reply<Name> | { progress: Progress })) {
      if (!('progress' in message)) return message;
      onProgress?.(message.progress);
    }
  }
  return JSON.parse(rest) as Reply<Name>;
}
