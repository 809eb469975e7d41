// A config seen with one or another of its elements.
import { InputError } from '../common/errors.js';
import { FIRST_ELEMENT } from '../pipeline/settings.js';
import type { Config } from './load.js';

export const elementNames = ({ setups }: Config): string[] => setups.map(({ element }) => element.name);

/** By its name in any letter case. "default" is the first, whatever name that has. */
export function findElement<C extends Config>(config: C, typed: string): C | undefined {
  const name = typed.trim().toLowerCase();
  const setup = name === FIRST_ELEMENT ? config.setups[0] : config.setups.find(({ element }) => element.name === name);
  return setup && { ...config, ...setup, model: { ...setup.model, sensors: config.model.sensors } };
}

/** Without a name, it is the config as it is. */
export function withElement<C extends Config>(config: C, typed: string | undefined): C {
  const found = typed === undefined ? config : findElement(config, typed);
  if (!found) throw new InputError(`there is no element "${typed}"; the config has ${elementNames(config).join(', ')}`);
  return found;
}

/** The name that the config now has for an element of the record. One that it lacks keeps its own. */
export function presentName(config: Config, recorded: string | undefined): string {
  const name = recorded ?? FIRST_ELEMENT;
  return findElement(config, name)?.element.name ?? name;
}
