import { basename } from 'node:path';
import { SENSOR_NAMES } from '../../../drivers/instruments.js';
import { InputError } from '../../common/errors.js';
import { percent } from '../../common/format.js';
import { type Config, loadConfig } from '../../config/load.js';
import { solveFlow } from '../../physics/flow/flow.js';
import { modelFails } from '../../physics/fitting/reference-points.js';
import { mean } from '../../physics/fitting/statistics.js';
import { type BudgetLine, flowBudget, toBudget } from '../../physics/flow/uncertainty.js';
import type { Settings } from '../../pipeline/settings.js';
import { type Compared, type Comparison, deviationOf, enOf, renderReport, type Report } from '../../report/document.js';
import { settingsFacts, softwareCorrections } from '../../report/facts.js';
import { openTable } from '../../tables/read-table.js';
import { fitElement, type FitOptions } from '../../metrology/calibration.js';
import { loadMeasurements, type Measurement } from '../../metrology/measurements.js';
import { micro, print, warn, writeOutput } from '../output.js';

interface Options extends FitOptions {
  readonly calibration?: boolean;
  readonly title?: string;
  readonly output: string;
}

/** What the meter said at a point: as it was recorded, or else computed with the config. */
interface Metered extends Measurement {
  readonly flow: number;
  readonly u: number;
  readonly lines: readonly BudgetLine[];
}

function recordedSettings(measurements: readonly Measurement[]): Settings[] {
  return [
    ...new Map(
      measurements.flatMap(({ stored }) => (stored?.settings ? [[stored.settings.id, stored.settings]] : [])),
    ).values(),
  ];
}

function instrumentsOf({ sensors, model }: Config, measurements: readonly Measurement[]): Report['instruments'] {
  const recorded = recordedSettings(measurements);
  const rows = SENSOR_NAMES.flatMap((name) =>
    recorded.length
      ? recorded.map(({ instruments, sensors: own }) => [
          name,
          instruments[name]?.model ?? 'not known',
          instruments[name]?.serial_number ?? 'not known',
          softwareCorrections(own[name]),
        ])
      : sensors
        ? [
            [
              name,
              `${sensors[name].driver}, as configured`,
              sensors[name].serialNumber ?? 'not stated',
              softwareCorrections(model.sensors[name]),
            ],
          ]
        : [],
  );
  return [...new Map(rows.map((row) => [row.join(), row])).values()];
}

function sourceOf(
  file: string | undefined,
  measurements: readonly Measurement[],
  exclude: string | undefined,
): [string, string] {
  const [first, last] = [measurements[0]!.stored?.point, measurements.at(-1)!.stored?.point];
  const source =
    first && last
      ? `stored points, ${first.time} to ${last.time}, seq ${first.first_seq} to ${last.last_seq}`
      : basename(file!);
  return ['data', exclude ? `${source}; left out: ${exclude}` : source];
}

const base = ({
  name,
  label,
  gas,
  p1,
  p2,
  temperature,
}: Measurement): Pick<Compared, 'name' | 'label' | 'gas' | 'conditions'> => ({
  name,
  label,
  gas: gas.name,
  conditions: { p1, p2, temperature },
});

async function calibrationReport(file: string | undefined, options: Options): Promise<Report> {
  const fitted = await fitElement(file, options);
  const { config, measurements, estimates, gas, element } = fitted;
  const rows = fitted.residuals.map(({ point, flowCase, sigma, outlier }, i) => ({
    ...base(measurements[i]!),
    tested: flowCase.solution.flow,
    standard: point.flow,
    u: sigma,
    remark: outlier ? 'suspected outlier' : measurements[i]!.flags,
  }));
  const note = 'The meter is fitted to these points, so U holds only what is independent from point to point.';
  return {
    title: 'Calibration',
    summary: [...fitted.summary, sourceOf(file, measurements, options.exclude)],
    warnings: fitted.warnings,
    comparisons: [{ tested: 'meter', standard: 'reference', note, rows }],
    budget: {
      title: 'Uncertainty budget of the radius',
      value: element.radius,
      unit: 'µm',
      lines: estimates.radius.budget,
    },
    instruments: instrumentsOf(config, measurements),
    settings: [{ title: 'Settings after the fit', facts: settingsFacts({ ...config.model, gas, element }) }],
    config: fitted.block,
  };
}

