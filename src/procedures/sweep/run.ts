// One run of a sweep, from its first step that is left to its end.
import type { Progress } from '../../bench/call.js';
import type { Rig } from '../../bench/rig.js';
import { letPass } from '../../bench/watch.js';
import { messageOf, Refusal } from '../../common/errors.js';
import { percent, plusMinus } from '../../common/format.js';
import type { Meter } from '../../meter/meter.js';
import { sum } from '../../physics/fitting/statistics.js';
import { judged, unstatedLeak } from '../../record/comparison.js';
import { USUAL_RULE } from '../../record/conformity.js';
import type { Point } from '../../record/point.js';
import type { Preparation, Step, Sweep } from '../../record/sweep.js';
import { tareOnBench } from '../bench-tare.js';
import { checkLeak } from '../leak-check.js';
import { purge } from '../purge.js';
import type { Prepared } from './forecast.js';
import { Hopeless, type Measured, measureStep } from './measure-step.js';

/** Seconds for a fault to pass before a point is taken again. */
const RESPITE = 2;

export function describePoint({
  point,
  set_point: setPoint,
  direction,
  error,
  u_error: u = 0,
  error_full_scale: ofScale = 0,
  verdict,
}: Point): string {
  const size = error === undefined ? `${percent(ofScale, 3)} of full scale` : plusMinus(error * 100, u * 100, '%');
  return `point ${point}: ${setPoint} ${direction}, error ${size}${verdict ? `, ${verdict}` : ''}`;
}

export class SweepRun {
  /** The plan's preparations that are done, in this run. */
  private prepared = 0;
  private readonly attempts = new Map<number, number>();
  /** The forecast, in seconds, of the task in hand and those after it; and the meter's own seconds since it began. */
  private clock = { task: 0, later: 0, spent: 0 };
  /** A disturbance has just been counted, and whatever else it causes is the same one. */
  private isResting = false;
  /** The gauges were tared when the first point was due. */
  private wasTared?: boolean;
  private doing = 'starting';
  private step?: number;
  private readonly news: string[] = [];

  constructor(
    private readonly meter: Meter,
    public sweep: Sweep,
    private left: readonly Step[],
  ) {}

  get isComplete(): boolean {
    return this.left.length === 0;
  }

  tick(seconds: number): void {
    this.clock.spent += seconds;
  }

  /** A task's own progress as the sweep's. */
  progressOf({ text, question }: Progress): Progress {
    const { sweep, steps } = this.sweep;
    const { task, later, spent } = this.clock;
    const fraction = 1 - this.left.length / steps.length;
    const timeLeft = Math.round(Math.max(task - spent, 0) + later);
    return {
      text: `${this.doing}: ${text}`,
      fraction,
      question,
      sweep,
      step: this.step,
      steps: steps.length,
      time_left_s: timeLeft,
      news: this.news.slice(-5),
    };
  }

  /** Goes on from where an earlier call has left off. */
  async carryOut(rig: Rig, prepared: Prepared): Promise<void> {
    const { plan, device, forecast } = prepared;
    rig.line = prepared.line;
    this.isResting = false;
    const timeOf = (steps: readonly Step[]): number =>
      sum(steps.map(({ step }) => forecast.points[step - 1]?.duration_s ?? 0));
    if (plan.auto_tare === 'off') await rig.suspendAutoTare(device);
    // A set point that was left behind must not start a flow when the inlet opens.
    await rig.setFlow(0);
    for (const { step, duration_s: task } of forecast.before.slice(this.prepared)) {
      const later = sum(forecast.before.slice(this.prepared + 1).map((one) => one.duration_s)) + timeOf(this.left);
      this.begin(step, undefined, task, later);
      await this.prepare(step, rig, prepared);
      this.prepared++;
    }
    this.wasTared ??= this.meter.settings.tares.length > 0;
    for (let step; (step = this.left[0]); this.left = this.left.slice(1)) {
      this.begin(
        `step ${step.step} of ${this.sweep.steps.length}, ${step.set_point}`,
        step.step,
        timeOf([step]),
        timeOf(this.left.slice(1)),
      );
      this.store(step, await this.measure(step, rig, prepared), prepared);
    }
    this.begin('finishing', undefined, 0, 0);
    if (!rig.controller) await rig.askForFlow(0);
  }

