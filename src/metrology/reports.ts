// What goes into a report of a calibration or a comparison. src/report turns it into a page.
import { basename } from 'node:path';
import { SENSOR_NAMES, type SensorName } from '../../drivers/instruments.js';
import { micro, percent } from '../common/format.js';
import type { Config } from '../config/load.js';
import { mean } from '../physics/fitting/statistics.js';
import type { Settings } from '../pipeline/settings.js';
import { type Comparison, deviationOf, enOf, type Report } from '../report/document.js';
import { settingsFacts, softwareCorrections } from '../report/facts.js';
import { fitElement, type FitOptions } from './calibration.js';
import { compare, placeOf } from './comparison.js';
import { loadMeasurements, type Measurement, type MeasurementSource, type Say } from './measurements.js';

type Fact = [name: string, value: string];

function distinct<T>(items: readonly T[], keyOf: (item: T) => string): T[] {
  return [...new Map(items.map((item) => [keyOf(item), item])).values()];
}

function recordedSettings(measurements: readonly Measurement[]): Settings[] {
  const settings = measurements.flatMap(({ stored }) => stored?.settings ?? []);
  return distinct(settings, ({ id }) => id);
}

/** As they were recorded, or for a table as they are configured. */
function instrumentsOf({ sensors, model }: Config, measurements: readonly Measurement[]): Report['instruments'] {
  const recorded = recordedSettings(measurements);
  const asRecorded = (name: SensorName): string[][] =>
    recorded.map((settings) => {
      const { model: instrument = 'not known', serial_number: serial = 'not known' } = settings.instruments[name] ?? {};
      return [name, instrument, serial, softwareCorrections(settings.sensors[name])];
    });
  const asConfigured = (name: SensorName): string[][] => {
    if (!sensors) return [];
    const { driver, serialNumber = 'not stated' } = sensors[name];
    return [[name, `${driver}, as configured`, serialNumber, softwareCorrections(model.sensors[name])]];
  };
  return distinct(SENSOR_NAMES.flatMap(recorded.length ? asRecorded : asConfigured), (row) => row.join());
}

function dataOf({ table, exclude }: MeasurementSource, measurements: readonly Measurement[]): Fact {
  const first = measurements[0]?.stored?.point;
  const last = measurements.at(-1)?.stored?.point;
  const origin =
    first && last
      ? `stored points, ${first.time} to ${last.time}, seq ${first.first_seq} to ${last.last_seq}`
      : basename(table?.path ?? '');
  return ['data', exclude ? `${origin}; left out: ${exclude}` : origin];
}

function titleOf(kind: string, { keys }: Config): string {
  return `${kind} of ${keys.id ? `flow meter ${keys.id}` : 'a capillary flow meter'}`;
}

export async function calibrationReport(
  configured: Config,
  source: MeasurementSource,
  options: FitOptions,
  say: Say,
): Promise<Report> {
  const fitted = await fitElement(configured, source, options, say);
  const { config, measurements, estimates, gas, element } = fitted;
  const rows = fitted.residuals.map(({ point, flowCase, sigma, outlier }) => ({
    ...placeOf(point),
    tested: flowCase.solution.flow,
    standard: point.flow,
    u: sigma,
    remark: outlier ? 'suspected outlier' : point.flags,
  }));
  const note = 'The meter is fitted to these points, so U holds only what is independent from point to point.';
  return {
    title: titleOf('Calibration', config),
    summary: [...fitted.summary, dataOf(source, measurements)],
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

function outcomeOf({ tested, standard, rows }: Comparison): Fact {
  const deviation = percent(mean(rows.map(deviationOf)), 3);
  const largest = Math.max(...rows.map((row) => Math.abs(enOf(row))));
  return [
    `${tested} against ${standard}`,
    `${rows.length} points, mean deviation ${deviation}, largest |En| ${largest.toFixed(2)}`,
  ];
}

export async function comparisonReport(
  config: Config,
  source: MeasurementSource,
  options: Pick<FitOptions, 'uReference'>,
  say: Say,
): Promise<Report> {
  const { model } = config;
  const measurements = await loadMeasurements(config, source, say);
  const { points, comparisons } = compare(model, measurements, options.uReference ?? model.uReference);
  const middle = points.toSorted((a, b) => a.flow - b.flow)[Math.floor(points.length / 2)]!;
  const recorded = recordedSettings(points);
  const gases = distinct(
    points.map(({ gas }) => gas),
    ({ name }) => name,
  );
  const leftOut = measurements.length - points.length;
  return {
    title: titleOf('Comparison', config),
    summary: [...comparisons.map(outcomeOf), dataOf(source, points)],
    warnings: leftOut > 0 ? [`${leftOut} of the points had no flow to compare with, and are left out.`] : [],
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
      : gases.map((gas) => ({ title: `Settings for ${gas.name}`, facts: settingsFacts({ ...model, gas }) })),
  };
}
