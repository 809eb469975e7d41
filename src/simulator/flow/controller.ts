// What every simulated flow controller has, whatever its protocol: a sensor with errors, and a valve that follows it.
import type { Gas } from '../../physics/gas/gas.js';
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

/** Who has the valve: the controller; nobody, so that it stays where it is; or a command that has closed it. */
export type ValveState = 'controlled' | 'held' | 'closed';

const RAMP_STEP_MS = 100;
/** How far an analogue set point wanders, as a part of the full scale. */
const JITTER = 7e-5;
/** A creep is followed in steps of this long, until this part of the flow is left of it. */
const CREEP = { stepMs: 500, left: 2e-6 };

/** Flows are parts of the full scale here. */
export class Controller {
  /** The one in force, and the one that it is ramping to. */
  setPoint = 0;
  requested = 0;
  /** It listens to its analogue input, and not to the line. */
  isAnalogue = false;
  valve: ValveState = 'controlled';
  /** Its valve no longer moves, whatever it is told. */
  isStuck = false;
  /** What its valve lets through when it is shut. */
  passes = 0;
  /** Full scales a second, in both directions; 0 for none. */
  ramp = 0;
  /** After so many seconds without a word it zeroes its set point; 0 for never. */
  watchdog = 0;
  /** What it comes back with after a power cut. */
  atPowerUp: 'zero' | 'last' | 'analog' = 'zero';
  /** After a new set point its true flow is high by this part, which dies away with this time constant. */
  creep = { part: 0, seconds: 60 };
  /** The time constant of its indication, in seconds. */
  lag = 0;
  /** It shows any smaller flow as zero. */
  zeroBand = 0;
  /** It takes a set point without a reply. */
  isMute = false;
  /** The error flags that it keeps until they are cleared. */
  errorFlags = 0;
  controlsPressure = false;
  autoTare = false;
  autoTareDelay = 1.2;
  /** A status word, or any sign of a fault. */
  status?: string;
  gas = 'N2';
  /** In place of its model's own, as if another had been plugged in. */
  serial?: string;
  /** How often its set point and its stored settings have been written. */
  readonly writes = { setPoint: 0, settings: 0 };

  private hasFallen = false;
  private offset: number;
  private analogueInput = 0;
  private steppedAt = -Infinity;
  private lagging = { value: 0, at: performance.now() };
  private creeping?: NodeJS.Timeout;
  private ramping?: NodeJS.Timeout;
  private watching?: NodeJS.Timeout;

  /** @param fullScaleOf In mol/s. */
  constructor(
    private readonly process: Process,
    private readonly random: Random,
    private readonly fullScaleOf: (gas: Gas) => number,
    public errors: ControllerErrors = USUAL_ERRORS,
  ) {
    this.offset = errors.offset;
  }

  get fullScale(): number {
    return this.fullScaleOf(this.process.truth.gas);
  }

  /** Call at each request on its line. */
  hear(): void {
    clearTimeout(this.watching);
    if (this.watchdog > 0) this.watching = setTimeout(() => this.jumpTo(0), this.watchdog * 1000);
  }

  command(setPoint: number): void {
    this.writes.setPoint++;
    if (!this.isAnalogue) this.request(setPoint);
  }

  /** By a command on the line. Its analogue input still asks for what it did. */
  chooseSource(isAnalogue: boolean): void {
    const wasAnalogue = this.isAnalogue;
    this.isAnalogue = isAnalogue;
    if (isAnalogue && !wasAnalogue) this.request(this.analogueInput);
  }

  setValve(state: ValveState): void {
    this.valve = state;
    this.follow();
  }

  shownSetPoint(): number {
    return this.setPoint + (this.isAnalogue ? JITTER * 2 * (this.random.uniform() - 0.5) : 0);
  }

  indication(): number {
    const shown = this.lagged() + this.errors.noise * this.random.normal();
    return Math.abs(shown) < this.zeroBand ? 0 : shown;
  }

  /** What it shows at a true flow once it has settled, without its noise. */
  shownAt(flow: number): number {
    const { gain, curvature, hysteresis } = this.errors;
    const lag = this.setPoint > 0 ? (this.hasFallen ? hysteresis : -hysteresis) / 2 : 0;
    return flow * (1 + gain) + this.offset + 4 * curvature * flow * (1 - flow) + lag;
  }

  powerCycle(): void {
    this.valve = 'controlled';
    this.errorFlags = this.analogueInput = 0;
    if (this.atPowerUp === 'analog') this.isAnalogue = true;
    this.jumpTo(this.atPowerUp === 'last' ? this.requested : 0);
  }

