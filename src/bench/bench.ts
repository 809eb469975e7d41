// Who has the bench. One procedure runs at a time, and one that commands a flow leaves it safe however it ends.
import { setTimeout as sleep } from 'node:timers/promises';
import { timeout } from 'rxjs';
import { Refusal } from '../common/errors.js';
import type { Meter } from '../meter/meter.js';
import type { ProcedureName } from '../meter/views.js';
import { type Call, type Progress, reasonOf } from './call.js';
import { Operator } from './operator.js';
import { Rig } from './rig.js';
import { showsNoFlow } from './watch.js';

export class Cancelled extends Refusal {}
export class Interrupted extends Refusal {}
export class NotSafe extends Refusal {}

const RETRY_MS = 3000;
/** The daemon has 4.5 s to stop. */
const CLOSING_MS = 2500;
const PROBLEM = 'bench_unsafe';

export class Bench {
  readonly operator = new Operator();
  private running?: { readonly name: ProcedureName; readonly stop: AbortController; readonly done: Promise<unknown> };
  /** While the last procedure's controller or valves are being tried again. */
  private retrying?: Promise<void>;
  private readonly closing = new AbortController();
  private isDriven = false;

  constructor(private readonly meter: Meter) {}

  /** What is wrong, while the bench has still to be made safe. */
  get problem(): string | undefined {
    return this.meter.problems.get(PROBLEM);
  }

  /** Refuses what would change the meter under a procedure that has the controller or the valves. */
  refuseWhileDriven(what: string): void {
    if (this.running && (this.isDriven || this.running.name === 'sweep')) {
      throw new Refusal(`${what} must wait: a ${this.running.name} is running. qcfm cancel stops it`);
    }
  }

  /** Runs `work` as the only procedure. Its call also ends at a cancel, and when the daemon stops. */
  async exclusive<T>(name: ProcedureName, caller: Call, work: (call: Call) => Promise<T>): Promise<T> {
    const { meter } = this;
    if (this.closing.signal.aborted) throw new Interrupted('the daemon is stopping');
    if (this.running)
      throw new Refusal(`a ${this.running.name} is already running, and only one procedure can. qcfm cancel stops it`);
    const stop = new AbortController();
    const leave = (): void => stop.abort(new Cancelled('cancelled before it was complete'));
    caller.signal.addEventListener('abort', leave);
    if (caller.signal.aborted) leave();
    const progress = (now: Progress): void => {
      if (this.running?.stop === stop) meter.procedure = { name, ...now };
      caller.progress(now);
    };
    let finish = (): void => undefined;
    this.running = { name, stop, done: new Promise<void>((resolve) => (finish = resolve)) };
    meter.procedure = { name, text: 'starting' };
    try {
      return await work({ signal: stop.signal, progress });
    } finally {
      caller.signal.removeEventListener('abort', leave);
      this.running = meter.procedure = undefined;
      finish();
    }
  }

  /** Within `exclusive`: gives `work` the controller and the valves under guard, and makes them safe afterwards. */
  async drive<T>(call: Call, work: (rig: Rig) => Promise<T>): Promise<T> {
    const { meter } = this;
    if (meter.store.get('unsafe')) throw new NotSafe(this.problem ?? 'the bench is still being made safe');
    await this.retrying;
    const stop = new AbortController();
    const pass = (): void => stop.abort(reasonOf(call.signal));
    call.signal.addEventListener('abort', pass);
    if (call.signal.aborted) pass();
    const rig = new Rig(meter, this.operator, { signal: stop.signal, progress: (progress) => call.progress(progress) });
    // A stop does not wait for the procedure to notice it.
    let securing: Promise<string[]> | undefined;
    const secure = (): Promise<string[]> => (securing ??= rig.makeSafe());
    stop.signal.addEventListener('abort', () => void secure());
    const guarding = meter.readings.pipe(timeout({ each: meter.patienceMs })).subscribe({
      next: ({ entry }) => {
        const danger = rig.guard.check(entry);
        if (danger && rig.unsafe) stop.abort(danger);
      },
      error: () => stop.abort(new Refusal('no readings are coming')),
    });

    this.isDriven = true;
    const [outcome] = await Promise.allSettled([work(rig)]);
    const stopped = stop.signal.aborted ? reasonOf(stop.signal) : undefined;
    guarding.unsubscribe();
    call.signal.removeEventListener('abort', pass);
    const failures = await secure();
    await rig.close();
    this.isDriven = false;
    const failure = outcome.status === 'rejected' ? (stopped ?? (outcome.reason as Error)) : undefined;
    if (failures.length) {
      const problem = this.complain(failures);
      this.keepTrying();
      throw new NotSafe(failure ? `${failure.message}. ${problem}` : problem, { cause: failure });
    }
    if (outcome.status === 'rejected') throw failure!;
    return outcome.value;
  }

  /** Stops the procedure that is running, and gives its name once the bench has been made safe. */
  async cancel(): Promise<ProcedureName> {
    const { running } = this;
    if (!running) throw new Refusal('no procedure is running');
    running.stop.abort(new Cancelled('cancelled by the operator'));
    await running.done;
    return running.name;
  }

  /** At the start: finishes what a daemon that was killed has left undone. */
  recover(): void {
    if (!this.meter.store.get('unsafe')) return;
    this.complain(['the daemon ended while a procedure had the flow, which is now being stopped']);
    this.keepTrying('at once');
  }

  /** The operator has seen to it that no gas flows. */
  vouch(): boolean {
    if (this.isDriven || !this.meter.store.get('unsafe')) return false;
    this.meter.store.set('unsafe', undefined);
    this.meter.problems.delete(PROBLEM);
    this.meter.announce('confirm', 'the operator has confirmed that the bench is safe');
    return true;
  }

  async close(): Promise<void> {
    this.closing.abort();
    this.running?.stop.abort(new Interrupted('the daemon was stopped'));
    await Promise.race([
      Promise.all([this.running?.done, this.retrying]),
      sleep(CLOSING_MS, undefined, { ref: false }),
    ]);
    if (this.meter.store.get('unsafe') && !this.meter.problems.has(PROBLEM)) {
      this.complain(['the daemon had to stop before the controller and the valves had answered']);
    }
  }

  private complain(failures: readonly string[]): string {
    const { meter } = this;
    const problem = `THE BENCH MAY NOT BE SAFE: ${failures.join('; ')}. Shut the gas off by hand; if this stays, run qcfm confirm --safe`;
    if (problem !== meter.problems.get(PROBLEM)) meter.announce(PROBLEM, problem, { source: 'bench' });
    meter.problems.set(PROBLEM, problem);
    return problem;
  }

  private keepTrying(when?: 'at once'): void {
    const { meter } = this;
    const { signal } = this.closing;
    const pause = (): Promise<unknown> => sleep(RETRY_MS, undefined, { signal }).catch(() => undefined);
    const tryUntilSafe = async (): Promise<void> => {
      if (!when) await pause();
      while (meter.store.get('unsafe') && !signal.aborted) {
        const rig = new Rig(meter, this.operator, { signal, progress: () => undefined });
        if (showsNoFlow(meter)) rig.flowIsShut();
        const failures = await rig.makeSafe();
        await rig.close();
        if (!meter.store.get('unsafe')) break;
        this.complain(failures);
        await pause();
      }
      if (!meter.store.get('unsafe') && meter.problems.delete(PROBLEM))
        meter.announce('bench_safe', 'the bench is safe again', { source: 'bench' });
    };
    this.retrying = tryUntilSafe();
  }
}
