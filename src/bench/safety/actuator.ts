// Brings one actuator to its goal, and tries again until it is there. Each has its own, so none waits for another.
import type { Lines } from '../../../drivers/line/lines.js';
import type { Position } from '../../config/device-schema.js';
import { causeOf } from '../device.js';
import type { Ports } from '../ports.js';
import { Valves } from '../valves.js';
import type { NotedValve } from './note.js';
import { valveSpecOf } from './noting.js';

const RETRY_MS = 3000;

/** Whom an actuator works for. */
export interface Master {
  readonly ports: Ports;
  /** Something has changed that may change the flow. */
  moved(): void;
  /** An attempt has ended. */
  tried(): void;
}

export abstract class Actuator<Goal extends string> {
  /** Why the last attempt failed. */
  trouble?: string;
  isWorking = false;

  protected goal?: Goal;
  private last?: { readonly goal: Goal; readonly isReached: boolean; readonly at: number };

  constructor(protected readonly master: Master) {}

  /** Its goal has had an attempt, whatever came of it. */
  get hasTried(): boolean {
    return this.last?.goal === this.goal;
  }

  get isThere(): boolean {
    return this.goal === undefined || (this.hasTried && this.last?.isReached === true);
  }

  /** Call as often as you like. Without a goal it is left alone. */
  aim(goal: Goal | undefined): void {
    this.goal = goal;
    if (goal === undefined) this.trouble = undefined;
    if (this.isWorking || !this.isDue) return;
    this.isWorking = true;
    void this.master.ports.use((lines) => this.work(lines));
  }

  /** It may have lost its power, or somebody may have moved it. */
  doubt(): void {
    if (!this.isWorking) this.last = undefined;
  }

  /** Gives false if it has to wait, and throws if it fails. */
  protected abstract reach(goal: Goal, lines: Lines): Promise<boolean>;

  protected abstract failure(goal: Goal): string;

  /** The lines are about to be given up. */
  protected leave(): void {}

  private get isDue(): boolean {
    return !this.isThere && (!this.hasTried || performance.now() - (this.last?.at ?? 0) >= RETRY_MS);
  }

  private async work(lines: Lines): Promise<void> {
    for (let goal; (goal = this.goal) && this.isDue;) {
      let isReached = false;
      try {
        isReached = await this.reach(goal, lines);
        this.trouble = undefined;
      } catch (error) {
        this.trouble = `${this.failure(goal)} (${causeOf(error)})`;
      }
      this.last = { goal, isReached, at: performance.now() };
      this.master.tried();
    }
    this.leave();
    this.isWorking = false;
  }
}

/** One disturbed exchange is no reason to give up. */
export const twice = <T>(work: () => Promise<T>): Promise<T> => work().catch(work);

export class ValveActuator extends Actuator<Position> {
  constructor(
    master: Master,
    public noted: NotedValve,
  ) {
    super(master);
  }

  isAt(position: Position): boolean {
    return this.goal === position && this.isThere;
  }

  protected async reach(position: Position, lines: Lines): Promise<boolean> {
    const { name } = this.noted;
    const valves = new Valves({ [name]: valveSpecOf(this.noted) }, lines);
    await twice(() => valves.move(name, position));
    this.master.moved();
    return true;
  }

  protected failure(position: Position): string {
    return `the ${this.noted.name} valve could not be ${position === 'open' ? 'opened' : 'closed'}`;
  }
}