  /** As somebody at its panel would, or as it may have been delivered. */
  set(name: string, value: string): void {
    const part = Number(value) / 100;
    if (name === 'SOURCE') this.isAnalogue = /^analog/i.test(value);
    else if (name === 'HOLD') this.setValve(value === 'on' ? 'held' : 'controlled');
    else if (name === 'STUCK') this.isStuck = value === 'on';
    else if (name === 'PASSES') this.passes = part;
    else if (name === 'RAMP') this.ramp = part;
    else if (name === 'WATCHDOG') this.watchdog = Number(value);
    else if (name === 'POWERUP') this.atPowerUp = value === 'last' || value === 'analog' ? value : 'zero';
    else if (name === 'CREEP')
      this.creep = { part: parseFloat(value) / 100, seconds: Number(value.split('/')[1] ?? 60) };
    else if (name === 'LAG') this.lag = Number(value);
    else if (name === 'BAND') this.zeroBand = part;
    else if (name === 'MUTE') this.isMute = value === 'on';
    else if (name === 'FLAGS') this.errorFlags = Number(value);
    else if (name === 'CONTROL') this.controlsPressure = value === 'pressure';
    else if (name === 'AUTOTARE') this.autoTare = value === 'on';
    else if (name === 'STATUS') this.status = value === 'none' ? undefined : value;
    else if (name === 'GAS') this.gas = value;
    else if (name === 'SERIAL') this.serial = value;
    else if (name === 'GAIN') this.errors = { ...this.errors, gain: part };
    else if (name === 'SETPOINT') this.request(part);
    if (name === 'STUCK' || name === 'PASSES' || name === 'GAIN') this.follow();
    if (this.isAnalogue && (name === 'SOURCE' || name === 'SETPOINT')) this.analogueInput = this.requested;
  }

  stop(): void {
    clearTimeout(this.ramping);
    clearTimeout(this.watching);
    clearTimeout(this.creeping);
  }

  /** The part by which its sensor reads low just now. */
  private get crept(): number {
    const { part, seconds } = this.creep;
    const left = part * Math.exp((this.steppedAt - performance.now()) / 1000 / seconds);
    return Math.abs(left) > CREEP.left ? left : 0;
  }

  /** The flow is taken to have been constant since the last look, or the last set point. */
  private lagged(): number {
    const sensed = this.shownAt(this.process.deviceFlow() / this.fullScale / (1 + this.crept));
    const { value, at } = this.lagging;
    const left = this.lag > 0 ? Math.exp((at - performance.now()) / 1000 / this.lag) : 0;
    this.lagging = { value: sensed + (value - sensed) * left, at: performance.now() };
    return this.lagging.value;
  }

  private request(setPoint: number): void {
    if (this.ramp === 0) return this.jumpTo(setPoint);
    this.requested = setPoint;
    this.ramping ??= setTimeout(() => this.rampOn(), RAMP_STEP_MS);
  }

  private rampOn(): void {
    const gap = this.requested - this.setPoint;
    const step = (this.ramp * RAMP_STEP_MS) / 1000;
    const isThere = step === 0 || Math.abs(gap) <= step;
    this.ramping = isThere ? undefined : setTimeout(() => this.rampOn(), RAMP_STEP_MS);
    this.take(isThere ? this.requested : this.setPoint + Math.sign(gap) * step);
  }

  private jumpTo(setPoint: number): void {
    this.requested = setPoint;
    this.take(setPoint);
  }

  private take(setPoint: number): void {
    if (this.lag > 0) this.lagged();
    if (setPoint !== this.setPoint) [this.hasFallen, this.steppedAt] = [setPoint < this.setPoint, performance.now()];
    this.setPoint = setPoint;
    if (setPoint === 0 && this.autoTare) this.offset = 0;
    this.follow();
  }

  /** The valve opens until the sensor shows the set point. */
  private follow(): void {
    if (this.isStuck || this.valve === 'held') return;
    let flow = this.setPoint;
    for (let i = 0; i < 20; i++) flow -= this.shownAt(flow) - this.setPoint;
    const isOpen = this.setPoint > 0 && this.valve === 'controlled';
    const { crept } = this;
    this.process.command(Math.max(isOpen ? flow * (1 + crept) : 0, this.passes) * this.fullScale);
    clearTimeout(this.creeping);
    if (isOpen && crept !== 0) this.creeping = setTimeout(() => this.follow(), CREEP.stepMs);
  }
}
