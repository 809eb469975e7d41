// What every simulated flow controller has, whatever its protocol: a sensor with errors, and a valve that follows it.
import type { Process } from '../process.js';
import type { Random } from '../random.js';

/** Each is a part of the full scale but `gain`, which is of the flow. */
export interface ControllerErrors {
  readonly gain: number;
  readonly offset: number;
  /** At half the full scale. It is nothing at both ends. */
  readonly curvature: number;
  /** The indication is this much higher after a fall than after a rise. */
  readonly hysteresis: number;
  readonly noise: number;
}

export const USUAL_ERRORS: ControllerErrors = {
  gain: 0.004,
  offset: 0.001,
  curvature: 0.002,
  hysteresis: 0.0008,
  noise: 0.0001,
};

/** Flows are parts of the full scale here. */
export class Controller {
  setPoint = 0;
  /** It listens to its analogue input, and not to the line. */
  isAnalogue = false;
  /** Its valve stays where it is. */
  isHeld = false;
  autoTare = false;
  /** A status word, or any sign of a fault. */
  status?: string;
  gas = 'N2';
  /** How often its set point and its stored settings have been written. */
  readonly writes = { setPoint: 0, settings: 0 };

  private hasFallen = false;
  private offset: number;

  /** @param fullScale In mol/s. */
  constructor(
    private readonly process: Process,
    private readonly random: Random,
    readonly fullScale: number,
    readonly errors: ControllerErrors = USUAL_ERRORS,
  ) {
    this.offset = errors.offset;
  }

  command(setPoint: number): void {
    this.writes.setPoint++;
    if (this.isAnalogue) return;
    if (setPoint !== this.setPoint) this.hasFallen = setPoint < this.setPoint;
    this.setPoint = setPoint;
    if (setPoint === 0 && this.autoTare) this.offset = 0;
    this.follow();
  }

  /** The valve opens until the sensor shows the set point. */
  follow(): void {
    let flow = this.setPoint;
    for (let i = 0; i < 20; i++) flow -= this.shownAt(flow) - this.setPoint;
    if (!this.isHeld) this.process.command(this.setPoint > 0 ? Math.max(flow, 0) * this.fullScale : 0);
  }

  indication(): number {
    return this.shownAt(this.process.deviceFlow() / this.fullScale) + this.errors.noise * this.random.normal();
  }

  powerCycle(): void {
    this.setPoint = 0;
    this.follow();
  }

  /** As somebody at its panel would. */
  set(name: string, value: string): void {
    if (name === 'SOURCE') this.isAnalogue = /^analog/i.test(value);
    else if (name === 'HOLD') this.isHeld = value === 'on';
    else if (name === 'AUTOTARE') this.autoTare = value === 'on';
    else if (name === 'STATUS') this.status = value === 'none' ? undefined : value;
    else if (name === 'GAS') this.gas = value;
    else if (name === 'SETPOINT') this.setPoint = Number(value) / 100;
    if (name === 'HOLD' || name === 'SETPOINT') this.follow();
  }

  private shownAt(flow: number): number {
    const { gain, curvature, hysteresis } = this.errors;
    const lag = this.setPoint > 0 ? (this.hasFallen ? hysteresis : -hysteresis) / 2 : 0;
    return flow * (1 + gain) + this.offset + 4 * curvature * flow * (1 - flow) + lag;
  }
}
