import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import type { SensorName } from '../../drivers/instruments.js';
import { THERMOMETER_DRIVERS, type ThermometerDriverName } from '../../drivers/temperature/registry.js';
import { cvdResistance, IEC_60751 } from '../../drivers/temperature/resistance.js';
import { micro } from '../common/format.js';
import { ifKnown } from '../common/known.js';
import { Cable, type CableOptions } from './cable.js';
import type { Device, Say } from './instruments/device.js';
import { digiquartz, type GaugeModel } from './instruments/digiquartz.js';
import { READOUTS } from './instruments/readouts.js';
import { Process, type Truth } from './process.js';
import { seededRandom } from './random.js';

export interface BenchOptions {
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
  readonly truth?: Partial<Truth>;
}

/** What each instrument adds to the truth: Pa or K. */
export const OFFSETS = { p1: 23, p2: -4, t1: 0.004, t2: -0.004 } as const;
const NOISE = { pascals: 0.3, kelvin: 0.0005 };
const SERIALS = { p1: '900001', p2: '900002', t1: 'SIM001', t2: 'SIM002' } as const;
const PT100 = { type: 'cvd', r0: 100, ...IEC_60751 } as const;

export interface Bench {
  readonly process: Process;
  /** Sensors on one line share a cable, and two channels of one readout a device. */
  readonly cables: Readonly<Record<SensorName, Cable>>;
  readonly devices: Readonly<Record<SensorName, Device>>;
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
    new Cable({ link: options.tcp ? undefined : join(folder, name), baud, ...more });
  // A loop returns what no gauge takes for itself alone; this RS-485 adapter returns everything.
  const returns = { separate: undefined, loop: (line: string) => !/^\*0[12]/.test(line), rs485: () => true }[wiring];
  const p1 = cable('p1', gaugeBaud, { returns, halfDuplex: wiring === 'rs485' });
  const t1 = cable('t1', THERMOMETER_DRIVERS[driver].line.baud);
  const cables = {
    p1,
    p2: returns ? p1 : cable('p2', gaugeBaud),
    t1,
    t2: readout.channels ? t1 : cable('t2', THERMOMETER_DRIVERS[driver].line.baud),
  };
  const distinct = [...new Set(Object.values(cables))];

  /** A device speaks into whichever cable it is on now. */
  const attach = (name: SensorName, create: (say: Say) => Device): Device => {
    const device: Device = create((...words) => distinct.find((one) => one.devices.includes(device))?.say(...words));
    cables[name].devices.push(device);
    return device;
  };
  const address = (name: 'p1' | 'p2'): number => (returns && name === 'p2' ? 2 : 1);
  const gauge = (name: 'p1' | 'p2'): Device => {
    const pascals = (): number =>
      process.pressures()[name === 'p1' ? 0 : 1] + OFFSETS[name] + NOISE.pascals * random.normal();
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
  const devices = { p1: gauge('p1'), p2: gauge('p2'), t1: first, t2: readout.channels ? first : thermometer('t2') };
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
    openProbes,
    sensors: { p1: gaugeKeys('p1'), p2: gaugeKeys('p2'), t1: thermometerKeys('t1'), t2: thermometerKeys('t2') },
    close: () => distinct.forEach((one) => one.close()),
  };
}

/** The `plumbing` block that describes a bench as it is now. */
export function plumbingKeys({ process }: Bench): object {
  const { side, upstreamVolume, downstreamVolume } = process.truth;
  const volume = side === 'upstream' ? upstreamVolume : downstreamVolume;
  return {
    device_side: side,
    [`${side}_volume`]: `${micro(volume)} cm3`,
    [`u_${side}_volume`]: `${micro(volume / 100)} cm3`,
  };
}

/** A whole config for a bench, as plain data. */
export function benchConfig(bench: Bench, more: object): object {
  return {
    id: 'demo',
    gas: bench.process.truth.gas.name,
    element: { radius: '156.885 um', length: '6.4 m', coil_radius: '100 mm' },
    uncertainty: { geometry: '0.02 %' },
    sensors: bench.sensors,
    state_dir: 'state',
    ...more,
  };
}
