// What the runner needs of a procedure.
import type { Progress } from '../../bench/call.js';
import type { Rig } from '../../bench/rig.js';
import type { ProcedureName } from '../../meter/views.js';

/** Does one step of a procedure, and does it again after a disturbance. So `work` must set up all that it needs. */
export type DoStep = <T>(title: string, work: (attempt: number) => Promise<T>) => Promise<T>;

export interface Procedure<Prepared, Result> {
  readonly name: ProcedureName;
  /** It uses the controller or the valves, so it waits for the bench, and the config may not change under it. */
  readonly drives?: boolean;
  /** How often a disturbed step is done again. Without this, a disturbance ends the procedure. */
  readonly retries?: number;
  /** It only reads, and refuses what the bench cannot do. */
  setUp(rig: Rig): Prepared | Promise<Prepared>;
  carryOut(step: DoStep, rig: Rig, prepared: Prepared): Result | Promise<Result>;
  /** Adds its own progress to that of a step. */
  describe?(progress: Progress): Progress;
  /** A step is about to be done again. */
  disturbed?(news: string): void;
  /** Called after the teardown, however it has ended. */
  ended?(failure: Error | undefined): void;
}

export const USUAL_RETRIES = 2;
