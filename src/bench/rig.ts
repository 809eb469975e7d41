// The controller and the valves as one procedure sees them. Each movement is noted first, so that it can be undone.
import { type FlowSession, isSameSetPoint, switchableSource } from '../../drivers/flow/flow-driver.js';
import type { Lines } from '../../drivers/line/lines.js';
import { Refusal } from '../common/errors.js';
import { inKilopascals, micro, significant } from '../common/format.js';
import { type Position, VALVE_NAMES, type ValveName } from '../config/device-schema.js';
import type { DeviceSpec } from '../config/devices.js';
import type { MeterView } from '../meter/views.js';
import type { Bench, Intent } from './bench.js';
import { type Call, reasonOf, Unrecoverable } from './call.js';
import { describe } from './describe.js';
import { connect, type Device, hindranceTo, specOf, withName } from './device.js';
import { gasMismatch } from './device-gas.js';
import type { GasFactor } from '../record/gas-factor.js';
import { describeStandard } from '../record/flow-unit.js';
import type { Operator } from './operator.js';
import { expectedOf, type LinePressure } from './pressures.js';
import { isHigh } from './safety/guard.js';
import type { NotedDevice } from './safety/note.js';
import { notedDevice } from './safety/noting.js';
import { Valves } from './valves.js';
import { lastingFlow, letPass } from './watch.js';

export type Positions = Readonly<Partial<Record<ValveName, Position>>>;

export const FLOWING: Positions = { bypass: 'closed', outlet: 'open', inlet: 'open' };

/** A controller with a watchdog zeroes its set point when its line is quiet, so it is read after this long. */
const KEEP_AWAKE = { quietMs: 1500, everyMs: 500 };
/** A ramp has to show its progress within this many seconds. One that is not shown has ended at this part of the full scale. */
const RAMP = { seconds: 5, ended: 0.02 };

export class Rig {
  readonly valves: Valves;
  /** `undefined` when the operator sets the flow, or nobody does. */
  controller?: Device;
  /** The flow that was last asked for, mol/s, and the set point that the controller took for it, in its own unit. */
  commanded?: { readonly flow: number; readonly setPoint?: number };
  /** The pressure that the flow leaves as it is. */
  line?: LinePressure;
  /** A job's device, which a plan names as it would one of the config's. */
  item?: DeviceSpec;
  /** The procedure has begun to move something. */
  hasMoved = false;

  /** Where the valves without a relay are taken to stand. */
  private byHand: Positions = FLOWING;
  private keepingAwake?: NodeJS.Timeout;

  /** @param call That of the attempt in hand, which the runner replaces. */
  constructor(
    readonly meter: MeterView,
    readonly operator: Operator,
    private readonly bench: Bench,
    readonly lines: Lines,
    public call: Call,
  ) {
    this.valves = new Valves(meter.config.bench.valves, lines);
  }

  async open(name: string, factor?: GasFactor): Promise<Device> {
    const { config, settings } = this.meter;
    const spec = name === this.item?.name ? this.item : specOf(config, name);
    return describe(spec, await this.connect(spec), config, settings.gas, factor);
  }

  /** Asks a device who it is. From then on the guard stops whichever device of its make is on that connector. */
  async connect(spec: DeviceSpec): Promise<FlowSession | undefined> {
    const session = await connect(spec, this.lines);
    const noted = notedDevice(spec);
    if (noted && spec.connector !== undefined) this.bench.adopt(spec.connector, { ...noted, serial_number: undefined });
    return session;
  }

  /** Refuses a controller that would not follow its set point. */
  async take(controller: Device, conversionKey: string): Promise<void> {
    const { config, settings } = this.meter;
    const { session, spec } = controller;
    const mismatch = gasMismatch(controller, config, settings.gas, conversionKey);
    if (mismatch) throw new Refusal(mismatch);
    if (spec.keys.driver === 'manual') return;
    if (!session?.identity.is_controller) throw new Refusal(`${spec.name} only measures. Name a controller, or manual`);
    const hindrance = await hindranceTo(controller);
    if (hindrance) throw new Refusal(hindrance);
    this.controller = controller;
  }

  /** Turns a device's auto-tare off until the procedure ends. */
  async suspendAutoTare(device: Device): Promise<void> {
    const { session, identity } = device;
    if (!identity.auto_tare || !session?.setAutoTare) return;
    const intent = this.changing(device, { auto_tare: { delay_s: session.identity.auto_tare_delay_s } });
    await withName(
      identity.name,
      this.move(intent, async () => session.setAutoTare?.(false)),
    );
  }

  /** Of a remote controller. A device may store each set point, so one that it still has is not sent again. */
  async setFlow(flow: number): Promise<void> {
    const { controller } = this;
    if (!controller?.session || this.commanded?.flow === flow) return;
    await this.switchToLine(controller);
    if (flow > 0 && this.commanded?.flow === 0) await this.refuseIfBlocked();
    const { session, identity, perUnit } = controller;
    const intent = { ...this.changing(controller, { is_commanded: true }), startsFlow: flow > 0 };
    this.commanded = undefined;
    const setPoint = await this.move(intent, () => {
      this.expect(flow, identity.full_scale_mol_s);
      return withName(identity.name, session.setFlow(flow / perUnit));
    });
    this.commanded = { flow, setPoint };
    this.keepAwake(controller);
  }

