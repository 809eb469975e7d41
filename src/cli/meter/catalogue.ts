// The gases and elements that the simulator can be given.
import { existsSync } from 'node:fs';
import { InputError } from '../../common/errors.js';
import { ifKnown } from '../../common/known.js';
import { type Config, loadConfig } from '../../config/load.js';
import { findElement, withElement } from '../../config/model/choose-element.js';
import { builtInGases } from '../../config/model/gases.js';
import { FIRST_ELEMENT } from '../../record/settings.js';
import { PAPER_ELEMENT } from '../../simulator/process.js';
import type { Catalogue } from '../../simulator/switches.js';

const COPIED_KEYS = ['model', 'viscosity_scale', 'element', 'elements', 'uncertainty', 'standard_conditions'];

/** The keys of a config that describe its gases and elements, as they are written. */
export function keysToCopy({ written }: Config): Record<string, unknown> {
  const gases = [written.gas, ...((written.gases ?? []) as unknown[])].filter((gas) => typeof gas === 'object');
  return {
    ...Object.fromEntries(COPIED_KEYS.map((key) => [key, written[key]])),
    gases: gases.length ? gases : undefined,
  };
}

/**
 * The truth is that of `given`, or else the built-in gases and the paper's element, whatever is edited in the config that
 * the simulator wrote. That file, as it is at the time, serves only for names that the truth lacks.
 */
export function catalogueOf(given: Config | undefined, writtenFile: string): Catalogue {
  const edited = (): Config | undefined => (existsSync(writtenFile) ? loadConfig(writtenFile) : undefined);
  return {
    gas(name, element) {
      const shelfOf = (config: Config | undefined): Config['gases'] | undefined =>
        ifKnown(config, (one) => (findElement(one, element.name ?? FIRST_ELEMENT) ?? one).gases);
      const own = shelfOf(given) ?? builtInGases();
      return own.find(name) ?? (shelfOf(edited()) ?? own).get(name);
    },
    element(name) {
      if (name.toLowerCase() === FIRST_ELEMENT) return given ? withElement(given, name).model.element : PAPER_ELEMENT;
      const config = (given && findElement(given, name)) ?? edited() ?? given;
      if (!config) throw new InputError(`there is no element "${name}"; --config gives the simulator more`);
      return withElement(config, name).model.element;
    },
  };
}
