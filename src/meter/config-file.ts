// The config file beside the config in force: how they differ, and reloading.
import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { InputError, messageOf } from '../common/errors.js';
import { loadMeterConfig, type MeterConfig } from '../config/load.js';
import { presentName } from '../config/model/choose-element.js';
import type { ConfigKeys } from '../config/schema.js';
import type { Announce } from '../record/event.js';
import { canonical, elementNameOf, type Settings } from '../record/settings.js';
import type { Store } from '../store/store.js';
import { type Choices, choicesUnder, type Lack } from './choices.js';
import { findingsOf, staleness } from './findings.js';

/** The meter, as far as its config concerns it. */
interface Configured {
  readonly config: MeterConfig;
  readonly choices: Choices;
  readonly settings: Settings;
  readonly store: Store;
  readonly announce: Announce;
  reconfigure(config: MeterConfig): void;
}

export interface ReloadResult {
  readonly file: string;
  /** The keys whose changes are in force now, and those whose changes are not. */
  readonly changed: readonly string[];
  readonly needs_restart: readonly string[];
  readonly gas: string;
  readonly element: string;
  readonly settings_id: string;
  readonly warning?: string;
}

const NEED_RESTART: readonly (keyof ConfigKeys)[] = [
  'id',
  'poll_interval',
  'temperature_interval',
  'stream',
  'mqtt',
  'http',
  'reference_flow',
  'device_flow',
  'state_dir',
  'log_level',
];

const wiring = ({ sensors }: MeterConfig): string =>
  canonical(Object.values(sensors).map((spec: object) => ({ ...spec, lineKey: undefined, trace: undefined })));

function changesFrom(inForce: MeterConfig, loaded: MeterConfig): { reloadable: string[]; restart: string[] } {
  const keys = Object.keys({ ...inForce.keys, ...loaded.keys }) as (keyof ConfigKeys)[];
  const changed = keys.filter(
    (key) => key !== 'sensors' && canonical(loaded.keys[key]) !== canonical(inForce.keys[key]),
  );
  const reloadable = changed.filter((key) => !NEED_RESTART.includes(key));
  const restart = changed.filter((key) => NEED_RESTART.includes(key));
  // New corrections beside new wiring are meant for instruments that are not in use yet.
  if (wiring(loaded) !== wiring(inForce)) restart.push('sensors');
  else if (canonical(loaded.model.sensors) !== canonical(inForce.model.sensors)) reloadable.push('sensors');
  return { reloadable, restart };
}

function reordered(old: MeterConfig, loaded: MeterConfig): string | undefined {
  const { name } = loaded.element;
  if (presentName(loaded, old.element.name) === name) return undefined;
  return `${name} is now the first element, so the volumes under plumbing, uncertainty.geometry and laboratory.traceability.element are taken to be its own`;
}

function staleVolume({ store, settings }: Configured): string | undefined {
  const reason = staleness('volume', findingsOf(store, settings), settings);
  return reason && `${reason} Measure it again, and then check the leak`;
}

const restartFor = (keys: readonly string[]): string => `changes to ${keys.join(', ')} need a restart`;

export class ConfigFile {
  /** How the file differed when it was last looked at. Comments and layout do not count. */
  difference?: string;
  /** The file as it was then. */
  private seen?: string;

  constructor(private readonly meter: Configured) {}

  /** Looks at the file, and reads it only if it has been touched. */
  compare(): string | undefined {
    const { config } = this.meter;
    let stamp: string;
    try {
      const { ino, size, ctimeMs } = statSync(config.file);
      stamp = `${ino} ${size} ${ctimeMs}`;
    } catch (error) {
      stamp = messageOf(error);
    }
    if (stamp !== this.seen) this.difference = this.describe();
    this.seen = stamp;
    return this.difference;
  }

  /** Reads the config again. The model takes effect at once. A bad file changes nothing, and throws an InputError. */
  reload(): ReloadResult {
    const { meter } = this;
    const old = meter.config;
    this.seen = undefined;
    let loaded: MeterConfig;
    try {
      loaded = loadMeterConfig(old.file);
      const isNew = ({ what }: Lack): boolean => !meter.choices.lacks.some((known) => known.what === what);
      const lack = choicesUnder(meter.store, loaded).lacks.find(isNew);
      if (lack) throw new InputError(`${lack.reason}. ${lack.before}`);
    } catch (error) {
      const message = `the config was not reloaded, and the old one stays in force: ${messageOf(error)}`;
      this.compare();
      meter.announce('reload_refused', message, { source: 'config' });
      throw new InputError(message);
    }

    const { reloadable, restart } = changesFrom(old, loaded);
    const gas = meter.settings.gas.name;
    const wasStale = staleVolume(meter) !== undefined;
    meter.reconfigure({
      ...old,
      keys: { ...loaded.keys, ...Object.fromEntries(NEED_RESTART.map((key) => [key, old.keys[key]])) },
      model: restart.includes('sensors') ? { ...loaded.model, sensors: old.model.sensors } : loaded.model,
      gases: loaded.gases,
      element: loaded.element,
      setups: loaded.setups,
      bench: loaded.bench,
    });
    this.compare();
    const details = {
      settings_id: meter.settings.id,
      gas: meter.settings.gas.name,
      element: elementNameOf(meter.settings),
    };
    const message = restart.length ? `config reloaded; ${restartFor(restart)}` : 'config reloaded';
    meter.announce('reload', message, { ...details, previous_gas: gas });
    return {
      file: resolve(old.file),
      changed: reloadable,
      needs_restart: restart,
      ...details,
      warning:
        [reordered(old, loaded), wasStale ? undefined : staleVolume(meter)].filter(Boolean).join('; ') || undefined,
    };
  }

  private describe(): string | undefined {
    const { config } = this.meter;
    try {
      const { reloadable, restart } = changesFrom(config, loadMeterConfig(config.file));
      const parts = [
        reloadable.length > 0 &&
          `the config file differs from what is in force, in ${reloadable.join(', ')}; run qcfm reload`,
        restart.length > 0 && restartFor(restart),
      ];
      return parts.filter(Boolean).join('; ') || undefined;
    } catch (error) {
      return `the config file differs from what is in force, and cannot be loaded: ${messageOf(error)}`;
    }
  }
}
