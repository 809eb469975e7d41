import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { FLOW_DRIVERS } from '../../drivers/flow/registry.js';
import type { SensorName } from '../../drivers/instruments.js';
import { THERMOMETER_DRIVERS, type ThermometerDriverName } from '../../drivers/temperature/registry.js';
import { cvdResistance, IEC_60751 } from '../../drivers/temperature/resistance.js';
import { MODBUS_LINES } from '../../drivers/valves/modbus-line.js';
import { micro } from '../common/format.js';
import { ifKnown } from '../common/known.js';
import { SIMULATED_SERIALS as SERIALS } from '../record/standard.js';
import { Cable, type CableOptions } from './cable.js';
import { Controller, type ControllerErrors } from './flow/controller.js';
import { type ControllerModel, type ControllerName, CONTROLLERS } from './flow/controllers.js';
import { COILS, relayBoard } from './flow/relay-board.js';
import type { Device, Say } from './instruments/device.js';
import { digiquartz, type GaugeModel } from './instruments/digiquartz.js';
import { READOUTS } from './instruments/readouts.js';
import { Process, type Truth } from './process.js';
import { seededRandom } from './random.js';

export interface BenchOptions extends Pick<CableOptions, 'openEndpoint' | 'adapterMs'> {
  /** Where the links to the pseudo-terminals go. */
  readonly folder: string;
  readonly tcp?: boolean;
  /** How the gauges are connected. */
  readonly wiring?: 'separate' | 'loop' | 'rs485';
  readonly thermometer?: ThermometerDriverName;
  /** The gauges' PI and TI. The default, 666 ms, is the factory's. Shorter times speed up the whole bench. */
  readonly integrationMs?: number;
  /** By default 9600, or more where the gauges are quick. */
  readonly gaugeBaud?: number;
  /** How long a gauge takes for a measurement, where that is not what its settings say. */
  readonly measurementMs?: number;
  readonly gaugeSettings?: GaugeModel['settings'];
  readonly seed?: number;
  /** With neither offset nor noise. */
  readonly exactGauges?: boolean;
  readonly truth?: Partial<Truth>;
  /** A flow controller on a line, and its hidden errors. */
  readonly controller?: ControllerName;
  readonly controllerErrors?: ControllerErrors;
  /** A relay board for the three valves. */
  readonly valves?: boolean;
}

/** What each instrument adds to the truth: Pa or K. */
export const OFFSETS = { p1: 23, p2: -4, t1: 0.004, t2: -0.004 } as const;
const NOISE = { pascals: 0.3, kelvin: 0.0005 };
const PT100 = { type: 'cvd', r0: 100, ...IEC_60751 } as const;

export const ACTUATORS = ['mfc', 'relays'] as const;
export type Actuator = (typeof ACTUATORS)[number];

export interface Bench {
  readonly process: Process;
  /** Sensors on one line share a cable, and two channels of one readout a device. */
  readonly cables: Readonly<Record<SensorName, Cable> & Partial<Record<Actuator, Cable>>>;
  readonly devices: Readonly<Record<SensorName, Device> & Partial<Record<Actuator, Device>>>;
  readonly controller?: Controller;
  /** The `devices` and `valves` blocks of that config. */
  readonly actuators: object;
  readonly openProbes: Set<SensorName>;
  /** The `sensors` block of a config that points at this bench. */
  readonly sensors: Readonly<Record<SensorName, Record<string, unknown>>>;
  close(): void;
}

