// The controller and the valves while one procedure has them. Nothing else commands a flow or moves a valve.
import type { FlowSession } from '../../drivers/flow/flow-driver.js';
import { Lines } from '../../drivers/line/lines.js';
import { messageOf, Refusal } from '../common/errors.js';
import { micro, significant } from '../common/format.js';
import { tracerOn } from '../common/log.js';
import { type Position, VALVE_NAMES, type ValveName } from '../config/device-schema.js';
import type { Config } from '../config/load.js';
import type { Meter } from '../meter/meter.js';
import type { Unsafe } from '../store/state.js';
import { type Call, reasonOf } from './call.js';
import { lastingFlow } from './watch.js';
import { connect, describe, type Device, gasMismatch, named, specOf } from './device.js';
import { Guard } from './guard.js';
import type { Operator } from './operator.js';
import { expectedOf, type Line } from './pressures.js';
import { Valves } from './valves.js';

export type Positions = Readonly<Partial<Record<ValveName, Position>>>;

export const FLOWING: Positions = { bypass: 'closed', outlet: 'open', inlet: 'open' };

export function linesOf({ bench }: Config, trace: (port: string, traffic: string) => void): Lines {
  const wirings = [
    ...[...bench.devices.values()].flatMap(({ remote }) => remote ?? []),
    ...Object.values(bench.valves),
  ];
  return new Lines(wirings, trace);
}

export class Rig {
  readonly guard = new Guard();
  readonly valves: Valves;
  /** `undefined` when the operator sets the flow, or nobody does. */
  controller?: Device;
  /** The flow that was last asked for, mol/s, and the set point that the controller took for it, in its own unit. */
  commanded?: { readonly flow: number; readonly setPoint?: number };
  /** The pressure that the flow leaves as it is. */
  line?: Line;

  private readonly lines: Lines;
  /** Where the valves without a relay are taken to stand. */
  private byHand: Positions = FLOWING;

  constructor(
    private readonly meter: Meter,
    readonly operator: Operator,
    readonly call: Call,
  ) {
    this.lines = linesOf(meter.config, tracerOn(meter.log));
    this.valves = new Valves(meter.config.bench.valves, this.lines);
  }

  /** What has still to be made safe. It is in the store, so that the next start can finish it. */
  get unsafe(): Unsafe | undefined {
    return this.meter.store.get('unsafe');
  }

  async open(name: string, factor?: number): Promise<Device> {
    const { config, settings } = this.meter;
    const spec = specOf(config, name);
    return describe(spec, await connect(spec, this.lines), config, settings.gas, factor);
  }

  /** Refuses a controller that would not follow its set point. */
  async take(controller: Device, conversionKey: string): Promise<void> {
    const { config, settings } = this.meter;
    const { session, spec } = controller;
    const mismatch = gasMismatch(controller, config, settings.gas, conversionKey);
    if (mismatch) throw new Refusal(mismatch);
    if (spec.keys.driver === 'manual') return;
    if (!session?.identity.is_controller) throw new Refusal(`${spec.name} only measures. Name a controller, or manual`);
    const hindrance = await named(spec.name, session.hindrance());
    if (hindrance) throw new Refusal(`${spec.name}: ${hindrance}`);
    this.controller = controller;
  }

  /** Turns a device's auto-tare off until the bench is made safe. */
  async suspendAutoTare({ session, identity }: Device): Promise<void> {
    if (!identity.auto_tare || !session?.setAutoTare) return;
    this.arm({ autoTare: identity.name });
    await named(identity.name, session.setAutoTare(false));
  }

  /** Of a remote controller. A device may store each set point, so one that it still has is not sent again. */
  async setFlow(flow: number, when: 'always' | 'if it differs' = 'if it differs'): Promise<void> {
    const { controller } = this;
    if (!controller?.session || (when !== 'always' && this.commanded?.flow === flow)) return;
    this.arm({ controller: controller.identity.name });
    this.expect(flow, controller.identity.full_scale_mol_s);
    const setPoint = await named(controller.identity.name, controller.session.setFlow(flow / controller.perUnit));
    this.commanded = { flow, setPoint };
  }

  /** Call before the operator is asked to let gas flow. */
  flowByHand(flow: number | undefined): void {
    this.arm({ byHand: true });
    this.guard.expected = undefined;
    if (flow !== undefined) this.expect(flow, flow);
  }

