// From valid keys to the specifications of devices and valves.
import { FLOW_DRIVERS, type FlowDriverName } from '../../drivers/flow/registry.js';
import type { SensorSpecs } from '../../drivers/instruments.js';
import type { LineSettings } from '../../drivers/line/line.js';
import type { Wiring } from '../../drivers/line/lines.js';
import { isTcp } from '../../drivers/line/transport.js';
import type { CoilOptions } from '../../drivers/valves/modbus.js';
import { MODBUS_LINES } from '../../drivers/valves/modbus-line.js';
import { InputError, messageOf } from '../common/errors.js';
import type { UnitContext } from '../common/units/flow-units.js';
import { parseQuantity, splitQuantity } from '../common/units/quantity.js';
import type { Signal } from '../record/sweep.js';
import type { Complain } from './complain.js';
import { type DeviceKeys, type Position, VALVE_NAMES, type ValveKeys, type ValveName } from './device-schema.js';
import type { ConfigKeys } from './schema.js';
import { placeOfPort } from './sensors.js';

export interface DeviceSpec {
  readonly name: string;
  readonly keys: DeviceKeys;
  /** Left out for a device that has no line. */
  readonly remote?: Wiring & { readonly driver: FlowDriverName; readonly address: string; readonly deadline: number };
  readonly signal?: Signal;
  /** Present for a job's device that is attached to one. */
  readonly connector?: string;
}

export interface ValveSpec extends Wiring, CoilOptions {
  /** Where it stands with its coil off, and where it is left when a procedure ends. */
  readonly normally: Position;
  readonly safe: Position;
}

export interface BenchSpecs {
  readonly devices: ReadonlyMap<string, DeviceSpec>;
  readonly valves: Readonly<Partial<Record<ValveName, ValveSpec>>>;
}

/** The name of a controller that is a person. */
export const OPERATOR = 'manual';
/** No supply, and no pressure trapped. */
const SAFE: Record<ValveName, Position> = { inlet: 'closed', outlet: 'open', bypass: 'closed' };
const DEADLINE_S = 1;
const LINE_KEYS = ['port', 'baud', 'framing', 'address', 'timeout'] as const;

type Resolve = (path: string) => string;
type Fail = (key: string, message: string) => never;

function wiringOf(
  keys: DeviceKeys | ValveKeys,
  port: string,
  usual: Omit<LineSettings, 'port'>,
  resolve: Resolve,
): Wiring & { deadline: number } {
  const { path, lineKey } = placeOfPort(port, resolve);
  const line = { ...usual, port: path, baud: keys.baud ?? usual.baud, framing: keys.framing ?? usual.framing };
  return { line, lineKey, trace: keys.trace, deadline: (keys.timeout ?? DEADLINE_S) * 1000 };
}

function signalOf({ zero, full_scale: full }: NonNullable<DeviceKeys['signal']>): Signal {
  const kind = /A$/i.test(full) ? 'current' : 'voltage';
  const signal = { kind, zero: parseQuantity(zero, kind), full_scale: parseQuantity(full, kind) } as const;
  if (signal.full_scale <= signal.zero) throw new InputError('the signal at full scale must be above that at zero');
  return signal;
}

export function buildDevice(
  name: string,
  keys: DeviceKeys,
  all: ConfigKeys,
  context: UnitContext,
  resolve: Resolve,
  fail: Fail,
): DeviceSpec {
  const checked = <T>(key: string, read: () => T): T => {
    try {
      return read();
    } catch (error) {
      return fail(key, messageOf(error));
    }
  };
  const { driver, port, signal, full_scale: fullScale, resolution } = keys;
  if (name === OPERATOR && driver !== OPERATOR)
    fail('driver', `"${OPERATOR}" means the operator in a plan, so give this device another name`);
  if (fullScale !== undefined && !(checked('full_scale', () => parseQuantity(fullScale, 'flow', context)) > 0))
    fail('full_scale', 'must be positive');
  if (resolution !== undefined) {
    const dimension = checked('resolution', () => splitQuantity(resolution, 'flow')).unit === '%' ? 'ratio' : 'flow';
    if (checked('resolution', () => parseQuantity(resolution, dimension, context)) < 0)
      fail('resolution', 'cannot be negative');
  }
  if (signal && driver !== 'manual') fail('signal', 'goes with the driver manual');
  if (driver === 'manual' || driver === 'mqtt') {
    for (const key of LINE_KEYS) if (keys[key] !== undefined) fail(key, `does not go with the driver ${driver}`);
    if (fullScale === undefined)
      fail('full_scale', `is missing, and a device with the driver ${driver} cannot tell it`);
    if (driver === 'mqtt' && !all.device_flow)
      fail('driver', "reads the topic of the config's device_flow, which is missing");
    return { name, keys, signal: signal && checked('signal', () => signalOf(signal)) };
  }
  const { line, address: addresses } = FLOW_DRIVERS[driver];
  const { address = addresses.usual } = keys;
  if (!addresses.pattern.test(address)) fail('address', `must be ${addresses.expected}`);
  return {
    name,
    keys,
    remote: { driver, address, ...wiringOf(keys, port ?? fail('port', 'is missing'), line, resolve) },
  };
}

