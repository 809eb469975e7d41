import type { IPublishPacket } from 'mqtt';
import { COMMANDS, type Execute, isCommand, type Reply, REQUEST_LIMIT } from '../control/contract.js';
import type { StateKeeper } from '../store/state.js';

/** The replies to this many requests are remembered, across restarts. */
const REMEMBERED = 256;
const STATE_KEY = 'mqtt commands';

type Memory = (readonly [request: string, reply: Reply])[];
export type Respond = (name: string, reply: object, request: IPublishPacket['properties']) => void;

const invalid = (error: string): Reply => ({ ok: false, kind: 'invalid', error });

/** A request must not make the meter write, with its own rights, where readings, commands or inputs are expected. */
function mayAnswerOn(topic: string, reserved: readonly string[]): boolean {
  const isPlain = /^[^$+#\p{C}][^+#\p{C}]{0,255}$/u.test(topic);
  const isOfAMeter = /^(spBv1\.0\/|qcfm\/[^/]+\/((reading|latest|status|meta|event|influx)$|command\/))/.test(topic);
  return isPlain && !isOfAMeter && !reserved.some((other) => topic === other || topic.startsWith(`${other}/`));
}

/**
 * Handles messages on `command/<name>`. A request with a correlation id acts once, however often it is delivered.
 * No answer goes to a topic in or under `reserved`.
 */
export function commandHandler(
  store: StateKeeper,
  execute: Execute,
  stopping: AbortSignal,
  respond: Respond,
  reserved: readonly string[],
): (name: string, packet: IPublishPacket) => Promise<void> {
  const running = new Set<string>();
  /** The commands whose last message was not empty. In MQTT 3.1.1 a live message does not show that it is retained. */
  const mayBeRetained = new Set<string>();
  const memory = (): Memory => (store.get(STATE_KEY) ?? []) as Memory;
  const remember = (request: string, reply: Reply): void =>
    store.set(
      STATE_KEY,
      [...memory().filter(([other]) => other !== request), [request, reply] as const].slice(-REMEMBERED),
    );

  return async (name, { payload, dup, retain, properties }) => {
    if (!/^[\w-]{1,32}$/.test(name)) return;
    const mayClearRetained = payload.length === 0 && mayBeRetained.delete(name);
    if (payload.length > 0 && mayBeRetained.size < REMEMBERED) mayBeRetained.add(name);
    if (retain) return;
    const correlationData = properties?.correlationData;
    let ids: object = {};
    const asked = properties?.responseTopic;
    const responseTopic = asked !== undefined && mayAnswerOn(asked, reserved) ? asked : undefined;
    const answer = (reply: Reply): void => respond(name, { ...ids, ...reply }, { correlationData, responseTopic });
    if (asked !== responseTopic) return answer(invalid('the meter may not answer on that Response Topic'));
    if (payload.length + (correlationData?.length ?? 0) > REQUEST_LIMIT) {
      return answer(invalid(`a command may be ${REQUEST_LIMIT} bytes`));
    }
    if (mayClearRetained)
      return answer(invalid('an empty message clears a retained one; to give the command, send {}'));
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
    const run = (): Promise<Reply> =>
      execute(name, args, { signal: stopping, progress: () => undefined, caller: { via: 'mqtt' } });
    if (id === undefined) return dup ? undefined : answer(await run());
    if (isCommand(name) && COMMANDS[name].onlyReads) return answer(await run());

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
