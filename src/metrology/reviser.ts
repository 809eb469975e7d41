// The settings that stored readings and points are computed again with, and what is said of that.
import type { Config } from '../config/load.js';
import { findElement, ifRenamed, presentName } from '../config/model/choose-element.js';
import { fullNameOf } from '../config/model/composition.js';
import { type Corrections, differences, revise } from '../config/model/revise.js';
import { elementNameOf, type Settings } from '../record/settings.js';
import type { Tables } from '../store/format/tables.js';
import { onlyOnce, type Say } from './sources/measurement.js';

export interface Revision extends Corrections {
  /** Nothing is taken from the config. */
  readonly asRecorded?: boolean;
}

/** Revises each recorded set of settings as it comes, and says once what differs from the record. */
export function reviser(tables: Tables, config: Config, options: Revision, say: Say): (recorded: Settings) => Settings {
  const newest = tables.last()?.settings;
  const sayOnce = onlyOnce(say);
  let last: { recorded: Settings; revised: Settings } | undefined;
  return (recorded) => {
    if (options.asRecorded) return recorded;
    if (last?.recorded === recorded) return last.revised;
    const revised = revise(config, recorded, newest ?? recorded, options);
    const names: Record<string, string[]> = {
      gas: [recorded.gas, revised.gas].map(fullNameOf),
      element: [presentName(config, recorded.element.name), presentName(config, revised.element.name)],
    };
    const changed = differences(recorded, revised).map((part) =>
      new Set(names[part]).size > 1 ? `${part} (${names[part]?.join(' to ')})` : part,
    );
    if (!findElement(config, elementNameOf(revised)))
      sayOnce(
        `the config has no element ${elementNameOf(revised)}, so only its sensors' corrections reach the readings of that one. ${ifRenamed(elementNameOf(revised))}`,
      );
    if (!config.gases.has(revised.gas.name))
      sayOnce(`the config has no gas ${revised.gas.name}, so its recorded data are used. --gas names another`);
    if (changed.length) sayOnce(`differs from the record in: ${changed.join(', ')}`);
    for (const name of ['t1', 't2'] as const) {
      if (config.model.sensors[name]?.curve && !recorded.sensors[name]?.curve) {
        sayOnce(
          `${name} was recorded as a temperature, not a resistance, so its curve cannot be applied; use a correction`,
        );
      }
    }
    last = { recorded, revised };
    return revised;
  };
}
