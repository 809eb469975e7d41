import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Call } from '../bench/call.js';
import { type Reply, REQUEST_LIMIT } from '../control/contract.js';
import { HttpError } from './guard.js';
import { sendJson } from './send.js';

const LINES = 'application/x-ndjson';

export async function readJson(request: IncomingMessage): Promise<unknown> {
  let body = Buffer.alloc(0);
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    body = Buffer.concat([body, chunk as Buffer]);
    if (body.length > REQUEST_LIMIT) throw new HttpError(413, `a command may be ${REQUEST_LIMIT} bytes`);
  }
  try {
    return body.length ? JSON.parse(body.toString()) : {};
  } catch {
    throw new HttpError(400, 'the body is not JSON');
  }
}

function statusOf(reply: Reply): number {
  if (reply.ok) return 200;
  if (reply.needs_login) return 401;
  return reply.kind === 'invalid' ? 400 : 409;
}

/** A caller that accepts JSON Lines gets lines of progress before the reply. Closing the request cancels the command. */
export async function answerCommand(
  request: IncomingMessage,
  response: ServerResponse,
  run: (args: unknown, call: Call) => Promise<Reply>,
): Promise<void> {
  const args = await readJson(request);
  const left = new AbortController();
  response.on('close', () => left.abort());
  if (request.headers.accept !== LINES) {
    const reply = await run(args, { signal: left.signal, progress: () => undefined });
    return sendJson(response, statusOf(reply), reply);
  }
  response.writeHead(200, { 'content-type': LINES });
  const reply = await run(args, {
    signal: left.signal,
    progress: (progress) => response.writableNeedDrain || response.write(JSON.stringify({ progress }) + '\n'),
  });
  response.end(JSON.stringify(reply) + '\n');
}
