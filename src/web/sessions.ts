// Who has logged in on the page. A session's token travels in a header: a cookie would also go to every other port of this computer.
import { randomBytes } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import * as z from 'zod';
import { block, oneLine, parseKeys } from '../config/fields.js';
import type { Known, People } from '../control/people.js';
import type { Announce } from '../record/event.js';

export interface Session extends Pick<Known, 'login' | 'name' | 'role'> {
  readonly session: string;
}

const HEADER = 'qcfm-session';
const LASTS_MS = 12 * 3_600_000;
const MOST = 200;

const credentials = block({
  name: oneLine,
  password: z.string({ error: 'must be text' }).max(200, 'may have 200 characters'),
});

export class Sessions {
  private readonly open = new Map<string, { login: string; hash: string; until: number }>();

  constructor(
    private readonly people: People,
    private readonly announce: Announce,
  ) {}

  async logIn(body: unknown): Promise<Session> {
    const { name: typed, password } = parseKeys(credentials, body);
    const { login, name, role, password_hash: hash } = await this.people.identify(typed, password, { via: 'page' });
    const session = randomBytes(32).toString('base64url');
    this.open.set(session, { login, hash, until: performance.now() + LASTS_MS });
    const [oldest = ''] = this.open.keys();
    if (this.open.size > MOST) this.open.delete(oldest);
    this.announce('login', `${name} has logged in`, { via: 'page', by: name });
    return { session, login, name, role };
  }

  logOut({ headers }: IncomingMessage): void {
    this.open.delete(String(headers[HEADER]));
  }

  /** A session ends when its person gets a new password, or leaves the config. */
  loginOf({ headers }: IncomingMessage): string | undefined {
    const session = this.open.get(String(headers[HEADER]));
    const isOpen =
      session && performance.now() < session.until && this.people.find(session.login)?.password_hash === session.hash;
    return isOpen ? session.login : undefined;
  }
}
