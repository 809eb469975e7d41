// What the broker retains of this meter. It shows a store that is behind, and a broker that has lost its latest memory.
import type { Retained } from '../meter/continuity.js';
import type { Outbox } from './broker/outbox.js';

export interface Recollection extends Retained {
  /** How far the readings had been delivered when the broker's memory ends. */
  readonly delivered?: number;
}

const TOPICS = ['latest', 'meta', 'status'] as const;
type Heard = Partial<Record<(typeof TOPICS)[number], Record<string, unknown>>>;

/** Some brokers look up retained messages a moment after they have granted the subscription. */
const PATIENCE_MS = 300;
/** No meter counts this far, and numbers must stay exact above it. */
const LARGEST = 2 ** 48;

export function parseObject(payload: Buffer): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(payload.toString());
    return typeof value === 'object' && value !== null ? (value as Record<string, unknown>) : undefined;
  } catch {
    return undefined;
  }
}

const count = (value: unknown): number | undefined =>
  typeof value === 'number' && Number.isInteger(value) && value >= 0 && value < LARGEST ? value : undefined;
const word = (value: unknown): string | undefined =>
  typeof value === 'string' && /^\P{Cc}{1,100}$/u.test(value) ? value : undefined;

function summarise({ latest, meta, status }: Heard): Recollection {
  const messages = [latest, meta, status];
  const seqs = messages.flatMap((message) => count(message?.seq) ?? []);
  const seq = seqs.length ? Math.max(...seqs) : undefined;
  const wasCatchingUp = (count(status?.backlog) ?? 0) > 2;
  return {
    storeIds: messages.flatMap((message) => word(message?.store_id) ?? []),
    seq,
    event: count(meta?.event_seq),
    point: count(meta?.point),
    sweep: count(meta?.sweep),
    gas: word(latest?.gas),
    time: String(latest?.flags).includes('clock_') ? undefined : count(Date.parse(String(latest?.time))),
    delivered: wasCatchingUp ? (count(status?.delivered_seq) ?? seq) : seq,
  };
}

/**
 * Subscribes to the meter's own retained topics, and to `more`. `done` gets what is retained and the topics that were
 * granted. It is not called if the connection ends before the broker has answered.
 */
export function recall(
  outbox: Outbox,
  topicOf: (name: string) => string,
  more: readonly string[],
  done: (recollection: Recollection, granted: readonly string[]) => void,
): void {
  const { client } = outbox;
  const heard: Heard = {};
  let granted: readonly string[] | undefined;
  let timer: NodeJS.Timeout | undefined;

  const finish = (): void => {
    if (!granted) return;
    clearTimeout(timer);
    client.off('message', listen).off('close', finish);
    if (client.connected && granted.includes(topicOf('latest'))) client.unsubscribe(topicOf('latest'), () => undefined);
    done(summarise(heard), granted);
  };
  const finishIfComplete = (): void => {
    if (TOPICS.every((name) => heard[name])) finish();
  };
  function listen(topic: string, payload: Buffer, { retain }: { retain: boolean }): void {
    const name = TOPICS.find((candidate) => topicOf(candidate) === topic);
    if (!name || !retain) return;
    heard[name] = parseObject(payload) ?? {};
    finishIfComplete();
  }

  client.on('message', listen).on('close', finish);
  outbox.subscribe('the subscription to its own topics', [...TOPICS.map(topicOf), ...more], { qos: 0 }, (filters) => {
    granted = filters;
    // After a stall of this process the timer fires before the waiting input is read.
    timer = setTimeout(() => (timer = setTimeout(finish, 10)), filters.length ? PATIENCE_MS : 0);
    finishIfComplete();
  });
}
