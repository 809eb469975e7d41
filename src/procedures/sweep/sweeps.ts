// The daemon's sweeps: starting one, following it, and what becomes of it. It does not belong to whoever started it.
import { first, firstValueFrom, fromEvent, merge, startWith, Subject } from 'rxjs';
import { type Call, Cancelled, Interrupted, NotSafe, type Progress } from '../../bench/call.js';
import { InputError, messageOf, Refusal } from '../../common/errors.js';
import { duration } from '../../common/format.js';
import type { DeviceSpec } from '../../config/devices.js';
import { parseKeys } from '../../config/fields.js';
import { planOfJob } from '../../config/job-keys.js';
import { type Plan, planSchema } from '../../config/plan.js';
import type { BenchHost } from '../../meter/views.js';
import type { AmendedPoint } from '../../record/amendments.js';
import type { Job, Stage } from '../../record/job.js';
import { type Forecast, inFull, type Step, type Sweep } from '../../record/sweep.js';
import type { Rig } from '../../bench/rig.js';
import type { Procedure } from '../runner/procedure.js';
import type { Runner } from '../runner/runner.js';
import { prepare, type Prepared } from './forecast.js';
import { SweepLog } from './log.js';
import { checkIsNewest, checkStage, findJob, itemOf } from './of-job.js';
import { changesSince, checkSame, stepsLeft } from './resume.js';
import { carryOutSweep } from './sweep.js';

export interface SweepResult extends Sweep {
  readonly points: readonly AmendedPoint[];
  /** Present while the bench has still to be made safe. */
  readonly unsafe?: string;
}

export interface Started extends Forecast {
  readonly sweep: number;
}

/** A plan as it was written, or a job's next sweep. */
export type Order = { readonly plan: unknown } | { readonly job: number; readonly stage: Stage };

interface Launch {
  readonly plan: Plan;
  readonly job?: number;
  readonly item?: DeviceSpec;
  /** The steps of a sweep that is resumed. */
  readonly only?: readonly Step[];
  /** Stores the sweep's record once the plan has been accepted. */
  begin(prepared: Prepared): Sweep;
}

function stateAfter(failure: Error | undefined): Sweep['state'] {
  const cause = failure instanceof NotSafe ? failure.cause : failure;
  if (cause instanceof Cancelled) return 'cancelled';
  return cause instanceof Interrupted ? 'interrupted' : 'stopped';
}

export class Sweeps {
  private active?: { readonly sweep: number; readonly log: SweepLog; readonly done: Promise<unknown> };
  private readonly progress = new Subject<Progress>();

  constructor(
    private readonly meter: BenchHost,
    private readonly runner: Runner,
  ) {}

  /** At the start: a sweep that the record shows as running was cut off. Meanwhile the store may be under repair. */
  recover(): void {
    const { meter } = this;
    meter.readings
      .pipe(
        startWith(undefined),
        first(() => !meter.store.get('unfilled')?.rows),
      )
      .subscribe(() => {
        try {
          for (const sweep of meter.ledger.runningSweeps())
            if (sweep.sweep !== this.active?.sweep) this.end(sweep, 'interrupted', 'the daemon ended without warning');
        } catch (error) {
          meter.log.error(`a sweep that was cut off could not be ended: ${messageOf(error)}`);
        }
      });
  }

  dryRun(order: Order, call: Call): Promise<Forecast> {
    const { plan, item } = this.read(order);
    return this.runner.run(
      {
        name: 'dry run',
        drives: true,
        setUp: (rig) => this.prepare(rig, plan, item),
        carryOut: (_, __, { forecast }) => forecast,
      },
      call,
    );
  }

  /** Gives its forecast as soon as the plan has been accepted. */
  start(order: Order, caller: Call): Promise<Started> {
    const { meter } = this;
    const { written, plan, item, job } = this.read(order);
    const withSweep = (sweep: number): Job | undefined => {
      if (!('job' in order)) return undefined;
      const now = findJob(meter, order.job);
      if (!now.device) throw new Refusal('the item was edited while the sweep was starting; connect it again');
      return { ...now, sweeps: [...now.sweeps, { sweep, stage: order.stage }] };
    };
    const begin = ({ forecast, steps }: Prepared): Sweep => {
      const { gas, element, device_identity: device, controller_identity: controller, warnings } = forecast;
      const sweep: Sweep = {
        sweep: meter.ledger.nextSweep(),
        state: 'running',
        started: new Date().toISOString(),
        plan: written,
        tolerance: plan.tolerance,
        gas,
        element,
        device_identity: device,
        controller_identity: controller,
        steps,
        leak_checks: [],
        warnings,
        warm_up_s: plan.warm_up,
        dwell_s: plan.dwell,
        standards: meter.standards,
      };
      meter.ledger.putSweep(sweep, withSweep(sweep.sweep));
      return sweep;
    };
    return this.launch(caller, { plan, item, job, begin });
  }

  /** Takes the steps that have no valid point yet, after the plan's preparations. By default it is the newest sweep. */
  resume(number: number | undefined, caller: Call): Promise<Started> {
    const old = this.resultOf(number);
    const left = stepsLeft(old, old.points);
    if (!left.length && !old.unsafe) throw new Refusal(`sweep ${old.sweep} has all its points`);
    return this.takeUp(old, left, caller, () => undefined);
  }

  /** Takes one step again, in the sweep that is running or else as a resumed one. `voidIt` is called once that is sure to be tried. */
  async retake(number: number, step: number, caller: Call, voidIt: () => void): Promise<void> {
    const old = this.resultOf(number);
    const wanted = old.steps.filter((one) => one.step === step);
    if (this.active?.sweep === number) for (const one of wanted) this.active.log.takeAgain(one, voidIt);
    else await this.takeUp(old, wanted, caller, voidIt);
  }