  /** By the controller, or else by the operator. */
  async askForFlow(flow: number): Promise<void> {
    if (this.controller) return this.setFlow(flow);
    const inSccm = (some: number): string =>
      `${significant(some / this.meter.molPerSccm, 3)} sccm (${micro(some, 3)} µmol/s)`;
    if (flow > 0) {
      this.flowByHand(flow);
      await this.operator.tell(this.call, `Set the flow to about ${inSccm(flow)}.`);
    } else {
      await this.operator.tell(this.call, 'Shut the flow off.');
      let left = await lastingFlow(this.meter, this.call);
      if (left) {
        await this.operator.tell(this.call, `The meter still sees ${inSccm(left)}. Shut the flow off.`);
        left = await lastingFlow(this.meter, this.call);
      }
      // Otherwise the status says so when the procedure ends.
      if (!left) this.flowIsShut();
    }
    this.commanded = { flow };
  }

  /** The operator has said so. */
  flowIsShut(): void {
    const { unsafe } = this;
    if (unsafe?.byHand) this.meter.store.set('unsafe', { ...unsafe, byHand: undefined });
  }

  /** In the order given. The operator is asked for the inlet and the outlet where they have no relay, and for the bypass where no valve has. */
  async setValves(wanted: Positions, more?: string): Promise<void> {
    const tasks: string[] = [];
    for (const [name, position] of Object.entries(wanted) as [ValveName, Position][]) {
      if (this.valves.has(name)) {
        this.arm({ valves: true });
        await this.valves.move(name, position);
      } else if (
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

  /** Zeroes the controller and sets the valves, each whatever becomes of the others. Gives what could not be done. */
  async makeSafe(): Promise<string[]> {
    const { unsafe } = this;
    if (!unsafe) return [];
    const attempt = (what: string, work: Promise<unknown>): Promise<string | undefined> =>
      work.then(
        () => undefined,
        (error: unknown) => `${what} (${messageOf(error)})`,
      );
    const [controller, valves] = await Promise.all([
      unsafe.controller &&
        attempt(`the set point of ${unsafe.controller} could not be put to zero`, this.zero(unsafe.controller)),
      unsafe.valves ? this.valves.makeSafe() : [],
    ]);
    const restore = async (name: string): Promise<void> => (await this.sessionOf(name)).setAutoTare?.(true);
    const autoTare =
      unsafe.autoTare && (await attempt(`the auto-tare of ${unsafe.autoTare} is still off`, restore(unsafe.autoTare)));
    const isShutByValve = unsafe.valves && !valves.length && this.meter.config.bench.valves.inlet?.safe === 'closed';
    const byHand = unsafe.byHand && !isShutByValve && 'the flow was set by hand, and must be shut off by hand';

    const left: Unsafe = {
      controller: controller ? unsafe.controller : undefined,
      valves: valves.length > 0 || undefined,
      autoTare: autoTare ? unsafe.autoTare : undefined,
      byHand: Boolean(byHand) || undefined,
    };
    const failures = [controller, ...valves, byHand, autoTare].flatMap((failure) => (failure ? [failure] : []));
    // The operator may have vouched for the bench in the meantime.
    if (this.unsafe) this.meter.store.set('unsafe', failures.length ? left : undefined);
    return failures;
  }

  close(): Promise<void> {
    return this.lines.close();
  }

  /** Every movement goes through here: none follows a stop, and none comes before its note in the store. */
  private arm(more: Unsafe): void {
    const { store } = this.meter;
    if (this.call.signal.aborted) throw reasonOf(this.call.signal);
    const { unsafe } = this;
    if (Object.entries(more).every(([key, value]) => unsafe?.[key as keyof Unsafe] === value)) return;
    store.set('unsafe', { ...unsafe, ...more });
    if (store.health().state !== 'memory') return;
    store.set('unsafe', unsafe);
    throw new Refusal('the store cannot be written, so after a crash nothing would stop the flow');
  }

  private expect(flow: number, fullScale: number): void {
    this.guard.expected = this.line && expectedOf(this.meter.settings, this.line, flow, fullScale);
  }

  private async sessionOf(name: string): Promise<FlowSession> {
    const held = this.controller?.identity.name === name ? this.controller.session : undefined;
    const session = held ?? (await connect(specOf(this.meter.config, name), this.lines));
    if (!session) throw new Refusal('it has no line');
    return session;
  }

  private async zero(name: string): Promise<void> {
    const session = await this.sessionOf(name);
    // A later try looks first, so that a device that stores its set point is not written to again and again.
    const isZero = !this.controller && (await session.read()).setPoint === 0;
    if (!isZero) await session.setFlow(0).catch(() => session.setFlow(0));
    const hindrance = await session.hindrance();
    if (hindrance) throw new Refusal(hindrance);
  }
}
