// Stops a flow controller, and gives it back as it was found.
import { type FlowSession, isSameSetPoint, switchableSource } from '../../../drivers/flow/flow-driver.js';
import { Fault } from '../../../drivers/line/fault.js';
import type { Lines } from '../../../drivers/line/lines.js';
import { Refusal } from '../../common/errors.js';
import { faultOfIdentity, identify } from '../device.js';
import { Actuator, type Master, twice } from './actuator.js';
import { changesTo, type NotedDevice } from './note.js';
import { remoteOf } from './noting.js';

/**
 * `zero`: its set point is zero, and its valve is its own again. `held`: its valve is also held closed, which acts at
 * once. `restored`: only its settings are put back. `released`: so is its valve, whatever its set point.
 */
export type DeviceGoal = 'zero' | 'held' | 'restored' | 'released';

export interface DeviceMaster extends Master {
  /** A procedure will go on with the device, and needs the settings that it has made. */
  readonly isPause: boolean;
  /** Call before a change to the device, and after undoing one. */
  noteDevices(): void;
}

/** A procedure's own, which saves the time of connecting. */
export interface OpenSession {
  readonly session: FlowSession;
  /** Its last set point was not zero. */
  readonly mayBeFlowing: boolean;
}

export class DeviceActuator extends Actuator<DeviceGoal> {
  /** It has taken a set point of zero, and is still on its way there. */
  isRamping = false;
  /** Its valve has been seen to be held closed, or its set point to be zero. */
  isShut = false;
  /** How often its valve has been held and given back. */
  releases = 0;

  private session?: FlowSession;
  private zeroedAt?: number;
  private lastSetPoint = NaN;
  private hasHeld = false;
  /** It gets its zero without being asked first: a ramp upward starts at zero, and a device that cannot answer may still obey. */
  private mayBeFlowing: boolean;

  constructor(
    protected override readonly master: DeviceMaster,
    public noted: NotedDevice,
    open?: OpenSession,
  ) {
    super(master);
    this.session = open?.session;
    this.mayBeFlowing = open?.mayBeFlowing ?? false;
  }

  get isHeld(): boolean {
    return this.noted.valve_mode !== undefined;
  }

  /** What of it is not as it was found. */
  get changes(): string[] {
    return changesTo(
      this.master.isPause ? { ...this.noted, auto_tare: undefined, source_mode: undefined } : this.noted,
    );
  }

  protected async reach(goal: DeviceGoal, lines: Lines): Promise<boolean> {
    try {
      const session = (this.session ??= await twice(() => this.open(lines)));
      return session.identity.is_controller ? await this.command(goal, session) : true;
    } catch (error) {
      // Another device may be there by the next attempt.
      this.session = undefined;
      this.isShut = this.hasHeld;
      throw error;
    }
  }

  protected failure(goal: DeviceGoal): string {
    const { name } = this.noted;
    return goal === 'zero' || goal === 'held'
      ? `the set point of ${name} could not be put to zero`
      : `${name} could not be set back`;
  }

  protected override leave(): void {
    this.session = undefined;
  }

  /** Another device on a connector gets a set point of zero, but none of the settings that are due to the noted one. */
  private async open(lines: Lines): Promise<FlowSession> {
    const session = await identify(remoteOf(this.noted), undefined, lines);
    const { identity } = session;
    const fault = faultOfIdentity(session, this.noted.serial_number);
    if (!fault) return session;
    if (this.noted.is_on_connector && identity.is_controller) {
      const { setPoint = NaN } = await session.read();
      if (!isSameSetPoint(identity, setPoint, 0)) await session.setFlow(0);
    }
    throw fault;
  }

  private async command(goal: DeviceGoal, session: FlowSession): Promise<boolean> {
    await this.checkStillHeld(session);
    await this.keepOnTheLine(session).catch(() => undefined);
    // The set point is worth trying even if the valve cannot be held. The gauges will show whether that was enough.
    if (goal === 'held') await twice(() => this.hold(session)).catch(() => undefined);
    if (goal === 'released') await this.zero(session).catch(() => undefined);
    else if (goal !== 'restored') await this.zero(session).catch((error: unknown) => this.explain(session, error));
    if (goal === 'released') await this.release(session);
    await this.restoreAutoTare(session);
    if (goal === 'restored' || goal === 'released') return this.restoreSource(session);

    const hindrance = await twice(() => session.hindrance(this.noted.valve_mode));
    if (hindrance) throw new Refusal(hindrance);
    this.isShut = this.hasHeld || !this.isRamping;
    if (goal === 'held' || !this.changes.length) return true;
    if (this.isRamping) return false;
    await this.release(session);
    return this.restoreSource(session);
  }

