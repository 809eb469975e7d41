// A flow controller or meter as a procedure sees it: who it is, and what its numbers are in mol/s.
import { exchangesOn, type FlowIdentity, type FlowSession } from '../../drivers/flow/flow-driver.js';
import { FLOW_DRIVERS } from '../../drivers/flow/registry.js';
import { Fault } from '../../drivers/line/fault.js';
import type { Lines } from '../../drivers/line/lines.js';
import { sameSerial } from '../../drivers/sensor.js';
import { InputError, messageOf, Refusal } from '../common/errors.js';
import { ifKnown } from '../common/known.js';
import { findFlowUnit, type UnitContext } from '../common/units/flow-units.js';
import { findUnit, parseQuantity, splitQuantity } from '../common/units/quantity.js';
import type { DeviceSpec } from '../config/devices.js';
import type { Config } from '../config/load.js';
import { compositionOf } from '../config/model/composition.js';
import { gasShownBy, indicatedValue, plausible } from '../meter/indication.js';
import { ATMOSPHERE, type StandardConditions } from '../physics/constants.js';
import type { Gas } from '../physics/gas/gas.js';
import { sameGasName } from '../physics/gas/gases.js';
import { describeStandard, inMolesPerSecond, labelOf } from '../record/flow-unit.js';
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
}

/** Conditions that differ by less than this part are the same ones, rounded. */
const SAME = 1e-4;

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
  const found = session.identity.serial_number;
  if (serial && !sameSerial(found ?? '', serial))
    throw new Fault('identity', `found serial number ${found ?? '(none)'}, but expected ${serial}`);
  return session;
}

/** Gives nothing for a device that has no line. */
export async function connect({ name, keys, remote }: DeviceSpec, lines: Lines): Promise<FlowSession | undefined> {
  return remote && withName(name, identify(remote, keys.serial_number, lines));
}

/** A standard volume's conditions are never guessed from the name of a device's unit. */
function conditionsOf(
  { name, keys, remote }: DeviceSpec,
  told: FlowIdentity,
  byName: StandardConditions,
): StandardConditions {
  const { temperature, pressure, real_gas: realGas } = keys.standard_conditions ?? {};
  if (!remote)
    return {
      temperature: temperature ?? byName.temperature,
      pressure: pressure ?? byName.pressure,
      realGas: realGas ?? byName.realGas,
    };
  const own = ifKnown(told.standard, (text) => findFlowUnit(`sccm @ ${text}`)?.conditions);
  if (!own) {
    if (temperature !== undefined) return { temperature, pressure: pressure ?? ATMOSPHERE, realGas };
    throw new Refusal(
      `${name} cannot tell what its ${told.unit} means. State it under devices.${name}.standard_conditions, as in { temperature: 25 C, pressure: 101.325 kPa }`,
    );
  }
  const differs = (stated: number | undefined, value: number): boolean =>
    Math.abs((stated ?? value) / value - 1) > SAME;
  if (differs(temperature, own.temperature) || differs(pressure, own.pressure)) {
    throw new Refusal(
      `${name} says that its standard conditions are ${describeStandard(own)}, and the config states others`,
    );
  }
  return { ...own, realGas };
}

const gasNamed = (name: string | undefined, { gases }: Config): Gas | undefined =>
  ifKnown(name, (known) => gases.find(known));

