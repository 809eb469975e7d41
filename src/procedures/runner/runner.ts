// Carries out every procedure, one at a time.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Bench } from '../../bench/bench.js';
import { type Call, Cancelled, Interrupted } from '../../bench/call.js';
import { Operator } from '../../bench/operator.js';
import { Refusal } from '../../common/errors.js';
import type { BenchHost, ProcedureName } from '../../meter/views.js';
import type { Procedure } from './procedure.js';
import { Run } from './run.js';

/** How long a procedure has to end once the daemon has stopped the flow. */
const ENDING_MS = 500;

interface Running {
  readonly name: ProcedureName;
  readonly drives?: boolean;
  readonly done: Promise<unknown>;
  stop(reason: Refusal): void;
}

export class Runner {
  readonly operator = new Operator();
  private running?: Running;
  private isClosed = false;

  constructor(
    private readonly meter: BenchHost,
    private readonly bench: Bench,
  ) {}

  get isDriving(): boolean {
    return this.running?.drives === true;
  }

  /** Refuses what would change the meter under a procedure that has the controller or the valves. */
  refuseWhileDriving(what: string): void {
    if (this.isDriving)
      throw new Refusal(`${what} must wait: a ${this.running?.name} is running. qcfm cancel stops it`);
  }

  /** It also ends when its caller leaves, at a cancel, and when the daemon stops. */
  async run<Prepared, Result>(procedure: Procedure<Prepared, Result>, caller: Call): Promise<Result> {
    if (this.isClosed) throw new Interrupted('the daemon is stopping');
    if (this.running) {
      const job = this.meter.procedure?.job;
      const running = `a ${this.running.name}${job ? ` of job ${job}` : ''} is already running`;
      throw new Refusal(`${running}, and only one procedure can. Wait for it to end; qcfm cancel stops it`);
    }
    this.meter.procedureActor = caller.actor;
    const run = new Run(this.meter, this.bench, procedure, caller);
    const result = run
      .toItsEnd(this.operator)
      .finally(() => (this.running = this.meter.procedure = this.meter.procedureActor = undefined));
    const { name, drives } = procedure;
    this.running = { name, drives, done: Promise.allSettled([result]), stop: (reason) => run.stop(reason) };
    return result;
  }

  /** Stops the procedure that is running at once, and gives its name after its teardown. */
  async cancel(reason = 'cancelled by the operator'): Promise<ProcedureName | undefined> {
    const { running } = this;
    if (running) this.meter.procedureActor = this.meter.actor;
    running?.stop(new Cancelled(reason));
    await running?.done;
    return running?.name;
  }

  /** At the daemon's end. */
  async close(): Promise<void> {
    this.isClosed = true;
    this.running?.stop(new Interrupted('the daemon was stopped'));
    await this.bench.close();
    await Promise.race([this.running?.done, sleep(ENDING_MS, undefined, { ref: false })]);
  }
}
