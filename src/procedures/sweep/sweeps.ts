// The daemon's sweeps: starting one, following it, and what becomes of it. It does not belong to whoever started it.
import { first, firstValueFrom, fromEvent, merge, startWith, Subject } from 'rxjs';
import { type Bench, Cancelled, Interrupted, NotSafe } from '../../bench/bench.js';
import { type Call, type Progress, reasonOf } from '../../bench/call.js';
import { GaugeLost } from '../../bench/guard.js';
import { watchReadings } from '../../bench/watch.js';
import { InputError, messageOf, Refusal } from '../../common/errors.js';
import { duration } from '../../common/format.js';
import { parseKeys } from '../../config/fields.js';
import { presentName } from '../../config/model/choose-element.js';
import { differences } from '../../config/model/revise.js';
import { type Plan, planSchema } from '../../config/plan.js';
import type { Meter } from '../../meter/meter.js';
import { type AmendedPoint, isValid } from '../../record/amendments.js';
import type { Forecast, Step, Sweep } from '../../record/sweep.js';
import { prepare, type Prepared } from './forecast.js';
import { SweepRun } from './run.js';

export interface SweepResult extends Sweep {
  readonly points: readonly AmendedPoint[];
  /** Present while the bench has still to be made safe. */
  readonly unsafe?: string;
}

export interface Started extends Forecast {
  readonly sweep: number;
}

/** With the flow stopped, a lost gauge may take this many seconds to give so many readings again. */
const GAUGE_RETURN = { seconds: 12, readings: 3 };
/** Standard conditions that were rounded to six digits are still the same ones. */
const SAME_FLOW = 1e-5;
const NEVER = new AbortController().signal;

function stepsLeft({ steps }: Sweep, points: readonly AmendedPoint[]): Step[] {
  const taken = new Set(points.filter(isValid).map(({ step }) => step));
  return steps.filter(({ step }) => !taken.has(step));
}

/** A sweep goes on only with the device, the gas and the element that it began with. */
function checkSame({ config }: Meter, old: Sweep, { forecast }: Prepared): void {
  const now = {
    ...forecast.device_identity,
    'flowing gas': forecast.gas,
    element: presentName(config, forecast.element),
  };
  const then = { ...old.device_identity, 'flowing gas': old.gas, element: presentName(config, old.element) };
  const changed = (['serial_number', 'unit', 'full_scale', 'gas', 'flowing gas', 'element'] as const).find(
    (key) => now[key] !== then[key],
  );
  if (changed)
    throw new Refusal(
      `the ${changed.replace('_', ' ')} of sweep ${old.sweep} was ${then[changed]}, and now it is ${now[changed]}; start a new sweep`,
    );
  if (
    forecast.points.some(
      (point, i) =>
        Math.abs(point.set_point_mol_s - (old.steps[i]?.set_point_mol_s ?? NaN)) > SAME_FLOW * point.set_point_mol_s,
    )
  ) {
    throw new Refusal(`the set points of sweep ${old.sweep} mean other flows with this config; start a new sweep`);
  }
}

/** A warning, if the points to come will rest on another config than those that were taken. */
function changesSince({ store, settings }: Meter, { sweep }: Sweep, points: readonly AmendedPoint[]): string[] {
  const ids = new Set(points.filter(isValid).map((point) => point.settings_id));
  const recorded = [...ids].flatMap((id) => store.ledger.settingsById(id) ?? []);
  const parts = new Set(recorded.flatMap((one) => differences(one, settings)).filter((part) => part !== 'tares'));
  if (!parts.size) return [];
  return [
    `The config's ${[...parts].join(', ')} changed between this sweep's points. qcfm sweeps ${sweep} --reprocess computes them all with one config.`,
  ];
}

export class Sweeps {
  private active?: { readonly sweep: number; readonly done: Promise<unknown> };
  private readonly progress = new Subject<Progress>();