/** `told` is what the device said; for one without a line, the config says it all. */
export function describe(
  spec: DeviceSpec,
  session: FlowSession | undefined,
  config: Config,
  flowing: Gas,
  factor?: number,
): Device {
  const { name, keys } = spec;
  const stated = ifKnown(keys.full_scale, (text) => splitQuantity(text, 'flow'));
  const topicUnit = keys.driver === 'mqtt' ? config.keys.device_flow?.unit : undefined;
  const told: FlowIdentity = session?.identity ?? { unit: topicUnit ?? stated?.unit ?? '', is_controller: false };
  const byName = findFlowUnit(told.unit, config.model.standard);
  if (!byName)
    throw new Refusal(`${name} gives its flow in "${told.unit}", which is not a flow of gas that is known here`);
  const unit = { ...byName, conditions: byName.conditions && conditionsOf(spec, told, byName.conditions) };
  const gasName = told.gas ?? keys.gas;
  const context = { standard: unit.conditions ?? config.model.standard, gas: flowing };
  const shownContext = { ...context, gas: gasShownBy({ gas: gasName, gas_factor: factor }, flowing, config) };
  let ofOwnGas: number;
  try {
    ofOwnGas = inMolesPerSecond(1, unit, shownContext.gas);
  } catch (error) {
    throw new Refusal(`${name}: ${messageOf(error)}, and its own is ${gasName ?? 'not stated'}`);
  }
  const inUnit = (text: string): number =>
    splitQuantity(text, 'flow').unit.toLowerCase() === told.unit.toLowerCase()
      ? splitQuantity(text, 'flow').value
      : parseQuantity(text, 'flow', shownContext) / ofOwnGas;
  const fullScale = told.full_scale ?? ifKnown(keys.full_scale, inUnit);
  if (!fullScale) throw new Refusal(`${name} cannot tell its full scale; state devices.${name}.full_scale`);
  if (keys.full_scale !== undefined && Math.abs(inUnit(keys.full_scale) / fullScale - 1) > SAME) {
    throw new Refusal(
      `${name} says that its full scale is ${fullScale} ${told.unit}, and the config states ${keys.full_scale}`,
    );
  }
  const resolution =
    ifKnown(keys.resolution, (text) =>
      text.endsWith('%') ? parseQuantity(text, 'ratio') * fullScale : inUnit(text),
    ) ?? told.resolution;
  const perUnit = ofOwnGas * (factor ?? 1);
  const identity = {
    name,
    driver: keys.driver,
    model: told.model ?? keys.model,
    serial_number: told.serial_number ?? keys.serial_number,
    firmware: told.firmware,
    gas: gasName,
    flow_unit: unit,
    unit: labelOf(unit),
    full_scale: fullScale,
    full_scale_mol_s: fullScale * perUnit,
    resolution_mol_s: ifKnown(resolution, (step) => step * perUnit),
    gas_factor: factor,
    auto_tare: told.auto_tare,
    zero_band: told.zero_band,
  };
  return { spec, identity, perUnit, context, shownContext, session };
}

/** Why the device's numbers are not of the gas that flows, if they are not. `key` is the plan's key for a conversion. */
export function gasMismatch({ identity, spec }: Device, config: Config, flowing: Gas, key: string): string | undefined {
  const { name, gas, gas_factor: factor } = identity;
  if (factor !== undefined) return undefined;
  if (gas === undefined) return spec.remote && `${name} cannot tell its gas; state devices.${name}.gas`;
  const own = gasNamed(gas, config);
  const hasSameShares = own?.mixture !== undefined && compositionOf(own) === compositionOf(flowing);
  if (hasSameShares || sameGasName(own?.name ?? gas, flowing.name)) return undefined;
  return `${name} is set to ${gas}, and the meter to ${flowing.name}. Change one of them, or state the conversion as ${key}`;
}

/** A flow as it is written for this device, in mol/s. A percentage is of its full scale, and sccm are its own. */
export function flowFor({ identity, context }: Device, typed: string): number {
  const { value, unit } = splitQuantity(typed, 'flow');
  return unit === '%' ? (value / 100) * identity.full_scale_mol_s : parseQuantity(typed, 'flow', context);
}

/** What the operator has read off a device, in its own unit. */
export function typedIndication({ spec: { signal }, identity, shownContext }: Device, typed: string): number {
  const { value, unit } = splitQuantity(typed, 'flow');
  const level = signal && findUnit(unit, signal.kind)?.(value, {});
  if (level === undefined && unit !== '%' && !findUnit(unit, 'flow')) {
    const others = signal
      ? `, % or ${signal.kind === 'voltage' ? 'V' : 'mA'}`
      : ' or %. Volts need the key signal in the config';
    throw new InputError(`type it with its unit: ${identity.flow_unit.name}${others}`);
  }
  const shown =
    signal && level !== undefined
      ? ((level - signal.zero) / (signal.fullScale - signal.zero)) * identity.full_scale
      : indicatedValue(identity, typed, shownContext);
  return plausible(identity, typed, shown);
}
