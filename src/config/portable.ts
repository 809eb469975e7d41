// The config in force as plain data, so that another process computes with exactly that, whatever the file says by now.
import { resolve } from 'node:path';
import { InputError } from '../common/errors.js';
import type { Model } from '../record/settings.js';
import type { Complain } from './complain.js';
import type { Config } from './load.js';
import { buildSetup, describeElements } from './model/setup.js';
import { pathFrom } from './state-dir.js';

export interface PortableConfig extends Pick<Config, 'file' | 'keys' | 'written' | 'sensors' | 'bench' | 'warnings'> {
  readonly calibrations: Model['sensors'];
}

export function toPortable({ file, keys, written, sensors, bench, warnings, model }: Config): PortableConfig {
  const devices = new Map([...bench.devices].map(([name, spec]) => [name, { ...spec, remote: undefined }]));
  // Nothing is opened with it, so it needs no lines, whose settings hold code.
  return { file, keys, written, sensors, bench: { devices, valves: {} }, warnings, calibrations: model.sensors };
}

export function fromPortable({ calibrations, ...plain }: PortableConfig): Config {
  const complain: Complain = (path, message) => {
    throw new InputError(`${plain.file}: ${path.join('.')}: ${message}`);
  };
  const setups = describeElements(plain.keys, complain).map((one) =>
    buildSetup(plain.keys, one, calibrations, complain),
  );
  return { ...plain, ...setups[0]!, setups, complain, path: (typed) => pathFrom(resolve(plain.file), typed) };
}
