// From the config to the note, and from the note back to lines.
import { FLOW_DRIVERS } from '../../../drivers/flow/registry.js';
import type { GaugeSpec } from '../../../drivers/instruments.js';
import type { LineSettings } from '../../../drivers/line/line.js';
import type { Wiring } from '../../../drivers/line/lines.js';
import { DIGIQUARTZ_LINE } from '../../../drivers/pressure/digiquartz.js';
import { MODBUS_LINES } from '../../../drivers/valves/modbus-line.js';
import { VALVE_NAMES } from '../../config/device-schema.js';
import type { DeviceSpec, ValveSpec } from '../../config/devices.js';
import { placeOfPort } from '../../config/sensors.js';
import type { BenchHost, MeterView } from '../../meter/views.js';
import { ATMOSPHERE, GAS_CONSTANT, REFERENCE_TEMPERATURE } from '../../physics/constants.js';
import { ASSUMED_VOLUME, capillaryVolume, conductanceAtRest } from '../../physics/flow/plumbing.js';
import { USABLE_SCALE } from '../../record/settings.js';
import type { Unsafe } from '../../store/state.js';
import { fullScaleOf } from './guard.js';
import { type Note, type NotedDevice, notedDeviceSchema, type NotedPort, type NotedValve } from './note.js';

/** The tubing may empty this much more slowly than its stated volume and Poiseuille's law would have it. */
const SLOWER = 2;

const portOf = ({ line: { port, baud, framing } }: Wiring): NotedPort => ({ port, baud, framing });

function wiringOf({ port, baud, framing }: NotedPort, usual: Omit<LineSettings, 'port'>): Wiring {
  const { lineKey } = placeOfPort(port, (path) => path);
  return { line: { ...usual, port, baud, framing }, lineKey, trace: false };
}

export function notedDevice({ name: own, keys, remote, connector }: DeviceSpec): NotedDevice | undefined {
  if (!remote) return undefined;
  const { driver, address, deadline } = remote;
  const name = connector === undefined ? own : `${own} on ${connector}`;
  const noted = { name, driver, ...portOf(remote), address, deadline_ms: deadline, serial_number: keys.serial_number };
  return connector === undefined ? noted : { ...noted, is_on_connector: true };
}

export function remoteOf(device: NotedDevice): NonNullable<DeviceSpec['remote']> {
  const { driver, address, deadline_ms: deadline } = device;
  return { driver, address, deadline, ...wiringOf(device, FLOW_DRIVERS[driver].line) };
}

export function isSamePlace(a: NotedDevice, b: NotedDevice): boolean {
  return remoteOf(a).lineKey === remoteOf(b).lineKey && a.address.toUpperCase() === b.address.toUpperCase();
}

export function valveSpecOf(valve: NotedValve): ValveSpec {
  const { protocol, address, coil, normally, safe, deadline_ms: deadline } = valve;
  return { protocol, address, coil, normally, safe, deadline, ...wiringOf(valve, MODBUS_LINES[protocol]) };
}

export function gaugeSpecOf(gauge: Note['gauges']['p1']): GaugeSpec {
  const { address, serial_number: serialNumber } = gauge;
  return { driver: 'digiquartz', address, serialNumber, ...wiringOf(gauge, DIGIQUARTZ_LINE) };
}

function notedGauges({ config, settings, live, periodMs }: MeterView): Note['gauges'] {
  const { gas, element, plumbing, instruments } = settings;
  const gauge = (name: 'p1' | 'p2'): Note['gauges']['p1'] => ({
    ...portOf(config.sensors[name]),
    address: config.sensors[name].address,
    serial_number: instruments[name]?.serial_number ?? config.sensors[name].serialNumber,
  });
  const { sample, corrected } = live?.entry ?? {};
  const difference = ({ p1 = NaN, p2 = NaN }: { p1?: number; p2?: number } = {}): number => p1 - p2;
  const conductance = conductanceAtRest(gas, element, ATMOSPHERE, REFERENCE_TEMPERATURE);
  const volume = (plumbing ? plumbing.volume + 3 * plumbing.uVolume : ASSUMED_VOLUME) + capillaryVolume(element);
  return {
    p1: gauge('p1'),
    p2: gauge('p2'),
    offset_pa: Math.round(difference(sample) - difference(corrected)) || 0,
    period_ms: periodMs,
    slowest_s: (SLOWER * volume) / (GAS_CONSTANT * REFERENCE_TEMPERATURE * conductance),
    mol_s_per_pa: conductance,
    bypass_relieves:
      plumbing?.side !== 'downstream' && fullScaleOf(settings, 'p2') >= USABLE_SCALE * fullScaleOf(settings, 'p1'),
  };
}

/** The devices that last answered on the config's connectors. They may have been unplugged since. */
export function connectedDevices({ config, store }: BenchHost): NotedDevice[] {
  const connected = store.get('connected');
  if (!connected) return [];
  return Object.entries(config.keys.connectors).flatMap(([name, { port }]) => {
    const device = notedDeviceSchema.safeParse(connected[name]).data;
    return device?.port === placeOfPort(port, config.path).path ? device : [];
  });
}

/** With every actuator that the config has now or a job has connected, beside those of an earlier note. */
export function noteOf(meter: BenchHost, earlier?: Partial<Note>): Note {
  const { devices: known = [], valves: knownValves = [] } = earlier ?? {};
  const { bench } = meter.config;
  const devices = [...known];
  const configured = [...bench.devices.values()].flatMap((spec) => notedDevice(spec) ?? []);
  for (const device of [...configured, ...connectedDevices(meter)])
    if (!devices.some((other) => isSamePlace(device, other))) devices.push(device);
  const valves = VALVE_NAMES.flatMap((name) => {
    const noted = knownValves.find((valve) => valve.name === name);
    const spec = bench.valves[name];
    if (noted || !spec) return noted ?? [];
    const { protocol, address, coil, normally, safe, deadline } = spec;
    return { name, ...portOf(spec), protocol, address, coil, normally, safe, deadline_ms: deadline };
  });
  const closesInlet = valves.some(({ name, safe }) => name === 'inlet' && safe === 'closed');
  return {
    ...earlier,
    devices,
    valves,
    gauges: earlier?.gauges ?? notedGauges(meter),
    must_be_shut: closesInlet || earlier?.must_be_shut === true,
  };
}

/** Earlier versions kept their note in the store, and named the devices by the config. */
export function noteOfStore(meter: BenchHost, unsafe: Unsafe | undefined): Note | undefined {
  if (!unsafe) return undefined;
  const note = noteOf(meter, { must_be_shut: true });
  const devices = note.devices.map((device) => ({
    ...device,
    is_commanded: device.name === unsafe.controller,
    auto_tare: device.name === unsafe.autoTare ? {} : undefined,
  }));
  return { ...note, devices };
}