  /** Passes on a sweep's progress until it ends or the caller leaves, which does not disturb it. */
  async follow(number: number | undefined, call: Call): Promise<SweepResult> {
    const { active, meter } = this;
    if (active && (number ?? active.sweep) === active.sweep) {
      if (meter.procedure) call.progress(meter.procedure);
      const following = this.progress.subscribe((progress) => call.progress(progress));
      await firstValueFrom(merge(active.done, fromEvent(call.signal, 'abort')));
      following.unsubscribe();
    }
    return this.resultOf(number ?? active?.sweep);
  }

  private resultOf(number: number | undefined): SweepResult {
    const { ledger, problems } = this.meter;
    const sweep = ledger.sweep(number);
    if (!sweep) throw new InputError(number === undefined ? 'there has been no sweep' : `there is no sweep ${number}`);
    return { ...sweep, points: ledger.pointsOf(sweep.sweep), unsafe: problems.get('bench_unsafe') };
  }

  private read(order: Order): Pick<Launch, 'plan' | 'job' | 'item'> & { readonly written: unknown } {
    if (!('job' in order)) return { written: order.plan, plan: parseKeys(planSchema, order.plan, 'plan') };
    const job = findJob(this.meter, order.job);
    const item = itemOf(this.meter, job);
    checkStage(this.meter, job, order.stage);
    const written = planOfJob(job.fields, item.name);
    return { written, plan: parseKeys(planSchema, written), job: job.job, item };
  }

  private prepare(rig: Rig, plan: Plan, item: DeviceSpec | undefined): Promise<Prepared> {
    rig.item = item;
    return prepare(this.meter, rig, plan);
  }

  private takeUp(result: SweepResult, only: readonly Step[], caller: Call, onAccepted: () => void): Promise<Started> {
    const { meter } = this;
    if (result.unsafe) throw new NotSafe(result.unsafe);
    const old = meter.ledger.sweep(result.sweep) ?? result;
    const job = meter.ledger.jobOf(old.sweep);
    if (job) checkIsNewest(meter, job, old.sweep);
    const item = job && itemOf(meter, job);
    const plan = parseKeys(planSchema, old.plan, 'plan');
    const begin = (prepared: Prepared): Sweep => {
      checkSame(meter, old, prepared);
      onAccepted();
      const resumed = [...(old.resumed ?? []), new Date().toISOString()];
      const warnings = [...new Set([...old.warnings, ...prepared.forecast.warnings])];
      const sweep = { ...old, state: 'running', reason: undefined, ended: undefined, resumed, warnings } as const;
      meter.ledger.putSweep(sweep);
      return sweep;
    };
    return this.launch(caller, { plan, item, job: job?.job, only, begin });
  }

  private launch(caller: Call, launch: Launch): Promise<Started> {
    const { plan, item, job, only } = launch;
    const { meter } = this;
    let log: SweepLog | undefined;
    return new Promise((accepted, refused) => {
      const procedure: Procedure<Prepared, void> = {
        name: 'sweep',
        drives: true,
        retries: plan.retries,
        setUp: (rig) => this.prepare(rig, plan, item),
        carryOut: (step, rig, prepared) => {
          const { steps, forecast, warnings } = prepared;
          const begun = new SweepLog(meter, launch.begin(prepared), [...(only ?? steps)], forecast, [...warnings], job);
          for (const change of changesSince(meter, begun.sweep)) begun.warn(change);
          log = begun;
          this.active = { sweep: log.sweep.sweep, log, done };
          accepted(this.announceStart(log, only ? 'resumed' : 'started'));
          return carryOutSweep(step, rig, prepared, log);
        },
        describe: (progress) => log?.describe(progress) ?? progress,
        disturbed: (news) => log?.disturbed(news),
        ended: (failure) => {
          this.active = undefined;
          if (failure && !(failure instanceof Refusal || failure instanceof InputError))
            meter.log.error({ err: failure }, 'the sweep failed');
          if (log) this.end(log.sweep, log.isComplete ? 'complete' : stateAfter(failure), failure?.message);
        },
      };
      // Until it has begun, it is its caller's: it may have to wait, and must not start once they have left.
      const left = new AbortController();
      caller.signal.addEventListener('abort', leave);
      function leave(): void {
        if (!log) left.abort();
      }
      const call: Call = {
        signal: left.signal,
        actor: caller.actor,
        progress: (progress) => (log ? this.progress.next(progress) : caller.progress(progress)),
      };
      const done: Promise<unknown> = this.runner
        .run(procedure, call)
        .catch(refused)
        .finally(() => caller.signal.removeEventListener('abort', leave));
    });
  }

  private announceStart({ sweep, forecast, warnings }: SweepLog, how: string): Started {
    const message = `sweep ${sweep.sweep} is ${how}, for about ${duration(forecast.duration_s)}`;
    this.meter.announce('sweep_started', message, { ...sweep });
    return { sweep: sweep.sweep, ...forecast, warnings: warnings.map(inFull) };
  }

  private end(record: Sweep, state: Sweep['state'], reason?: string): void {
    const { sweep } = record;
    this.meter.ledger.putSweep({ ...record, state, reason, ended: new Date().toISOString() });
    this.meter.announce('sweep_ended', `sweep ${sweep} is ${state}${reason ? `: ${reason}` : ''}`, {
      sweep,
      state,
      reason,
    });
  }
}