  /** Why a device does not follow the line says more than that it has not. */
  private async explain(session: FlowSession, error: unknown): Promise<never> {
    const hasAnswered = error instanceof Fault && error.kind === 'refused';
    const hindrance = hasAnswered ? await session.hindrance(this.noted.valve_mode) : undefined;
    throw hindrance ? new Refusal(hindrance) : error;
  }

  /** A power cut gives it back to its analogue input, and it would then take no set point. */
  private async keepOnTheLine(session: FlowSession): Promise<void> {
    const sources = this.noted.source_mode !== undefined && (await twice(() => switchableSource(session)));
    if (sources) await twice(async () => session.valve?.write(sources.line));
  }

  /** Its set point is no longer qcfm's afterwards. The gauges will show whether its analogue input starts a flow. */
  private async restoreSource({ valve }: FlowSession): Promise<true> {
    const { source_mode: mode } = this.noted;
    if (mode === undefined || !valve || this.master.isPause) return true;
    await twice(() => valve.write(mode));
    this.master.moved();
    this.note({ source_mode: undefined, is_commanded: undefined });
    return true;
  }

  /** A valve that somebody has released, or a power cut, is in the mode that it should now be left in. */
  private async checkStillHeld({ valve }: FlowSession): Promise<void> {
    if (!valve || !this.isHeld || (await twice(() => valve.read())) === valve.closed) return;
    this.hasHeld = false;
    this.master.moved();
    this.note({ valve_mode: undefined });
  }

  private async hold({ valve, identity }: FlowSession): Promise<void> {
    if (!valve) return;
    const mode = await valve.read();
    if (!this.hasHeld || mode !== valve.closed) {
      this.note({ valve_mode: this.noted.valve_mode ?? mode, serial_number: identity.serial_number });
      await valve.write(valve.closed);
      this.hasHeld = true;
      this.master.moved();
    }
    this.isShut = true;
  }

  private async release({ valve }: FlowSession): Promise<void> {
    const { valve_mode: mode } = this.noted;
    if (mode === undefined || !valve) return;
    await twice(() => valve.write(mode));
    this.hasHeld = false;
    this.releases++;
    this.master.moved();
    this.note({ valve_mode: undefined });
  }

  /** Zero is not sent again to a device that has it or is ramping to it, since a device may store each set point. */
  private async zero(session: FlowSession): Promise<void> {
    const { identity } = session;
    const inForce = async (): Promise<number> => (await twice(() => session.read())).setPoint ?? NaN;
    const isZero = (setPoint: number): boolean => isSameSetPoint(identity, setPoint, 0);
    let setPoint = this.mayBeFlowing ? NaN : await inForce();
    const isOnItsWay = this.isRamping && setPoint < this.lastSetPoint;
    if (!isZero(setPoint) && !isOnItsWay) {
      const hasStalled = this.isRamping;
      this.isRamping = false;
      await twice(() => session.setFlow(0));
      if (hasStalled) throw new Refusal(`it stays at ${setPoint}`);
      this.mayBeFlowing = false;
      this.zeroedAt = performance.now();
      this.master.moved();
      setPoint = await inForce();
    }
    this.lastSetPoint = setPoint;
    this.zeroedAt ??= performance.now();
    this.isRamping = !isZero(setPoint) || performance.now() - this.zeroedAt < (identity.ramp_s ?? 0) * 1000;
  }

  private async restoreAutoTare(session: FlowSession): Promise<void> {
    const { auto_tare: found } = this.noted;
    if (!found || this.master.isPause) return;
    await twice(async () => session.setAutoTare?.(true, found.delay_s));
    this.note({ auto_tare: undefined });
  }

  private note(change: Partial<NotedDevice>): void {
    this.noted = { ...this.noted, ...change };
    this.master.noteDevices();
  }
}
