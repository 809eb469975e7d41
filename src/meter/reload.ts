import { messageOf } from '../common/errors.js';
import { loadMeterConfig, type MeterConfig } from '../config/load.js';
import { canonical } from '../pipeline/settings.js';
import type { Meter } from './meter.js';

const NEED_RESTART = [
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
] as const;

const wiring = ({ sensors }: MeterConfig): string =>
  canonical(Object.values(sensors).map((spec: object) => ({ ...spec, lineKey: undefined, trace: undefined })));

/** Reads the config again. The model takes effect at once; a bad file changes nothing. */
export function reload(meter: Meter): void {
  const { config: old, problems } = meter;
  let loaded: MeterConfig;
  try {
    loaded = loadMeterConfig(old.file);
  } catch (error) {
    const message = `the config was not reloaded, and the old one stays in force: ${messageOf(error)}`;
    problems.set('reload', message);
    return meter.announce('fault', message, { source: 'config' });
  }

  const ignored: string[] = NEED_RESTART.filter((key) => canonical(loaded.keys[key]) !== canonical(old.keys[key]));
  // New corrections beside new wiring are meant for instruments that are not in use yet.
  const rewired = wiring(loaded) !== wiring(old);
  if (rewired) ignored.push('sensors');
  const gas = meter.settings.gas.name;
  meter.reconfigure({
    ...old,
    keys: { ...loaded.keys, ...Object.fromEntries(NEED_RESTART.map((key) => [key, old.keys[key]])) },
    model: rewired ? { ...loaded.model, sensors: old.model.sensors } : loaded.model,
    gases: loaded.gases,
  });
  const pending = `changes to ${ignored.join(', ')} need a restart`;
  if (ignored.length) problems.set('reload', pending);
  else problems.delete('reload');
  const { settings } = meter;
  const details = { settings_id: settings.id, gas: settings.gas.name, previous_gas: gas };
  meter.announce('reload', ignored.length ? `config reloaded; ${pending}` : 'config reloaded', details);
}