  /** Counts a disturbance against the task in hand, and throws if that has had too many. */
  disturbed(error: unknown, retries: number): void {
    if (this.isResting) return;
    const key = this.step ?? 0;
    const attempts = (this.attempts.get(key) ?? 0) + 1;
    this.attempts.set(key, attempts);
    if (attempts > retries)
      throw new Refusal(`${this.doing} failed ${attempts === 1 ? 'once' : `${attempts} times`}: ${messageOf(error)}`);
    this.clock.spent = 0;
    this.tell(`${this.doing} is taken again: ${messageOf(error)}`);
    this.meter.announce('sweep_disturbed', `sweep ${this.sweep.sweep}, ${this.news.at(-1)}`, {
      sweep: this.sweep.sweep,
      step: this.step,
    });
  }

  update(change: Partial<Sweep>): void {
    this.sweep = { ...this.sweep, ...change };
    this.meter.store.ledger.putSweep(this.sweep);
  }

  private tell(news: string): void {
    this.news.push(news);
  }

  private begin(doing: string, step: number | undefined, task: number, later: number): void {
    this.doing = doing;
    this.step = step;
    this.clock = { task, later, spent: 0 };
  }

  private async prepare(step: Preparation, rig: Rig, { line, purgeFlow, leak }: Prepared): Promise<void> {
    const { meter } = this;
    if (step === 'purge') {
      await purge(meter, rig, line, purgeFlow, meter.config.keys.limits.purge_volumes);
      this.tell('purged');
    } else if (step === 'tare') {
      const { offset_pa: offset } = await tareOnBench(meter, rig, {});
      this.tell(`tared: offset ${offset.toFixed(2)} Pa`);
    } else {
      const check = await checkLeak(meter, rig, leak);
      const found = `the leak is ${plusMinus(check.leak_mol_s * 1e9, check.u_leak_mol_s * 1e9, 'nmol/s')}`;
      const outcome = check.passed === false ? 'failed' : 'is undecided';
      const warnings = check.passed ? [] : [`The leak check ${outcome}: ${found}.`];
      this.update({ leak_checks: [...this.sweep.leak_checks, check], warnings: [...this.sweep.warnings, ...warnings] });
      this.tell(warnings[0] ?? found);
    }
  }

  private async measure(step: Step, rig: Rig, prepared: Prepared): Promise<Measured> {
    for (let isAgain = false; ; isAgain = true) {
      try {
        return await measureStep(this.meter, rig, prepared, step, isAgain);
      } catch (error) {
        if (rig.call.signal.aborted || error instanceof Hopeless || !(error instanceof Refusal)) throw error;
        this.disturbed(error, prepared.plan.retries);
        this.isResting = true;
        await letPass(this.meter, rig.call, RESPITE, 'waiting to take the point again');
        this.isResting = false;
      }
    }
  }

  private store(step: Step, { summary, replies, notes }: Measured, { plan, device }: Prepared): void {
    const { meter, sweep } = this;
    if (this.wasTared && summary.flags.includes('untared'))
      throw new Refusal('a gauge was changed or adjusted, so the tare no longer holds');
    const check = sweep.leak_checks.at(-1);
    const isSelfZeroed = step.set_point_mol_s === 0 && device.identity.auto_tare === true && plan.auto_tare === 'keep';
    const point = judged({
      label: plan.label ?? '',
      ...summary,
      sweep: sweep.sweep,
      ...step,
      device_identity: device.identity,
      plan: sweep.plan,
      tolerance: plan.tolerance,
      decision_rule: plan.tolerance && (plan.decision_rule ?? USUAL_RULE),
      attempts: (this.attempts.get(step.step) ?? 0) + 1,
      leak_check: check && { leak_mol_s: check.leak_mol_s, u_leak_mol_s: check.u_leak_mol_s },
      u_leak_mol_s: unstatedLeak(check, meter.settings),
      remarks: [
        ...(check?.passed === false ? ['the leak check failed'] : []),
        ...(isSelfZeroed ? ['the device may have zeroed itself (auto-tare)'] : []),
        ...notes.map((word) => `the device showed ${word}`),
      ],
    });
    const stored = meter.store.ledger.addPoint(point, replies);
    meter.announce('point', `point ${stored.point} stored`, { ...stored });
    this.tell(describePoint(stored));
  }
}
