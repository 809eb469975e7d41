// One procedure, from its set-up to its teardown. Retries and the pause for a lost gauge are here alone.
//
//     setting up ──▶ running ◀──▶ retrying or paused
//          └────────────┴──────────────┴──▶ tearing down
import type { Bench } from '../../bench/bench.js';
import { type Call, Cancelled, GaugeLost, NotSafe, type Progress, reasonOf, Unrecoverable } from '../../bench/call.js';
import type { Operator } from '../../bench/operator.js';
import { Rig } from '../../bench/rig.js';
import { letPass, watchReadings } from '../../bench/watch.js';
import { Refusal } from '../../common/errors.js';
import type { BenchHost, ProcedureState } from '../../meter/views.js';
import type { Procedure } from './procedure.js';

/** Seconds for a fault to pass before a step is done again. */
const RESPITE = 2;
/** With the flow stopped, a lost gauge may take this many seconds to give so many readings again. */
const GAUGE_RETURN = { seconds: 12, readings: 3 };

export class Run<Prepared, Result> {
  private state: ProcedureState = 'setting up';
  private readonly stopping = new AbortController();
  /** That of the step in hand, which a lost gauge ends too. */
  private attempt?: AbortController;
  private rig?: Rig;
  private wasInDanger = false;
  private readonly call: Call = { signal: this.stopping.signal, progress: (progress) => this.report(progress) };

  constructor(
    private readonly meter: BenchHost,
    private readonly bench: Bench,
    private readonly procedure: Procedure<Prepared, Result>,
    private readonly caller: Call,
  ) {}

  /** The flow is stopped at once, without waiting for the procedure to notice. */
  stop(reason: Refusal): void {
    this.stopping.abort(reason);
    this.attempt?.abort(reason);
    this.stopFlow();
  }

  async toItsEnd(operator: Operator): Promise<Result> {
    const { bench, procedure, caller } = this;
    const leave = (): void => this.stop(new Cancelled('cancelled before it was complete'));
    caller.signal.addEventListener('abort', leave);
    if (caller.signal.aborted) leave();
    const guarding = bench.dangers.subscribe((danger) => this.meet(danger));
    this.meter.procedure = { name: procedure.name, state: this.state, text: 'starting' };

    const [outcome] = await bench.ports.use(async (lines) => {
      const rig = (this.rig = new Rig(this.meter, operator, bench, lines, this.call));
      const settled = await Promise.allSettled([this.setUpAndCarryOut(rig)]);
      this.stopFlow();
      return settled;
    });
    guarding.unsubscribe();
    caller.signal.removeEventListener('abort', leave);
    const cause = outcome.status === 'rejected' ? (this.stopReason ?? (outcome.reason as Error)) : undefined;
    const failure = await this.tearDown(cause);
    procedure.ended?.(failure);
    if (failure) throw failure;
    return (outcome as PromiseFulfilledResult<Result>).value;
  }

  private get stopReason(): Refusal | undefined {
    return this.stopping.signal.aborted ? reasonOf(this.stopping.signal) : undefined;
  }

  private async setUpAndCarryOut(rig: Rig): Promise<Result> {
    const { procedure } = this;
    if (procedure.drives) await this.bench.ready(this.call);
    const prepared = await procedure.setUp(rig);
    if (this.stopReason) throw this.stopReason;
    this.state = 'running';
    return procedure.carryOut((title, work) => this.step(rig, title, work), rig, prepared);
  }

  /** Gives the procedure's failure, which a bench that is not safe makes one even of a success. */
  private async tearDown(cause: Error | undefined): Promise<Error | undefined> {
    const { bench } = this;
    if (!this.rig?.hasMoved && !this.wasInDanger) return cause;
    this.state = 'tearing down';
    this.report({ text: 'the flow is stopped; waiting for the gauges to show it' });
    await bench.verdict();
    if (!bench.problem || cause instanceof NotSafe) return cause;
    const before = cause ? `. The ${this.procedure.name} had ended: ${cause.message}` : '';
    return new NotSafe(bench.problem + before, { cause });
  }

  private async step<T>(rig: Rig, title: string, work: (attempt: number) => Promise<T>): Promise<T> {
    const { procedure, meter } = this;
    for (let attempt = 1; ; attempt++) {
      const outcome = await this.tryOut(rig, 'running', () => work(attempt));
      if ('value' in outcome) return outcome.value;
      const { message } = outcome.disturbance;
      if (procedure.retries === undefined) throw outcome.disturbance;
      if (attempt > procedure.retries)
        throw new Refusal(`${title} failed ${attempt === 1 ? 'once' : `${attempt} times`}: ${message}`);
      procedure.disturbed?.(`${title} is taken again: ${message}`);

      // A gauge that is found lost in the respite is the same disturbance.
      const respite = (): Promise<number> => letPass(meter, rig.call, RESPITE, `waiting to try again. ${message}`);
      const after = outcome.disturbance instanceof GaugeLost ? outcome : await this.tryOut(rig, 'retrying', respite);
      if ('disturbance' in after && after.disturbance instanceof GaugeLost) await this.pause(rig, after.disturbance);
    }
  }

  /** The one rule: any refusal is a disturbance, unless it is unrecoverable or the procedure has been stopped. */
  private async tryOut<T>(
    rig: Rig,
    state: ProcedureState,
    work: () => Promise<T>,
  ): Promise<{ value: T } | { disturbance: Refusal }> {
    if (this.stopReason) throw this.stopReason;
    const { signal } = (this.attempt = new AbortController());
    this.state = state;
    rig.call = { ...this.call, signal };
    try {
      const value = await work();
      if (signal.aborted) throw reasonOf(signal);
      return { value };
    } catch (error) {
      const cause = signal.aborted ? reasonOf(signal) : error;
      if (this.stopReason || !(cause instanceof Refusal) || cause instanceof Unrecoverable) throw cause;
      return { disturbance: cause };
    } finally {
      this.attempt = undefined;
      rig.call = this.call;
    }
  }

  private async pause(rig: Rig, lost: GaugeLost): Promise<void> {
    let seconds = 0;
    let readings = 0;
    this.state = 'paused';
    rig.letGo();
    await watchReadings(this.meter, this.call, ({ entry: { sample, results } }) => {
      seconds += sample.step / 1000;
      readings = results ? readings + 1 : 0;
      this.report({ text: `the flow is stopped: ${lost.message}` });
      if (!results && seconds > GAUGE_RETURN.seconds) throw new Refusal(`${lost.message}, so the flow was stopped`);
      return readings >= GAUGE_RETURN.readings || undefined;
    });
    await this.bench.ready(this.call);
  }

  private meet(danger: Refusal): void {
    if (danger instanceof GaugeLost && this.attempt) {
      this.attempt.abort(danger);
      this.bench.stop('pause');
    } else {
      this.wasInDanger = true;
      this.stop(danger);
    }
  }

  private stopFlow(): void {
    this.rig?.letGo();
    if (this.rig?.hasMoved) this.bench.stop();
  }

  private report(ofStep: Progress): void {
    const { procedure } = this;
    const progress = procedure.describe?.(ofStep) ?? ofStep;
    this.meter.procedure = { name: procedure.name, state: this.state, ...progress };
    this.caller.progress(progress);
  }
}