export async function startBench(options: BenchOptions): Promise<Bench> {
  const { folder, wiring = 'separate', thermometer: driver = 'fluke-1502a', integrationMs = 666 } = options;
  const process = new Process(options.truth);
  const random = seededRandom(options.seed ?? 1);
  const openProbes = new Set<SensorName>();
  const readout = READOUTS[driver];
  const gaugeBaud = options.gaugeBaud ?? (integrationMs >= 200 ? 9600 : integrationMs > 0 ? 115_200 : 921_600);
  mkdirSync(folder, { recursive: true });

  const cable = (name: string, baud: number, more: Partial<CableOptions> = {}): Cable =>
    new Cable({
      link: options.tcp ? undefined : join(folder, name),
      openEndpoint: options.openEndpoint,
      adapterMs: options.adapterMs,
      baud,
      ...more,
    });
  // A loop returns what no gauge takes for itself alone; this RS-485 adapter returns everything.
  const returns = { separate: undefined, loop: (line: string) => !/^\*0[12]/.test(line), rs485: () => true }[wiring];
  const p1 = cable('p1', gaugeBaud, { returns, halfDuplex: wiring === 'rs485' });
  const t1 = cable('t1', THERMOMETER_DRIVERS[driver].line.baud);
  const model: ControllerModel | undefined = ifKnown(options.controller, (name) => CONTROLLERS[name]);
  const mfc = model && cable('mfc', FLOW_DRIVERS[model.driver].line.baud);
  const relays = options.valves ? cable('relays', MODBUS_LINES.rtu.baud) : undefined;
  const cables = {
    ...(mfc && { mfc }),
    ...(relays && { relays }),
    p1,
    p2: returns ? p1 : cable('p2', gaugeBaud),
    t1,
    t2: readout.channels ? t1 : cable('t2', THERMOMETER_DRIVERS[driver].line.baud),
  };
  const distinct = [...new Set(Object.values(cables))];

  /** A device speaks into whichever cable it is on now. */
  const attach = (name: SensorName | Actuator, create: (say: Say) => Device): Device => {
    const device: Device = create((...words) => distinct.find((one) => one.devices.includes(device))?.say(...words));
    cables[name]?.devices.push(device);
    return device;
  };
  const address = (name: 'p1' | 'p2'): number => (returns && name === 'p2' ? 2 : 1);
  const gauge = (name: 'p1' | 'p2'): Device => {
    const pascals = (): number =>
      process.pressures()[name === 'p1' ? 0 : 1] +
      (options.exactGauges ? 0 : OFFSETS[name] + NOISE.pascals * random.normal());
    const settings = { PI: String(integrationMs), TI: String(integrationMs), ...options.gaugeSettings };
    const measurementMs = options.measurementMs ?? (settings.PI === undefined ? 2 * integrationMs : undefined);
    return attach(name, (say) =>
      digiquartz({ serial: SERIALS[name], address: address(name), pascals, settings, measurementMs }, say),
    );
  };
  const thermometer = (name: 't1' | 't2'): Device => {
    const kelvin = (channel: string): number | undefined => {
      const probe = readout.channels ? (['t1', 't2'] as const)[readout.channels.indexOf(channel)] : name;
      return probe && !openProbes.has(probe)
        ? process.temperature() + OFFSETS[probe] + NOISE.kelvin * random.normal()
        : undefined;
    };
    const ohms = (channel: string): number | undefined =>
      ifKnown(kelvin(channel), (value) => cvdResistance(PT100, value));
    return attach(name, (say) =>
      readout.create({ serial: SERIALS[name], kelvin, ohms, pace: Math.max(integrationMs, 10) / 666 }, say),
    );
  };
  const first = thermometer('t1');
  const controller = model && new Controller(process, random, model.fullScale, options.controllerErrors);
  const devices = {
    p1: gauge('p1'),
    p2: gauge('p2'),
    t1: first,
    t2: readout.channels ? first : thermometer('t2'),
    mfc: controller && attach('mfc', (say) => model.create(controller, say)),
    relays: relays && attach('relays', (say) => relayBoard(process, say)),
  };
  await Promise.all(distinct.map((one) => one.plug()));

  const gaugeKeys = (name: 'p1' | 'p2'): Record<string, unknown> => ({
    driver: 'digiquartz',
    port: cables[name].port,
    baud: gaugeBaud,
    address: address(name),
    serial_number: SERIALS[name],
  });
  const thermometerKeys = (name: 't1' | 't2'): Record<string, unknown> => ({
    driver,
    port: cables[name].port,
    ...(readout.channels && { channel: readout.channels[name === 't1' ? 0 : 1] }),
    ...(THERMOMETER_DRIVERS[driver].needsCurve && { curve: { type: 'iec-60751', r0: '100 ohm' } }),
  });
  return {
    process,
    cables,
    devices,
    controller,
    actuators: {
      devices: mfc && { mfc: { driver: model.driver, port: mfc.port, ...model.keys } },
      valves:
        relays &&
        Object.fromEntries(
          COILS.map((name, coil) => [name, { driver: 'modbus', protocol: 'rtu', port: relays.port, coil }]),
        ),
    },
    openProbes,
    sensors: { p1: gaugeKeys('p1'), p2: gaugeKeys('p2'), t1: thermometerKeys('t1'), t2: thermometerKeys('t2') },
    close: () => distinct.forEach((one) => one.close()),
  };
}

/** The `plumbing` block that describes a bench as it is now. */
export function plumbingKeys({ process }: Bench): object {
  const { side, upstreamVolume, downstreamVolume } = process.truth;
  return {
    device_side: side,
    upstream_volume: `${micro(upstreamVolume)} cm3`,
    u_upstream_volume: `${micro(upstreamVolume / 100)} cm3`,
    downstream_volume: `${micro(downstreamVolume)} cm3`,
    u_downstream_volume: `${micro(downstreamVolume / 100)} cm3`,
  };
}

const SIMULATED = 'Simulated, and traceable to nothing';

/** With this, a certificate can be tried out to its end. */
export const SIMULATED_LABORATORY = {
  name: 'Simulated laboratory',
  address: 'No address: nothing here was measured',
  country: 'ZZ',
  traceability: { element: SIMULATED, gauges: SIMULATED, thermometers: SIMULATED },
};

/** A whole config for a bench, as plain data. */
export function benchConfig(bench: Bench, more: object): object {
  return {
    id: 'demo',
    gas: bench.process.truth.gas.name,
    element: { radius: '156.885 um', length: '6.4 m', coil_radius: '100 mm' },
    uncertainty: { geometry: '0.02 %' },
    sensors: bench.sensors,
    ...bench.actuators,
    state_dir: 'state',
    ...more,
  };
}
