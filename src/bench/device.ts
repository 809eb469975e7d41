// A flow controller or meter as a procedure sees it: who it is, and what its numbers are in mol/s.
import { exchangesOn, type FlowSession, switchableSource } from '../../drivers/flow/flow-driver.js';
import { FLOW_DRIVERS } from '../../drivers/flow/registry.js';
import { Fault } from '../../drivers/line/fault.js';
import type { Lines } from '../../drivers/line/lines.js';
import { sameSerial } from '../../drivers/sensor.js';
import { InputError, messageOf, Refusal } from '../common/errors.js';
import { ifKnown } from '../common/known.js';
import type { UnitContext } from '../common/units/flow-units.js';
import { parseQuantity, splitQuantity } from '../common/units/quantity.js';
import type { DeviceSpec } from '../config/devices.js';
import type { Config } from '../config/load.js';
import { isOwnUnit } from '../config/indication.js';
import type { DeviceIdentity } from '../record/sweep.js';

export interface Device {
  readonly spec: DeviceSpec;
  readonly identity: DeviceIdentity;
  /** The mol/s of the gas that flows, for one of the device's own unit. */
  readonly perUnit: number;
  /** What a flow that is written for this device means. */
  readonly context: UnitContext;
  /** The same for a flow that it shows. */
  readonly shownContext: UnitContext;
  /** Left out for a device that has no line. */
  readonly session?: FlowSession;
  /** Its standard volumes are taken to be of ideal gas only because nobody has said. */
  readonly isConventionUnknown: boolean;
  /** What is assumed of its unit. */
  readonly unitDoubt?: string;
}

/** A device's fault as a refusal that names it. */
export async function withName<T>(name: string, work: Promise<T>): Promise<T> {
  try {
    return await work;
  } catch (error) {
    throw error instanceof Fault ? new DeviceFault(name, error) : error;
  }
}

export class DeviceFault extends Refusal {
  constructor(
    name: string,
    readonly fault: Fault,
  ) {
    super(`${name}: ${fault.message}`);
  }
}

export const silentTopic = (name: string): Refusal =>
  new Refusal(`the topic of ${name} is silent; check that the device publishes on device_flow.topic`);

/** In a few words, without the bytes on the line. */
export function causeOf(error: unknown): string {
  const fault = error instanceof DeviceFault ? error.fault : error;
  if (fault instanceof Fault && fault.kind === 'timeout') return 'it does not answer';
  return fault instanceof Fault && fault.kind === 'garbled' ? 'its reply cannot be read' : messageOf(fault);
}

export function specOf({ bench }: Config, name: string): DeviceSpec {
  const spec = bench.devices.get(name.toLowerCase());
  if (spec) return spec;
  const names = [...bench.devices.keys()].join(', ');
  throw new InputError(
    `there is no device "${name}"; ${names ? `the config has ${names}` : 'the config has no devices'}`,
  );
}

/** Reads who a device is, and refuses another than the one with this serial number. It changes nothing. */
export async function identify(
  remote: NonNullable<DeviceSpec['remote']>,
  serial: string | undefined,
  lines: Lines,
): Promise<FlowSession> {
  const session = await FLOW_DRIVERS[remote.driver].connect(
    exchangesOn(lines.of(remote)),
    remote.address,
    remote.deadline,
  );
  const fault = faultOfIdentity(session, serial);
  if (fault) throw fault;
  return session;
}

export function faultOfIdentity({ identity }: FlowSession, serial: string | undefined): Fault | undefined {
  const found = identity.serial_number;
  if (!serial || sameSerial(found ?? '', serial)) return undefined;
  return new Fault('identity', `found serial number ${found ?? '(none)'}, but expected ${serial}`);
}

/** Gives nothing for a device that has no line. */
export async function connect({ name, keys, remote }: DeviceSpec, lines: Lines): Promise<FlowSession | undefined> {
  return remote && withName(name, identify(remote, keys.serial_number, lines));
}

/** Why a controller would not follow its set point, if it would not. One that can be switched to the line would. */
export async function hindranceTo({ session, identity: { name } }: Device): Promise<string | undefined> {
  const ask = async (): Promise<string | undefined> => session?.hindrance((await switchableSource(session))?.line);
  return ifKnown(await withName(name, ask()), (hindrance) => `${name}: ${hindrance}`);
}

/** Clears a device's error flags, and says which they were. */
export async function clearErrors({ session, identity: { name } }: Device): Promise<string | undefined> {
  const flags = (await withName(name, Promise.resolve(session?.clearErrors?.()))) ?? [];
  return flags.length ? `old error flags of ${name} were cleared: ${flags.join(', ')}` : undefined;
}

/** A flow as it is written for this device, in mol/s. A percentage is of its full scale, and sccm are its own. */
export function flowFor({ identity, context, perUnit }: Device, typed: string): number {
  const { value, unit } = splitQuantity(typed, 'flow');
  if (isOwnUnit(identity, unit)) return (value * perUnit) / (identity.gas_factor ?? 1);
  return unit === '%' ? (value / 100) * identity.full_scale_mol_s : parseQuantity(typed, 'flow', context);
}
