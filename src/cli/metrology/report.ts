import { ifKnown } from '../../common/known.js';
import { flowUnitOf } from '../../common/units/quantity.js';
import type { Config } from '../../config/load.js';
import { hasCorrections } from '../../config/model/revise.js';
import type { FitOptions } from '../../metrology/calibration.js';
import { calibrationReport, comparisonReport, viscosityReport } from '../../metrology/reports.js';
import { inMolesPerSecond, labelOf } from '../../record/flow-unit.js';
import { type Comparison, deviationOf, enOf, renderReport, type ReportUnit } from '../../report/document.js';
import { readConfig } from '../config.js';
import { print, table, warn, writeOutput } from '../output.js';
import { sourceOf, type SourceOptions } from './source.js';

interface Options extends SourceOptions, FitOptions {
  readonly calibration?: boolean;
  readonly viscosity?: boolean;
  readonly title?: string;
  readonly output: string;
  readonly flowUnit?: string;
}

function reportUnitOf(typed: string, { model, gases }: Config): ReportUnit {
  const unit = flowUnitOf(typed, model.standard);
  return { name: labelOf(unit), sizeFor: (gas) => inMolesPerSecond(1, unit, gases.get(gas)) };
}

function pointsOf({ tested, rows, zeros = [] }: Comparison): object[] {
  return [
    ...rows.map((row) => ({
      name: row.name,
      tested,
      deviation: deviationOf(row),
      u: row.u,
      en: enOf(row),
      error_mol_s: row.tested - row.standard,
    })),
    ...zeros.map((row) => {
      const error = row.tested - row.standard;
      return { name: row.name, tested, error_mol_s: error, error_sccm: error / row.perSccm, u_error_mol_s: row.uError };
    }),
  ];
}

export async function run(file: string | undefined, options: Options): Promise<void> {
  const isCalibration = Boolean(options.calibration || options.fit || options.viscosityScale);
  const config = readConfig(options, isCalibration && !options.viscosity ? 'to calibrate' : undefined);
  // Without a role before it, --unit can only mean the report's.
  const ofColumns = options.unit?.filter((typed) => typed.includes('='));
  const bare = options.unit?.findLast((typed) => !typed.includes('='));
  const unit = ifKnown(options.flowUnit ?? bare, (typed) => reportUnitOf(typed, config));
  const given = await sourceOf(file, {
    ...options,
    unit: ofColumns?.length ? ofColumns : undefined,
    points: options.points ?? (file ? undefined : true),
  });
  const build = options.viscosity ? viscosityReport : isCalibration ? calibrationReport : comparisonReport;
  // A comparison shows the record unless a correction is asked for. A fit is that of calibrate or viscosity.
  const isCorrected = options.reprocess === true || hasCorrections(options);
  const asRecorded = options.asRecorded ?? (build === comparisonReport && !isCorrected);
  const report = await build(config, { ...given, asRecorded }, options, warn);
  writeOutput(
    options.output,
    renderReport({ ...report, title: options.title ?? report.title }, new Date(), unit),
    file,
    options.config,
  );
  const result = {
    file: options.output,
    points: report.comparisons.flatMap(pointsOf),
    table: report.table,
    warnings: report.warnings,
  };
  print(options, result, table(report.data), table(report.summary), `Wrote ${options.output}.`);
}