function meter(config: Config, one: Measurement): Metered {
  const { point, settings } = one.stored ?? {};
  const { element, uncertainty } = settings ?? config.model;
  const gas = settings?.gas ?? one.gas;
  const solution = solveFlow(gas, element, one);
  if (!solution.ok) modelFails({ ...one, flow: 0 }, solution);
  const tareScatter = one.flags?.includes('untared') ? undefined : (settings?.tares[0]?.scatter ?? 0);
  const { lines } = flowBudget({ gas, element, conditions: one, solution }, uncertainty, { tareScatter });
  const budget = toBudget({ ...Object.fromEntries(lines.map(({ input, u }) => [input, u])), scatter: one.uMeter ?? 0 });
  const flags = one.flags ?? solution.flags.join(',');
  return {
    ...one,
    flags,
    flow: point?.flow_mol_s ?? solution.flow,
    u: point?.u_flow_mol_s ?? budget.u,
    lines: budget.lines,
  };
}

async function comparisonReport(file: string | undefined, options: Options): Promise<Report> {
  const config = loadConfig(options.config);
  const uReference = options.uReference ?? config.model.uReference;
  const all = await loadMeasurements(file ? openTable(file) : undefined, config, options);
  const points = all
    .filter((one) => one.reference || one.device)
    .map((one) => meter(config, one))
    .filter(({ flow }) => flow !== 0);
  if (!points.length) throw new InputError('none of the points has a reference or a device flow to compare with');
  const row = (one: Metered, tested: number, standard: number, ...others: number[]): Compared[] => [
    { ...base(one), tested, standard, u: Math.hypot(one.u, ...others) / Math.abs(standard), remark: one.flags },
  ];
  const comparisons: Comparison[] = [
    {
      tested: 'meter',
      standard: 'reference',
      note: `U holds the meter's whole uncertainty, the reference's scatter, and its systematic ${percent(uReference, 3)} (k = 1). The two are taken as independent.`,
      rows: points.flatMap((one) =>
        one.reference ? row(one, one.flow, one.reference, one.uReference ?? 0, uReference * one.reference) : [],
      ),
    },
    {
      tested: 'device',
      standard: 'meter',
      note: "U holds the meter's whole uncertainty and what is stated for the device's value, but not the device's specification.",
      rows: points.flatMap((one) => (one.device ? row(one, one.device, one.flow, one.uDevice ?? 0) : [])),
    },
  ].filter(({ rows }) => rows.length);
  const middle = points.toSorted((a, b) => a.flow - b.flow)[points.length >> 1]!;
  const recorded = recordedSettings(points);
  const gases = [...new Map(points.map(({ gas }) => [gas.name, gas])).values()];
  const left = all.length - points.length;
  return {
    title: 'Comparison',
    summary: [
      ...comparisons.map(({ tested, standard, rows }): [string, string] => [
        `${tested} against ${standard}`,
        `${rows.length} points, mean deviation ${percent(mean(rows.map(deviationOf)), 3)}, largest |En| ${Math.max(...rows.map((one) => Math.abs(enOf(one)))).toFixed(2)}`,
      ]),
      sourceOf(file, points, options.exclude),
    ],
    warnings: left ? [`${left} of the points had no flow to compare with, and are left out.`] : [],
    comparisons,
    budget: {
      title: `The meter's uncertainty budget at ${middle.name}, ${micro(middle.flow, 4)} µmol/s of ${middle.gas.name}`,
      value: middle.flow,
      unit: 'µmol/s',
      lines: middle.lines,
    },
    instruments: instrumentsOf(config, points),
    settings: recorded.length
      ? recorded.map((settings) => ({ title: `Settings ${settings.id}`, facts: settingsFacts(settings) }))
      : gases.map((gas) => ({ title: `Settings for ${gas.name}`, facts: settingsFacts({ ...config.model, gas }) })),
  };
}

export async function run(file: string | undefined, typed: Options): Promise<void> {
  const options = { ...typed, points: typed.points ?? (file ? undefined : true) } as const;
  const build = options.calibration || options.fit || options.viscosityScale ? calibrationReport : comparisonReport;
  const report = await build(file, options);
  const { id } = loadConfig(options.config).keys;
  const title = options.title ?? `${report.title} of ${id ? `flow meter ${id}` : 'a capillary flow meter'}`;
  report.warnings.forEach(warn);
  writeOutput(options.output, renderReport({ ...report, title }, new Date()));
  const points = report.comparisons.flatMap(({ tested, rows }) =>
    rows.map((one) => ({ name: one.name, tested, deviation: deviationOf(one), u: one.u, en: enOf(one) })),
  );
  print(options, { file: options.output, points }, `Wrote ${options.output}.`);
}
