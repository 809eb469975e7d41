// Stored readings, computed again from their raw values by the live pipeline's own operators.
import { Subject } from 'rxjs';
import type { Config } from '../config/load.js';
import { findElement, ifRenamed, presentName } from '../config/model/choose-element.js';
import { fullNameOf } from '../config/model/composition.js';
import { type Corrections, differences, revise } from '../config/model/revise.js';
import { compute } from '../pipeline/compute.js';
import { withTotal } from '../pipeline/total.js';
import type { Entry, Input, Totalled } from '../record/sample.js';
import { elementNameOf, type Settings } from '../record/settings.js';
import { type Page, type Range, rawPagesOf } from '../store/archive/archive.js';
import type { Tables } from '../store/format/tables.js';
import { onlyOnce, type Say } from './sources/measurement.js';

export interface ReprocessOptions extends Range, Corrections {
  /** Nothing is taken from the config. */
  readonly asRecorded?: boolean;
}

/** Revises each recorded set of settings as it comes, and says once what differs from the record. */
export function reviser(
  tables: Tables,
  config: Config,
  options: ReprocessOptions,
  say: Say,
): (recorded: Settings) => Settings {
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

export function* reprocess(
  tables: Tables,
  config: Config,
  options: ReprocessOptions,
  say: Say,
): Generator<Page<Entry>> {
  const settingsFor = reviser(tables, config, options, say);
  const inputs = new Subject<Input>();
  let recorded: Totalled;
  let entries: Entry[] = [];
  let failure: Error | undefined;
  // The total goes on from its recorded value at the start of the range.
  inputs.pipe(compute((first) => withTotal(first, recorded))).subscribe({
    next: (entry) => entries.push(entry),
    error: (error: Error) => (failure = error),
  });
  for (const page of rawPagesOf(tables, options)) {
    entries = [];
    for (const raw of page.entries) {
      recorded = raw;
      inputs.next({ sample: raw.sample, settings: settingsFor(raw.settings) });
    }
    if (failure) throw failure;
    yield { entries, fraction: page.fraction };
  }
}
