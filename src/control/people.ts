// Who is who. Guessing is slowed: after a few wrong passwords, each further one doubles the wait for that name.
import { Refusal } from '../common/errors.js';
import { duration } from '../common/format.js';
import { isPasswordOf } from '../config/laboratory/password.js';
import { hasPeople, type Person } from '../config/laboratory/schema.js';
import type { Config } from '../config/load.js';
import type { Actor, Announce } from '../record/event.js';

const FREE_TRIES = 3;
const WAIT_MS = { first: 2000, longest: 900_000 };
/** A hash takes one of the threads that the serial ports need too, so they go one at a time. */
const MOST_WAITING = 4;
/** Names that are nobody's are counted too, so that they cannot be told from the others. Past so many, the oldest is forgotten. */
const MOST_STRANGERS = 100;

export class NeedsLogin extends Refusal {}

export interface Known extends Person {
  readonly login: string;
}

export class People {
  private readonly failures = new Map<string, { count: number; until: number }>();
  private queue: Promise<unknown> = Promise.resolve();
  private waiting = 0;

  constructor(private readonly meter: { readonly config: Config; readonly announce: Announce }) {}

  /** Until the laboratory has named somebody, nobody logs in. */
  get areNamed(): boolean {
    return hasPeople(this.meter.config.keys);
  }

  /** By their login name or their full name, in any letter case. */
  find(typed: string): Known | undefined {
    const wanted = typed.trim().toLowerCase();
    return this.all.find(({ login }) => login === wanted) ?? this.all.find(({ name }) => name.toLowerCase() === wanted);
  }

  async identify(typed: string, password: string, actor: Actor): Promise<Known> {
    if (this.waiting >= MOST_WAITING) throw new Refusal('too many passwords are being checked; try again');
    this.waiting++;
    const checking = this.queue.then(() => this.check(typed, password, actor)).finally(() => this.waiting--);
    this.queue = checking.catch(() => undefined);
    return checking;
  }

  private get all(): Known[] {
    return Object.entries(this.meter.config.keys.laboratory?.people ?? {}).map(([login, person]) => ({
      ...person,
      login,
    }));
  }

  private async check(typed: string, password: string, actor: Actor): Promise<Known> {
    const person = this.find(typed);
    const key = person?.login ?? typed.trim().toLowerCase();
    const { count = 0, until = 0 } = this.failures.get(key) ?? {};
    const leftMs = until - performance.now();
    if (leftMs > 0)
      throw new Refusal(`there have been too many wrong passwords; try again in ${duration(Math.ceil(leftMs / 1000))}`);
    const isRight = await isPasswordOf(person?.password_hash, password);
    this.failures.delete(key);
    if (person && isRight) return person;

    const waitMs =
      count + 1 < FREE_TRIES ? 0 : Math.min(WAIT_MS.first * 2 ** (count + 1 - FREE_TRIES), WAIT_MS.longest);
    this.failures.set(key, { count: count + 1, until: performance.now() + waitMs });
    const strangers = [...this.failures.keys()].filter((name) => !this.find(name));
    if (strangers.length > MOST_STRANGERS) this.failures.delete(strangers[0]!);
    // A name that is nobody's may be a password in the wrong field, so it is not recorded.
    if (person) this.meter.announce('login_failed', `a wrong password was given for ${person.name}`, { ...actor });
    throw new NeedsLogin('the name or the password is wrong');
  }
}
