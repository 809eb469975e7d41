import { Refusal } from '../../common/errors.js';
import { percent, significant } from '../../common/format.js';
import { loadConfig, stateDirOf } from '../../config/load.js';
import { AllanDeviation } from '../../physics/fitting/allan.js';
import { BIT } from '../../pipeline/flags.js';
import { type Entry, MARK } from '../../pipeline/sample.js';
import { pagesOf, type Range, withArchive } from '../../store/archive/archive.js';
import type { Common } from '../options.js';
import { micro, print, progressLine, table, warn } from '../output.js';

export async function run(options: Common & Range): Promise<void> {
  const allan = new AllanDeviation();
  const progress = progressLine();
  const totals = { readings: 0, flow: 0, steps: 0, ms: 0, left: 0 };
  await withArchive(stateDirOf(loadConfig(options.config)), (tables) => {
    let before: Entry | undefined;
    for (const { entries, fraction } of pagesOf(tables, options)) {
      for (const entry of entries) {
        const { sample, settings, flags, results } = entry;
        if (results[0] === undefined || flags & (BIT.unsteady | BIT.suspect)) {
          totals.left++;
          continue;
        }
        if (before?.sample.seq === sample.seq - 1 && before.settings.id === settings.id && !(sample.marks & MARK.gap)) {
          totals.steps++;
          totals.ms += sample.step;
        } else allan.interrupt();
        allan.add(results[0]);
        totals.readings++;
        totals.flow += results[0];
        before = entry;
      }
      progress.show({ text: `${totals.readings} readings`, fraction });
    }
  }).finally(progress.clear);

  const mean = totals.flow / totals.readings;
  const points = allan.result().map(({ samples, deviation, pairs }) => ({
    tau_s: (samples * totals.ms) / totals.steps / 1000,
    deviation_mol_s: deviation,
    pairs,
  }));
  if (!points.length) throw new Refusal('that range has too few consecutive readings of a steady flow');
  if (totals.left) warn(`left out ${totals.left} readings that were unsteady or had no flow`);
  const best = points.reduce((a, b) => (b.deviation_mol_s < a.deviation_mol_s ? b : a));
  const rows = points.map((p) => [
    significant(p.tau_s, 3),
    micro(p.deviation_mol_s, 3),
    percent(p.deviation_mol_s / Math.abs(mean), 5),
    p.pairs,
  ]);
  print(
    options,
    { readings: totals.readings, mean_flow_mol_s: mean, best_tau_s: best.tau_s, points },
    table([['averaging time (s)', 'Allan deviation (µmol/s)', 'relative', 'pairs'], ...rows]),
    `${totals.readings} readings, mean ${micro(mean)} µmol/s. The deviation is least at ${significant(best.tau_s, 3)} s.`,
  );
}
