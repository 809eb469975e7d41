// Posts each notice to the config's `notify.url`. Nothing waits for the receiver, and the URL is never logged, since it may be a secret.
import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf } from '../../common/errors.js';
import type { Logger } from '../../common/log.js';
import type { Notice } from '../../meter/views.js';

const DEADLINE_MS = 10_000;
/** The pauses before the second and the third try. */
const PAUSES_MS = [5000, 30_000];
/** Past so many that are under way, only a warning of danger is still sent. */
const MOST_AT_ONCE = 8;
/** The daemon has 4.5 s to stop. */
const CLOSING_MS = 500;

/** Gives why it failed, if it did. */
async function post(url: string, body: string, signal: AbortSignal): Promise<string | undefined> {
  const { request } = await (/^https:/i.test(url) ? import('node:https') : import('node:http'));
  return new Promise((resolve) => {
    const headers = { 'content-type': 'application/json', 'content-length': Buffer.byteLength(body) };
    const outgoing = request(url, { method: 'POST', headers, agent: false, signal });
    const deadline = setTimeout(() => end(`it did not answer within ${DEADLINE_MS / 1000} s`), DEADLINE_MS);
    function end(failure?: string): void {
      clearTimeout(deadline);
      resolve(failure);
      outgoing.destroy();
    }
    outgoing.on('error', (error) => end(`it cannot be reached (${codeOf(error) || 'no connection'})`));
    outgoing.on('response', ({ statusCode: status = 0 }) =>
      end(status >= 200 && status < 300 ? undefined : `it answered with the status ${status}`),
    );
    outgoing.end(body);
  });
}

export class Webhook {
  /** Why the newest try failed, if it did. */
  failure?: string;
  private readonly sending = new Set<Promise<void>>();
  private readonly closing = new AbortController();

  constructor(
    private readonly url: () => string | undefined,
    private readonly log: Logger,
  ) {
    setMaxListeners(0, this.closing.signal);
  }

  send(notice: Notice & { readonly page?: string }): void {
    const url = this.url();
    if (url === undefined) return;
    if (this.sending.size >= MOST_AT_ONCE && notice.event !== 'bench_unsafe')
      return this.log.warn('a notice is not sent, because the receiver of notify has not taken the earlier ones');
    const sending = this.deliver(url, JSON.stringify(notice))
      .catch(() => undefined)
      .finally(() => this.sending.delete(sending));
    this.sending.add(sending);
  }

  async close(): Promise<void> {
    if (this.sending.size) await Promise.race([Promise.all(this.sending), sleep(CLOSING_MS)]);
    this.closing.abort();
  }

  private async deliver(url: string, body: string): Promise<void> {
    const { signal } = this.closing;
    for (const pause of [0, ...PAUSES_MS]) {
      if (pause) await sleep(pause, undefined, { signal });
      this.failure = await post(url, body, signal);
      if (this.failure === undefined) return;
    }
    this.log.warn(`the receiver of notify has not taken a notice: ${this.failure}`);
  }
}
