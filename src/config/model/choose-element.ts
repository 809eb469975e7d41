// A config seen with one or another of its elements.
import { InputError } from '../../common/errors.js';
import { FIRST_ELEMENT } from '../../record/settings.js';
import type { Config } from '../load.js';
import type { Setup } from './setup.js';

export const elementNames = ({ setups }: Config): string[] => setups.map(({ element }) => element.name);

function seenWith<C extends Config>(config: C, setup: Setup): C {
  return { ...config, ...setup, model: { ...setup.model, sensors: config.model.sensors } };
}

/** By its name or a former one, in any letter case. Its place in the config never says which capillary it is. */
export function findElement<C extends Config>(config: C, typed: string): C | undefined {
  const name = typed.trim().toLowerCase();
  const setup = config.setups.find(({ element }) => element.name === name || element.keys.former_names?.includes(name));
  return setup && seenWith(config, setup);
}

/** For a name that a user has just typed, where "default" may also mean the first. Without one, it is the config as it is. */
export function withElement<C extends Config>(config: C, typed: string | undefined): C {
  const found = typed === undefined ? config : findElement(config, typed);
  if (found) return found;
  if (typed?.trim().toLowerCase() === FIRST_ELEMENT) return seenWith(config, config.setups[0]!);
  throw new InputError(`there is no element "${typed}"; the config has ${elementNames(config).join(', ')}`);
}

/** The name that the config now has for an element of the record. One that it lacks keeps its own. */
export function presentName(config: Config, recorded: string | undefined): string {
  const name = recorded ?? FIRST_ELEMENT;
  return findElement(config, name)?.element.name ?? name;
}

/** What to do about an element of the record that the config lacks. */
export const ifRenamed = (name: string): string => `If it has only been renamed, give it former_names: [${name}]`;
