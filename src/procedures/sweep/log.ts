// What one run of a sweep writes down: its record, its points, and how far it has got.
import type { Progress } from '../../bench/call.js';
import { Refusal } from '../../common/errors.js';
import { percent, plusMinus } from '../../common/format.js';
import type { MeterView } from '../../meter/views.js';
import { sum } from '../../physics/fitting/statistics.js';
import type { Point, Unnumbered } from '../../record/point.js';
import { type DeviceReply, type Forecast, inFull, type Step, type Sweep, type Warning } from '../../record/sweep.js';

function describePoint({
  point,
  set_point: setPoint,
  direction,
  error,
  u_error: u = 0,
  error_full_scale: ofScale = 0,
  verdict,
  remarks = [],
}: Point): string {
  const size = error === undefined ? `${percent(ofScale, 3)} of full scale` : plusMinus(error * 100, u * 100, '%');
  return `point ${point}: ${setPoint} ${direction}, error ${size}${verdict ? `, ${verdict}` : ''}${remarks.map((remark) => `; ${remark}`).join('')}`;
}

export class SweepLog {
  /** Of this run, which takes only some of the plan's steps if the sweep is resumed. */
  readonly forecast: Forecast;
  /** The seconds of each task that is still to begin. */
  private readonly later: number[];
  private task = { title: 'starting', seconds: 0, since: performance.now(), step: undefined as number | undefined };
  private taken = 0;
  private isFinishing = false;
  private readonly news: string[] = [];

  constructor(
    private readonly meter: MeterView,
    public sweep: Sweep,
    private readonly stepsToTake: Step[],
    private readonly whole: Forecast,
    /** Of this run. */
    readonly warnings: Warning[],
    readonly job: number | undefined,
  ) {
    const points = stepsToTake.flatMap(({ step }) => whole.points[step - 1] ?? []);
    this.later = [...whole.before, ...points].map((one) => one.duration_s);
    this.forecast = { ...whole, points, duration_s: sum(this.later) };
  }

  get isComplete(): boolean {
    return this.taken === this.stepsToTake.length;
  }

  /** The steps in their turn, with any that are added meanwhile. */
  *steps(): Generator<Step, void> {
    yield* this.stepsToTake;
    this.isFinishing = true;
  }

  /** Takes a step once more, after the others. `voidIt` is called only if that can be done. */
  takeAgain(step: Step, voidIt: () => void): void {
    if (this.isFinishing) throw new Refusal('the sweep is just ending; try again when it has ended');
    voidIt();
    if (this.stepsToTake.slice(this.taken).some((one) => one.step === step.step)) return;
    this.stepsToTake.push(step);
    this.later.push(this.whole.points[step.step - 1]?.duration_s ?? 0);
  }

  /** Each of these three gives the task's title. */
  begin(title: string, seconds = 0, step?: number): string {
    this.task = { title, seconds, since: performance.now(), step };
    return title;
  }

  beginPreparation(preparation: Forecast['before'][number]['step']): string {
    return this.begin(preparation, this.later.shift());
  }

  beginStep({ step, set_point: setPoint }: Step): string {
    return this.begin(`step ${step} of ${this.sweep.steps.length}, ${setPoint}`, this.later.shift(), step);
  }

  /** A task's own progress as the sweep's. */
  describe({ text, question }: Progress): Progress {
    const { sweep, steps } = this.sweep;
    const { title, seconds, since, step } = this.task;
    return {
      text: `${title}: ${text}`,
      fraction: 1 - (this.stepsToTake.length - this.taken) / steps.length,
      question,
      sweep,
      job: this.job,
      step,
      steps: steps.length,
      time_left_s: Math.round(Math.max(seconds - (performance.now() - since) / 1000, 0) + sum(this.later)),
      news: this.news.slice(-5),
    };
  }

  disturbed(news: string): void {
    const { sweep } = this.sweep;
    this.task.since = performance.now();
    this.tell(news);
    this.meter.announce('sweep_disturbed', `sweep ${sweep}, ${news}`, { sweep, step: this.task.step });
  }

  addPoint(point: Unnumbered, replies: readonly DeviceReply[]): void {
    const stored = this.meter.ledger.addPoint(point, replies);
    this.meter.announce('point', `point ${stored.point} stored`, { ...stored });
    this.tell(describePoint(stored));
    this.taken++;
  }

  update(change: Partial<Sweep>): void {
    this.sweep = { ...this.sweep, ...change };
    this.meter.ledger.putSweep(this.sweep);
  }

  /** It reaches the points that are still to be taken. */
  warn(warning: Warning): void {
    this.warnings.push(warning);
    this.update({ warnings: [...new Set([...this.sweep.warnings, inFull(warning)])] });
  }

  tell(news: string): void {
    this.news.push(news);
  }
}
