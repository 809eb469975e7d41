// What becomes of the operator's choice of gas and element under a config that may have been edited.
import type { Config } from '../config/load.js';
import { findElement, ifRenamed } from '../config/model/choose-element.js';
import { elementNameOf } from '../record/settings.js';
import type { GasChoice } from '../store/state.js';
import type { Store } from '../store/store.js';

/** Something chosen that the config no longer has. The bench has not changed just because the file has, so it is remembered. */
export interface Lack {
  readonly what: 'gas' | 'element';
  readonly name: string;
  readonly reason: string;
  /** For a config that has not been put into force, and for one that has. */
  readonly before: string;
  readonly after: string;
}

export interface Choices {
  /** Left out where the config's gas is in force. */
  readonly gas?: GasChoice;
  /** By its present name; the first stands in for one that is lacking. */
  readonly element: string;
  readonly lacks: readonly Lack[];
}

function lackOf(what: Lack['what'], name: string, assumed: string, more = ''): Lack {
  return {
    what,
    name,
    reason: `the ${what} in force, ${name}, is not in the config`,
    before: `Keep it in the config until you have chosen another with qcfm ${what}${more}`,
    after: `${assumed} is assumed. Put ${name} back, choose with qcfm ${what}, or run qcfm confirm${more}`,
  };
}

export function choicesUnder(store: Pick<Store, 'get' | 'last'>, config: Config): Choices {
  const chosen = store.get('gas');
  // A config that names another gas than it did has the last word.
  const stillChosen = chosen?.configured === config.model.gas.name ? chosen : undefined;
  const gas = stillChosen && config.gases.has(stillChosen.name) ? stillChosen : undefined;
  const inForce = store.get('element') ?? (store.last ? elementNameOf(store.last.settings) : config.element.name);
  const found = findElement(config, inForce);
  const lacks = [
    ...(stillChosen && !gas ? [lackOf('gas', stillChosen.name, config.model.gas.name)] : []),
    ...(found ? [] : [lackOf('element', inForce, config.element.name, `. ${ifRenamed(inForce)}`)]),
  ];
  return { gas, element: (found ?? config).element.name, lacks };
}
