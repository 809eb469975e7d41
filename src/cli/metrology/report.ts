import { loadConfig } from '../../config/load.js';
import type { FitOptions } from '../../metrology/calibration.js';
import { calibrationReport, comparisonReport } from '../../metrology/reports.js';
import { deviationOf, enOf, renderReport } from '../../report/document.js';
import { print, warn, writeOutput } from '../output.js';
import { sourceOf, type SourceOptions } from './source.js';

interface Options extends SourceOptions, FitOptions {
  readonly calibration?: boolean;
  readonly title?: string;
  readonly output: string;
}

export async function run(file: string | undefined, options: Options): Promise<void> {
  const config = loadConfig(options.config);
  const source = sourceOf(file, { ...options, points: options.points ?? (file ? undefined : true) });
  const isCalibration = Boolean(options.calibration || options.fit || options.viscosityScale);
  const report = await (isCalibration ? calibrationReport : comparisonReport)(config, source, options, warn);
  report.warnings.forEach(warn);
  writeOutput(options.output, renderReport({ ...report, title: options.title ?? report.title }, new Date()));
  const points = report.comparisons.flatMap(({ tested, rows }) =>
    rows.map((row) => ({ name: row.name, tested, deviation: deviationOf(row), u: row.u, en: enOf(row) })),
  );
  print(options, { file: options.output, points }, `Wrote ${options.output}.`);
}