function buildValve(name: ValveName, keys: ValveKeys, resolve: Resolve): ValveSpec {
  const { port, address, coil, normally, safe = SAFE[name], protocol = isTcp(port) ? 'tcp' : 'rtu' } = keys;
  return { ...wiringOf(keys, port, MODBUS_LINES[protocol], resolve), protocol, address, coil, normally, safe };
}

/** Those on one line must speak alike, and answer to different addresses. */
function checkSharing({ devices, valves }: BenchSpecs, sensors: SensorSpecs | undefined, complain: Complain): void {
  const all = [
    ...[...devices.values()].flatMap(({ name, remote }) =>
      remote ? [{ ...remote, path: ['devices', name], speaks: remote.driver, at: remote.address.toUpperCase() }] : [],
    ),
    ...Object.entries(valves).map(([name, valve]) => ({
      ...valve,
      path: ['valves', name],
      speaks: valve.protocol,
      at: `${valve.address} ${valve.coil}`,
    })),
  ];
  for (const [i, { path, lineKey, line, speaks, at }] of all.entries()) {
    const [sensor] = Object.entries<Wiring>({ ...sensors }).find(([, spec]) => spec.lineKey === lineKey) ?? [];
    if (sensor) complain([...path, 'port'], `is that of the sensor ${sensor}`);
    for (const other of all.slice(0, i).filter((one) => one.lineKey === lineKey)) {
      const isAlike = other.speaks === speaks && other.line.baud === line.baud && other.line.framing === line.framing;
      if (!isAlike)
        complain([...path, 'port'], `is also that of ${other.path[1]}, whose protocol, baud or framing differs`);
      if (other.at === at)
        complain(path, `has the same port and ${path[0] === 'valves' ? 'coil' : 'address'} as ${other.path[1]}`);
    }
  }
}

/** A connector may have the port of one of the config's devices, and of nothing else. */
function checkConnectors(
  keys: ConfigKeys,
  others: Readonly<Record<string, Wiring>>,
  resolve: Resolve,
  complain: Complain,
): void {
  const taken = new Map(Object.entries(others).map(([name, { lineKey }]) => [lineKey, name]));
  for (const [name, { port }] of Object.entries(keys.connectors)) {
    if (name === OPERATOR || Object.hasOwn(keys.devices, name))
      complain(
        ['connectors', name],
        `"${name}" is the name of ${name === OPERATOR ? 'the operator' : 'a device'}; choose another`,
      );
    const { lineKey } = placeOfPort(port, resolve);
    if (taken.has(lineKey)) complain(['connectors', name, 'port'], `is also that of ${taken.get(lineKey)}`);
    taken.set(lineKey, name);
  }
}

export function buildBench(
  keys: ConfigKeys,
  context: UnitContext,
  sensors: SensorSpecs | undefined,
  resolve: Resolve,
  complain: Complain,
): BenchSpecs {
  const devices = Object.entries(keys.devices).map(([name, own]): [string, DeviceSpec] => [
    name,
    buildDevice(name, own, keys, context, resolve, (key, message) => complain(['devices', name, key], message)),
  ]);
  const valves = VALVE_NAMES.flatMap((name) => {
    const own = keys.valves[name];
    return own ? [[name, buildValve(name, own, resolve)] as const] : [];
  });
  const specs = { devices: new Map(devices), valves: Object.fromEntries(valves) };
  checkSharing(specs, sensors, complain);
  checkConnectors(keys, { ...sensors, ...specs.valves }, resolve, complain);
  return specs;
}