  /** Gives a remote controller a set point of zero, and waits until its ramp has got there. */
  async stopFlow(): Promise<void> {
    await this.setFlow(0);
    const { session, identity } = this.controller ?? {};
    if (!session || !identity) return;
    const hiddenRamp = session.identity.ramp_s ?? 0;
    for (let waited = 0, lowest = Infinity, lowestAt = 0; ;) {
      const { value, setPoint = 0 } = await withName(identity.name, session.read());
      const hasEnded = waited >= hiddenRamp || value < RAMP.ended * identity.full_scale;
      if (isSameSetPoint(session.identity, setPoint, 0) && hasEnded) return;
      if (setPoint < lowest) [lowest, lowestAt] = [setPoint, waited];
      if (waited - lowestAt > RAMP.seconds + hiddenRamp) {
        this.commanded = undefined;
        throw new Refusal(`the set point of ${identity.name} changed to ${significant(setPoint)}`);
      }
      waited += await letPass(this.meter, this.call, 0, `waiting for ${identity.name} to ramp down`, 1);
    }
  }

  /** Call before the operator is asked to let gas flow. */
  async flowByHand(flow: number | 'filling'): Promise<void> {
    await this.move({ startsFlow: true }, () => Promise.resolve());
    if (flow === 'filling') this.expectFilling();
    else this.expect(flow, flow);
  }

  /** A controller that is ramping up will pass no more than this, in mol/s, until it is read again. */
  expectAtMost(flow: number): void {
    const { controller, commanded } = this;
    if (controller && commanded) this.expect(Math.min(flow, commanded.flow), controller.identity.full_scale_mol_s);
  }

  /** The controller shows the flow that it was asked for. */
  arrived(): void {
    const { bench } = this;
    const arrivedAt = this.meter.live?.entry.sample.seq;
    if (typeof bench.expectation === 'object') bench.expectation = { ...bench.expectation, arrivedAt };
  }

  /** Gas is being let into a closed bench, so the guard must excuse no rise. */
  expectFilling(): void {
    this.bench.expectation = 'filling';
  }

  /** By the controller, or else by the operator. */
  async askForFlow(flow: number): Promise<void> {
    if (this.controller) return flow > 0 ? this.setFlow(flow) : this.stopFlow();
    const inSccm = (some: number): string =>
      `${significant(some / this.meter.molPerSccm, 3)} sccm @ ${describeStandard(this.meter.settings.standard)} (${micro(some, 3)} µmol/s)`;
    if (flow > 0) {
      await this.flowByHand(flow);
      await this.operator.tell(this.call, `Set the flow to about ${inSccm(flow)}.`);
    } else {
      await this.operator.tell(this.call, 'Shut the flow off.');
      const left = await lastingFlow(this.meter, this.call);
      if (left) await this.operator.tell(this.call, `The meter still sees ${inSccm(left)}. Shut the flow off.`);
    }
    this.commanded = { flow };
  }

  /** In the order given. The operator is asked for the inlet and the outlet where they have no relay, and for the bypass where no valve has. */
  async setValves(wanted: Positions, more?: string): Promise<void> {
    const tasks: string[] = [];
    for (const [name, position] of Object.entries(wanted) as [ValveName, Position][]) {
      if (this.valves.has(name)) await this.move({}, () => this.valves.move(name, position));
      else if (
        this.byHand[name] !== position &&
        (name !== 'bypass' || !VALVE_NAMES.some((one) => this.valves.has(one)))
      ) {
        const verb = position === 'open' ? 'Open' : 'Shut';
        tasks.push(name === 'bypass' ? `${verb} the bypass, if there is one.` : `${verb} the ${name} valve.`);
      }
    }
    if (tasks.length || more) await this.operator.tell(this.call, [...tasks, more].filter(Boolean).join(' '));
    this.byHand = { ...this.byHand, ...wanted };
  }

  /** The flow has been stopped over the procedure's head. */
  letGo(): void {
    clearInterval(this.keepingAwake);
    this.keepingAwake = this.commanded = undefined;
  }

  /** Every movement goes through here: none follows a stop, and none comes before its note. */
  private async move<T>(intent: Intent, work: () => Promise<T>): Promise<T> {
    const { bench, call } = this;
    await bench.ready(call);
    if (call.signal.aborted) throw reasonOf(call.signal);
    bench.intend(intent);
    this.hasMoved = true;
    return work();
  }

  /** Where a controller allows that without a stored change. It is switched back when the procedure ends. */
  private async switchToLine(controller: Device): Promise<void> {
    const { session, identity } = controller;
    const sources = session && (await withName(identity.name, switchableSource(session)));
    if (!sources) return;
    const intent = this.changing(controller, { is_commanded: true, source_mode: sources.analogue });
    await withName(
      identity.name,
      this.move(intent, async () => session.valve?.write(sources.line)),
    );
  }

  private async refuseIfBlocked(): Promise<void> {
    const entry = this.meter.live?.entry;
    if (entry && isHigh(entry) && (await lastingFlow(this.meter, this.call)))
      throw new Unrecoverable(
        `P1 stays at ${inKilopascals(entry.sample.p1 ?? NaN, 0)} with the flow off, so the capillary may be blocked. Release the pressure first`,
      );
  }

  private changing({ spec, session }: Device, change: Partial<NotedDevice>): Intent {
    const noted = notedDevice(spec);
    return { session, device: noted && { ...noted, serial_number: session?.identity.serial_number, ...change } };
  }

  private expect(flow: number, fullScale: number): void {
    this.bench.expectation = this.line ? expectedOf(this.meter.settings, this.line, flow, fullScale) : 'filling';
  }

  private keepAwake({ session, spec: { remote } }: Device): void {
    if (!session || !remote) return;
    const line = this.lines.of(remote);
    let reading: Promise<unknown> | undefined;
    this.keepingAwake ??= setInterval(() => {
      if (!this.commanded?.flow || line.quietMs < KEEP_AWAKE.quietMs) return;
      reading ??= session
        .read()
        .catch(() => undefined)
        .finally(() => (reading = undefined));
    }, KEEP_AWAKE.everyMs);
  }
}
