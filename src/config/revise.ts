// Which settings a stored reading is computed again with.
import { SENSOR_NAMES } from '../../drivers/instruments.js';
import { sameSerial } from '../../drivers/sensor.js';
import type { Gas } from '../physics/gas/gas.js';
import { canonical, type Model, sealSettings, type Settings, type Tare } from '../pipeline/settings.js';
import type { Config } from './load.js';

export interface Corrections {
  readonly gas?: string;
  /** Pa */
  readonly tare?: number;
}

/** The recorded gas, with the config's data for it. */
function gasOf(config: Config, recorded: Settings, newest: Settings): Gas {
  // A config that names another gas than the daemon last ran with is a correction of that gas. Readings from earlier
  // configs, or after `qcfm gas`, were of other gases, and stay so.
  const corrected = config.model.gas.name !== newest.configuredGas && recorded.gas.name === newest.configuredGas;
  if (corrected) return config.model.gas;
  if (config.gases.names.includes(recorded.gas.name)) return config.gases.get(recorded.gas.name);
  return recorded.gas;
}

/** A certificate is not applied to readings from an instrument with another serial number than the config's. */
function sensorsOf(config: Config, recorded: Settings): Model['sensors'] {
  const entries = SENSOR_NAMES.map((name) => {
    const spec = config.sensors?.[name];
    const wanted = spec?.serialNumber;
    const found = recorded.instruments[name]?.serial_number;
    const sensor =
      spec && !(wanted && found && !sameSerial(wanted, found)) ? config.model.sensors[name] : recorded.sensors[name];
    const curve = recorded.sensors[name]?.curve;
    // Whether a resistance was recorded is a fact of the record.
    return [name, sensor && { ...sensor, curve: curve && (sensor.curve ?? curve) }];
  });
  return Object.fromEntries(entries) as Model['sensors'];
}

/** A typed offset holds at the pressure of the recorded tare. With none or several, it is taken to hold at each reading's. */
function typedTare(difference: number, { tares }: Settings): Tare {
  const pressure = tares.length === 1 ? tares[0]!.pressure : 0;
  return { time: 0, pressure, difference, scatter: 0, readings: 0 };
}

/** The config's element, plumbing, gas data, certificates, limits and uncertainties; the recorded gas and tare unless corrected. */
export function revise(config: Config, recorded: Settings, newest: Settings, corrections: Corrections): Settings {
  const sensors = sensorsOf(config, recorded);
  const tares = corrections.tare === undefined ? recorded.tares : [typedTare(corrections.tare, recorded)];
  const gas = corrections.gas ? config.gases.get(corrections.gas) : gasOf(config, recorded, newest);
  const plumbing = config.model.plumbing ?? recorded.plumbing;
  return sealSettings({ ...recorded, ...config.model, gas, sensors, tares, plumbing });
}

/** The parts in which two settings differ. */
export function differences(a: Settings, b: Settings): string[] {
  const parts = [
    'gas',
    'element',
    'plumbing',
    'sensors',
    'tares',
    'limits',
    'uncertainty',
    'uReference',
    'standard',
    'rules',
  ] as const;
  return parts.filter((part) => canonical(a[part]) !== canonical(b[part]));
}
