import type { IPublishPacket } from 'mqtt';
import { type Execute, type Reply, REQUEST_LIMIT } from '../control/commands.js';
import type { Store } from '../store/store.js';

/** The replies to this many requests are remembered, across restarts. */
const REMEMBERED = 256;
const STATE_KEY = 'mqtt commands';

type Memory = [request: string, reply: Reply][];
export type Respond = (name: string, reply: object, correlationData?: Buffer) => void;

const invalid = (error: string): Reply => ({ ok: false, kind: 'invalid', error });

/** Handles messages on `command/<name>`. A request with a correlation id acts once, however often it is delivered. */
export function commandHandler(
  store: Store,
  execute: Execute,
  stopping: AbortSignal,
  respond: Respond,
): (name: string, packet: IPublishPacket) => Promise<void> {
  const running = new Set<string>();
  const memory = (): Memory => store.get<Memory>(STATE_KEY) ?? [];
  const remember = (request: string, reply: Reply): void =>
    store.set(STATE_KEY, [...memory().filter(([other]) => other !== request), [request, reply]].slice(-REMEMBERED));

  return async (name, { payload, dup, properties }) => {
    if (!/^[\w-]{1,32}$/.test(name)) return;
    const correlationData = properties?.correlationData;
    let ids: object = {};
    const answer = (reply: Reply): void => respond(name, { ...ids, ...reply }, correlationData);
    if (payload.length + (correlationData?.length ?? 0) > REQUEST_LIMIT) {
      return answer(invalid(`a command may be ${REQUEST_LIMIT} bytes`));
    }
    let body: unknown;
    try {
      body = payload.length ? JSON.parse(payload.toString()) : {};
    } catch {
      body = undefined;
    }
    if (typeof body !== 'object' || !body || Array.isArray(body)) return answer(invalid('a command is a JSON object'));

    const { correlation_id: long, id: short, ...args } = body as Record<string, unknown>;
    const id = long ?? short ?? correlationData?.toString('hex');
    if (id !== undefined && typeof id !== 'string' && typeof id !== 'number')
      return answer(invalid('correlation_id must be text'));
    ids = { correlation_id: long, id: short };
    const run = (): Promise<Reply> => execute(name, args, { signal: stopping, progress: () => undefined });
    if (id === undefined) return dup ? undefined : answer(await run());
    if (name === 'status') return answer(await run());

    const request = `${name} ${id}`;
    if (running.has(request)) return;
    const before = memory().find(([other]) => other === request);
    if (before) return answer(before[1]);
    // Noted before it acts, so that a crash in between cannot make it act twice.
    remember(request, { ok: false, kind: 'refused', error: 'the daemon stopped while this command ran' });
    running.add(request);
    const reply = await run();
    running.delete(request);
    remember(request, reply);
    answer(reply);
  };
}
