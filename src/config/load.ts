import { resolve } from 'node:path';
import type { SensorSpecs } from '../../drivers/instruments.js';
import { InputError } from '../common/errors.js';
import { isLoopback } from '../common/network.js';
import { readTextFile } from '../common/text-file.js';
import { findUnit, unitsOf, whyRefused } from '../common/units/quantity.js';
import type { Acquisition } from '../pipeline/acquisition/acquire.js';
import type { Complain } from './complain.js';
import { type BenchSpecs, buildBench } from './devices.js';
import { checkCapability } from './laboratory/capability.js';
import { driftDoubts } from './laboratory/standards.js';
import { gasDoubts } from './model/gas-doubts.js';
import { buildSetup, type Described, describeElements, type Setup } from './model/setup.js';
import { parseConfig } from './parse.js';
import type { ConfigKeys } from './schema.js';
import { buildSensors } from './sensors.js';
import type { HttpKeys } from './service-schema.js';
import { CONFIG_SIZE_LIMIT, pathFrom, usualStateDir } from './state-dir.js';

/** Its model and gases are those of the first element, until `withElement` chooses another. */
export interface Config extends Setup {
  readonly file: string;
  readonly keys: ConfigKeys;
  /** The same before the schema has read them. */
  readonly written: Readonly<Record<string, unknown>>;
  readonly setups: readonly Setup[];
  readonly sensors?: SensorSpecs;
  readonly bench: BenchSpecs;
  /** Left out when the page is off. */
  readonly http?: HttpKeys;
  /** A path from the config, which is relative to the config's folder. */
  readonly path: (typed: string) => string;
  readonly complain: Complain;
  /** What is valid but may not be what was meant. */
  readonly warnings: readonly string[];
}

/** A config with all that the daemon needs. */
export interface MeterConfig extends Config {
  readonly id: string;
  readonly sensors: SensorSpecs;
  readonly stateDir: string;
  readonly acquisition: Acquisition;
}

function checkService(keys: ConfigKeys, http: HttpKeys | undefined, complain: Complain): void {
  const sources = (block: object, name: string): string[] => Object.keys(block).filter((key) => key.startsWith(name));
  const passwords = sources(keys.mqtt, 'password');
  const tokens = sources(http ?? {}, 'token');
  if (passwords.length > 1) complain(['mqtt', passwords[1]!], `give only one of ${passwords.join(' and ')}`);
  if (tokens.length > 1) complain(['http', tokens[1]!], `give only one of ${tokens.join(' and ')}`);

  const { url, username, ca, cert, key, protocol } = keys.mqtt;
  if (passwords.length && !username && !(url && new URL(url).username))
    complain(['mqtt', passwords[0]!], 'needs a username');
  if (!cert !== !key) complain(['mqtt', cert ? 'cert' : 'key'], 'cert and key go together');
  if ((ca ?? cert) && !/^(mqtts|wss):/i.test(url ?? ''))
    complain(['mqtt', ca ? 'ca' : 'cert'], 'needs an mqtts:// url');
  if (!url && protocol === '5') complain(['mqtt', 'protocol'], 'the embedded broker speaks 3.1.1 only');
  if (http?.listen && !isLoopback(http.listen.host) && !tokens.length) {
    complain(
      ['http', 'listen'],
      'an address other than loopback needs token, token_file, token_env or token_credential',
    );
  }
  for (const name of ['reference_flow', 'device_flow'] as const) {
    const unit = keys[name]?.unit;
    if (unit && !findUnit(unit, 'flow')) {
      complain([name, 'unit'], whyRefused(unit, 'flow') ?? `"${unit}" is not one of ${unitsOf('flow')}`);
    }
  }
}

/** Before a new calibration, it does not matter that the old one was made with another model than the config now names. */
function withModelAsked(element: Described, { model }: ConfigKeys): Described {
  const { calibration } = element.keys;
  return calibration && model
    ? { ...element, keys: { ...element.keys, calibration: { ...calibration, model } } }
    : element;
}

export function loadConfig(file: string, purpose?: 'to calibrate'): Config {
  return configFrom(readTextFile(file, CONFIG_SIZE_LIMIT), file, purpose);
}

/** What `file` would give if it held this text. */
export function configFrom(text: string, file: string, purpose?: 'to calibrate'): Config {
  const { keys, plain, complain, warnings } = parseConfig(text, file);
  const absolute = resolve(file);
  const path = (typed: string): string => pathFrom(absolute, typed);
  const sensors = keys.sensors && buildSensors(keys.sensors, keys.stream, path, complain);
  const http = keys.http === true ? { hosts: [] } : keys.http || undefined;
  checkService(keys, http, complain);
  const setups = describeElements(keys, complain)
    .map((element) => (purpose ? withModelAsked(element, keys) : element))
    .map((element) => buildSetup(keys, element, sensors?.calibrations ?? {}, complain));
  const first = setups[0]!;
  checkCapability(keys, first, complain);
  return {
    file,
    keys,
    written: plain as Record<string, unknown>,
    ...first,
    setups,
    bench: buildBench(keys, first.model, sensors?.specs, path, complain),
    sensors: sensors?.specs,
    http,
    path,
    complain,
    warnings: [...warnings, ...gasDoubts(first), ...driftDoubts(keys)],
  };
}

export function stateDirOf({ keys, path, file }: Config): string {
  if (keys.state_dir) return path(keys.state_dir);
  if (!keys.id) throw new InputError(`${file}: this command needs state_dir or id`);
  return usualStateDir(keys.id);
}

export function loadMeterConfig(file: string): MeterConfig {
  const config = loadConfig(file);
  const id = config.keys.id ?? config.complain(['id'], 'is missing');
  const sensors = config.sensors ?? config.complain(['sensors'], 'is missing');
  const { poll_interval: poll, temperature_interval: temperature = Math.max(poll, 0.5), stream } = config.keys;
  const acquisition = { pollMs: poll * 1000, temperatureMs: temperature * 1000, stream };
  return { ...config, id, sensors, stateDir: stateDirOf(config), acquisition };
}

/** How old a temperature may be and still be used, in ms. */
export function maxTemperatureAgeMs({ keys, acquisition }: MeterConfig): number {
  const stated = keys.limits.temperature_age;
  return stated === undefined ? Math.max(10_000, 2.5 * acquisition.temperatureMs) : stated * 1000;
}
