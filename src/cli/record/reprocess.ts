import { Subject } from 'rxjs';
import { type Config, loadConfig, stateDirOf } from '../../config/load.js';
import { type Corrections, differences, revise } from '../../config/revise.js';
import { compute } from '../../pipeline/compute.js';
import type { Entry, Input } from '../../pipeline/sample.js';
import type { Settings } from '../../pipeline/settings.js';
import { pagesOf, withArchive } from '../../store/archive/archive.js';
import type { Tables } from '../../store/format/tables.js';
import { warn } from '../output.js';
import { type SeriesOptions, writeSeries } from './series.js';

type Options = SeriesOptions & Corrections & { readonly asRecorded?: boolean };

/** Revises each recorded set of settings as it comes, and says once what differs from the record. */
function reviser(config: Config, newest: Settings, options: Options): (recorded: Settings) => Settings {
  const said = new Set<string>();
  const sayOnce = (message: string): void => void (said.has(message) || (said.add(message) && warn(message)));
  let last: { recorded: Settings; revised: Settings } | undefined;
  return (recorded) => {
    if (options.asRecorded) return recorded;
    if (last?.recorded === recorded) return last.revised;
    const revised = revise(config, recorded, newest, options);
    const changed = differences(recorded, revised).map((part) =>
      part === 'gas' ? `gas (${recorded.gas.name} to ${revised.gas.name})` : part,
    );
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

function* recomputed(tables: Tables, config: Config, options: Options): ReturnType<typeof pagesOf> {
  const newest = tables.last()?.settings;
  if (!newest) return;
  const settingsFor = reviser(config, newest, options);
  const inputs = new Subject<Input>();
  let stored: Entry;
  let entries: Entry[] = [];
  let failure: Error | undefined;
  // The total goes on from its recorded value at the start of the range.
  inputs.pipe(compute((first) => ({ ...first, total: stored.total, uncovered: stored.uncovered }))).subscribe({
    next: (entry) => entries.push(entry),
    error: (error: Error) => (failure = error),
  });
  for (const page of pagesOf(tables, options, 'raw only')) {
    entries = [];
    for (stored of page.entries) inputs.next({ sample: stored.sample, settings: settingsFor(stored.settings) });
    if (failure) throw failure;
    yield { entries, fraction: page.fraction };
  }
}

export async function run(options: Options): Promise<void> {
  const config = loadConfig(options.config);
  if (options.gas) config.gases.get(options.gas);
  await withArchive(stateDirOf(config), (tables) => writeSeries(recomputed(tables, config, options), options));
}
