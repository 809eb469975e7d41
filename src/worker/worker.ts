// The daemon's end of its worker, which does all reading that grows with the record, so that none delays a poll.
// It is a process and not a thread: it can be ended in the middle of a query, its memory all comes back, and its
// connection shares no file locks with the daemon's own, which the repairs of the store rely on.
import { type ChildProcess, fork } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError, Refusal } from '../common/errors.js';
import type { MeterConfig } from '../config/load.js';
import { toPortable } from '../config/portable.js';
import { DamagedStore } from '../store/format/file.js';
import type { Store } from '../store/store.js';
import type { QueryInput, QueryName, QueryReply, QueryRequest, QueryResult } from './queries.js';

const MOST_WAITING = 64;
const DEADLINE_MS = 60_000;
const IDLE_MS = 600_000;
/** The daemon has mended a disturbed file within this time. */
const MENDING_MS = 3000;
const NODE_OPTIONS = ['--max-old-space-size=256', '--max-semi-space-size=2'];

interface Served {
  readonly config: MeterConfig;
  readonly store: Pick<Store, 'noteFailure'>;
}

export class RecordWorker {
  /** It starts with the first request, and ends when it has long been idle. */
  private child?: ChildProcess;
  private configSent?: MeterConfig;
  private idle?: NodeJS.Timeout;
  private isClosed = false;
  private asked = 0;
  private readonly waiting = new Map<number, (reply: QueryReply) => void>();

  constructor(private readonly meter: Served) {}

  async ask<Name extends QueryName>(name: Name, input: QueryInput<Name>): Promise<QueryResult<Name>> {
    let { result, failure } = await this.send(name, input);
    if (failure?.kind === 'damaged') {
      // A file that has only just been disturbed looks damaged from outside, and is mended without a loss.
      await sleep(MENDING_MS);
      ({ result, failure } = await this.send(name, input));
      if (failure?.kind === 'damaged') this.meter.store.noteFailure(new DamagedStore(failure.message));
    }
    if (!failure) return result as QueryResult<Name>;
    throw new { invalid: InputError, refused: Refusal, damaged: Refusal, bug: Error }[failure.kind](failure.message);
  }

  close(): void {
    this.isClosed = true;
    this.end('the daemon is stopping');
  }

  private send(name: QueryName, input: unknown): Promise<QueryReply> {
    if (this.isClosed) throw new Refusal('the daemon is stopping');
    if (this.waiting.size >= MOST_WAITING) throw new Refusal('too many requests are reading the store; try again');
    const child = (this.child ??= this.start());
    const { config } = this.meter;
    const id = ++this.asked;
    const request: QueryRequest = { id, name, input, stateDir: config.stateDir };
    child.send(config === this.configSent ? request : { ...request, config: toPortable(config) });
    this.configSent = config;
    clearTimeout(this.idle);
    const deadline = setTimeout(
      () =>
        this.end(
          `reading the store took more than ${DEADLINE_MS / 1000} s. Ask for less, or use the command line, which has no such limit`,
        ),
      DEADLINE_MS,
    );
    return new Promise((resolve) =>
      this.waiting.set(id, (reply) => {
        clearTimeout(deadline);
        this.waiting.delete(id);
        if (!this.waiting.size && this.child) this.idle = setTimeout(() => this.end(''), IDLE_MS);
        resolve(reply);
      }),
    );
  }

  private start(): ChildProcess {
    const child = fork(new URL('main.js', import.meta.url), {
      execArgv: NODE_OPTIONS,
      // It needs none of the secrets that the environment may hold.
      env: { LD_LIBRARY_PATH: process.env.LD_LIBRARY_PATH },
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    });
    const onEnd = (): void => {
      if (child === this.child)
        this.end('the process that reads the store has ended, perhaps for lack of memory; try again');
    };
    return child
      .on('message', (reply: QueryReply) => this.waiting.get(reply.id)?.(reply))
      .on('error', onEnd)
      .on('exit', onEnd);
  }

  /** Whatever still waits is refused with this message. The next request starts another process. */
  private end(message: string): void {
    clearTimeout(this.idle);
    this.child?.kill('SIGKILL');
    this.child = this.configSent = undefined;
    for (const [id, settle] of this.waiting) settle({ id, failure: { kind: 'refused', message } });
  }
}
