import { Lines, type Wiring } from './line/lines.js';
import { Gauge, type GaugeOptions } from './pressure/gauge.js';
import { THERMOMETER_DRIVERS, type ThermometerDriverName } from './temperature/registry.js';
import { Thermometer, type ThermometerOptions } from './temperature/thermometer.js';

export const SENSOR_NAMES = ['p1', 'p2', 't1', 't2'] as const;
export type SensorName = (typeof SENSOR_NAMES)[number];

export interface GaugeSpec extends Wiring, GaugeOptions {
  readonly driver: 'digiquartz';
}

export interface ThermometerSpec extends Wiring, ThermometerOptions {
  readonly driver: ThermometerDriverName;
}

export interface SensorSpecs {
  readonly p1: GaugeSpec;
  readonly p2: GaugeSpec;
  readonly t1: ThermometerSpec;
  readonly t2: ThermometerSpec;
}

export interface Instruments {
  readonly p1: Gauge;
  readonly p2: Gauge;
  readonly t1: Thermometer;
  readonly t2: Thermometer;
  close(): Promise<void>;
}

/** Builds the four sensors. No port is opened until one is used. */
export function createInstruments(specs: SensorSpecs, trace: (port: string, traffic: string) => void): Instruments {
  const lines = new Lines(
    SENSOR_NAMES.map((name) => specs[name]),
    trace,
  );
  const thermometer = (spec: ThermometerSpec): Thermometer =>
    new Thermometer(lines.of(spec), THERMOMETER_DRIVERS[spec.driver], spec);
  const t1 = thermometer(specs.t1);
  const t2 = thermometer(specs.t2);
  return {
    p1: new Gauge(lines.of(specs.p1), specs.p1),
    p2: new Gauge(lines.of(specs.p2), specs.p2),
    t1,
    t2,
    async close() {
      const released = Promise.all([t1.release(), t2.release()]);
      await Promise.race([released, new Promise((resolve) => setTimeout(resolve, 1200).unref())]);
      // Closing a port discards what has not been sent yet.
      await new Promise((resolve) => setTimeout(resolve, 50));
      await lines.close();
    },
  };
}
