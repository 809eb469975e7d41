import { micro, percent, significant } from '../../common/format.js';
import { loadConfig, stateDirOf } from '../../config/load.js';
import { stabilityOf } from '../../metrology/stability.js';
import type { Entry } from '../../record/sample.js';
import { type Page, pagesOf, type Range, withArchive } from '../../store/archive/archive.js';
import type { Common } from '../options.js';
import { print, progressLine, table, warn } from '../output.js';

function* withProgress(pages: Iterable<Page<Entry>>): Generator<Entry> {
  const progress = progressLine();
  let count = 0;
  try {
    for (const { entries, fraction } of pages) {
      yield* entries;
      count += entries.length;
      progress.show({ text: `${count} readings`, fraction });
    }
  } finally {
    progress.clear();
  }
}

export async function run(options: Common & Range): Promise<void> {
  const stateDir = stateDirOf(loadConfig(options.config));
  const { readings, leftOut, meanFlow, bestTau, points } = await withArchive(stateDir, (tables) =>
    stabilityOf(withProgress(pagesOf(tables, options))),
  );
  if (leftOut > 0) warn(`left out ${leftOut} readings that were unsteady or had no flow`);
  const rows = points.map(({ tau, deviation, pairs }) => [
    significant(tau, 3),
    micro(deviation, 3),
    percent(deviation / Math.abs(meanFlow), 5),
    pairs,
  ]);
  const result = {
    readings,
    mean_flow_mol_s: meanFlow,
    best_tau_s: bestTau,
    points: points.map(({ tau, deviation, pairs }) => ({ tau_s: tau, deviation_mol_s: deviation, pairs })),
  };
  print(
    options,
    result,
    table([['averaging time (s)', 'Allan deviation (µmol/s)', 'relative', 'pairs'], ...rows]),
    `${readings} readings, mean ${micro(meanFlow)} µmol/s. The deviation is least at ${significant(bestTau, 3)} s.`,
  );
}
