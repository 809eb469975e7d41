import { SENSOR_NAMES, type SensorSpecs } from '../../../drivers/instruments.js';
import { InputError } from '../../common/errors.js';
import type { MeterConfig } from '../../config/load.js';

export interface TraceOption {
  readonly trace?: true | string;
}

/** The config with `trace` turned on for the sensors that --trace names. */
export function withTrace(config: MeterConfig, { trace }: TraceOption): MeterConfig {
  const names: readonly string[] = trace === true ? SENSOR_NAMES : (trace?.toLowerCase().split(',') ?? []);
  const unknown = names.find((name) => !Object.hasOwn(config.sensors, name));
  if (unknown !== undefined) throw new InputError(`--trace: "${unknown}" is not one of ${SENSOR_NAMES.join(', ')}`);
  const sensors = SENSOR_NAMES.map((name) => [
    name,
    { ...config.sensors[name], ...(names.includes(name) && { trace: true }) },
  ]);
  return { ...config, sensors: Object.fromEntries(sensors) as SensorSpecs };
}