  constructor(
    private readonly meter: Meter,
    private readonly bench: Bench,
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
          for (const sweep of meter.store.ledger.runningSweeps())
            if (sweep.sweep !== this.active?.sweep)
              this.end(new SweepRun(meter, sweep, []), 'interrupted', 'the daemon ended without warning');
        } catch (error) {
          meter.log.error(`a sweep that was cut off could not be ended: ${messageOf(error)}`);
        }
      });
  }

  dryRun(written: unknown, call: Call): Promise<Forecast> {
    const plan = parseKeys(planSchema, written, 'plan');
    return this.bench.exclusive('dry run', call, (own) =>
      this.bench.drive(own, async (rig) => (await prepare(this.meter, rig, plan)).forecast),
    );
  }

  /** Gives its forecast as soon as the plan has been accepted. */
  start(written: unknown): Promise<Started> {
    return this.launch(parseKeys(planSchema, written, 'plan'), ({ forecast, steps, plan }) => {
      const { gas, element, device_identity: device, controller_identity: controller, warnings } = forecast;
      const sweep = this.meter.store.ledger.nextSweep();
      const begun = {
        state: 'running',
        started: new Date().toISOString(),
        plan: written,
        tolerance: plan.tolerance,
      } as const;
      return new SweepRun(
        this.meter,
        {
          sweep,
          ...begun,
          gas,
          element,
          device_identity: device,
          controller_identity: controller,
          steps,
          leak_checks: [],
          warnings,
        },
        steps,
      );
    });
  }

  /** Takes the steps that have no valid point yet, after the plan's preparations. By default it is the newest sweep. */
  resume(number: number | undefined): Promise<Started> {
    const { points, unsafe, ...old } = this.resultOf(number);
    if (unsafe) throw new NotSafe(unsafe);
    const left = stepsLeft(old, points);
    if (!left.length) throw new Refusal(`sweep ${old.sweep} has all its points`);
    return this.launch(
      parseKeys(planSchema, old.plan, 'plan'),
      (prepared) => {
        checkSame(this.meter, old, prepared);
        const resumed = [...(old.resumed ?? []), new Date().toISOString()];
        const changes = changesSince(this.meter, old, points);
        const warnings = [...new Set([...old.warnings, ...prepared.forecast.warnings, ...changes])];
        return new SweepRun(
          this.meter,
          { ...old, state: 'running', reason: undefined, ended: undefined, resumed, warnings },
          left,
        );
      },
      left,
    );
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
    const { ledger } = this.meter.store;
    const sweep = ledger.sweep(number);
    if (!sweep) throw new InputError(number === undefined ? 'there has been no sweep' : `there is no sweep ${number}`);
    return { ...sweep, points: ledger.pointsOf(sweep.sweep), unsafe: this.bench.problem };
  }

  private launch(plan: Plan, begin: (prepared: Prepared) => SweepRun, only?: readonly Step[]): Promise<Started> {
    return new Promise((accepted, refused) => {
      const done: Promise<unknown> = this.bench
        .exclusive('sweep', { signal: NEVER, progress: (progress) => this.progress.next(progress) }, (call) =>
          this.conduct(plan, call, (prepared) => {
            const run = begin(prepared);
            const { sweep } = run.sweep;
            const { before, points: all } = prepared.forecast;
            const points = all.filter(({ step }) => only?.some((one) => one.step === step) ?? true);
            const seconds = [...before, ...points].reduce((sum, one) => sum + one.duration_s, 0);
            run.update({});
            this.active = { sweep, done };
            this.meter.announce(
              'sweep_started',
              `sweep ${sweep} is ${only ? 'resumed' : 'started'}, for about ${duration(seconds)}`,
              { ...run.sweep },
            );
            accepted({ sweep, ...prepared.forecast, points, duration_s: seconds, warnings: run.sweep.warnings });
            return run;
          }),
        )
        .catch(refused);
    });
  }

  /** Throws only if the sweep never began. A lost gauge stops the flow at once; if it comes back, the sweep goes on. */
  private async conduct(plan: Plan, call: Call, begin: (prepared: Prepared) => SweepRun): Promise<void> {
    const { meter } = this;
    let run: SweepRun | undefined;
    let linePressure = plan.line_pressure;
    const asSweep: Call = {
      signal: call.signal,
      progress: (progress) => call.progress(run?.progressOf(progress) ?? progress),
    };
    const ticking = meter.readings.subscribe(({ entry }) => run?.tick(entry.sample.step / 1000));
    const leg = (): Promise<void> =>
      this.bench.drive(asSweep, async (rig) => {
        const prepared = await prepare(meter, rig, { ...plan, line_pressure: linePressure });
        if (call.signal.aborted) throw reasonOf(call.signal);
        linePressure = prepared.line.pressure;
        if (run) checkSame(meter, run.sweep, prepared);
        run ??= begin(prepared);
        await run.carryOut(rig, prepared);
      });
    try {
      while (!run?.isComplete) {
        await leg().catch((error: unknown) => {
          if (!run || !(error instanceof GaugeLost)) throw error;
          run.disturbed(error, plan.retries);
          return this.awaitGauges(asSweep, error);
        });
      }
      this.end(run, 'complete');
    } catch (error) {
      if (!run) throw error;
      const cause = error instanceof NotSafe ? error.cause : error;
      if (!(error instanceof Refusal || error instanceof InputError))
        meter.log.error({ err: error }, 'the sweep failed');
      const state = cause instanceof Cancelled ? 'cancelled' : cause instanceof Interrupted ? 'interrupted' : 'stopped';
      this.end(run, run.isComplete ? 'complete' : state, messageOf(error));
    } finally {
      ticking.unsubscribe();
      this.active = undefined;
    }
  }

  private async awaitGauges(call: Call, lost: GaugeLost): Promise<void> {
    let seconds = 0;
    let readings = 0;
    await watchReadings(this.meter, call, ({ entry: { sample, results } }) => {
      seconds += sample.step / 1000;
      readings = results ? readings + 1 : 0;
      call.progress({ text: `the flow is stopped: ${lost.message}` });
      if (!results && seconds > GAUGE_RETURN.seconds) throw new Refusal(`${lost.message}, so the flow was stopped`);
      return readings >= GAUGE_RETURN.readings || undefined;
    });
  }

  private end(run: SweepRun, state: Sweep['state'], reason?: string): void {
    run.update({ state, reason, ended: new Date().toISOString() });
    const { sweep } = run.sweep;
    this.meter.announce('sweep_ended', `sweep ${sweep} is ${state}${reason ? `: ${reason}` : ''}`, {
      sweep,
      state,
      reason,
    });
  }
}
