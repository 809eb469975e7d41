// Stored readings, computed again from their raw values by the live pipeline's own operators.
import { Subject } from 'rxjs';
import type { Config } from '../config/load.js';
import { compute } from '../pipeline/compute.js';
import { withTotal } from '../pipeline/total.js';
import type { Entry, Input, Totalled } from '../record/sample.js';
import { type Page, type Range, rawPagesOf } from '../store/archive/archive.js';
import type { Tables } from '../store/format/tables.js';
import { reviser, type Revision } from './reviser.js';
import type { Say } from './sources/measurement.js';

export type ReprocessOptions = Range & Revision;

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
