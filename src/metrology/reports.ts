// What goes into a report of a calibration, a viscosity or a comparison. src/report turns it into a page.
import { SENSOR_NAMES, type SensorName } from '../../drivers/instruments.js';
import { InputError } from '../common/errors.js';
import { micro, percent, plusMinus } from '../common/format.js';
import type { Config } from '../config/load.js';
import { mean } from '../physics/fitting/statistics.js';
import { solveFlow } from '../physics/flow/flow.js';
import { nameOfDevice } from '../record/derived.js';
import type { Settings } from '../record/settings.js';
import { isSimulated } from '../record/standard.js';
import { type Compared, type Comparison, deviationOf, enOf, type Report } from '../report/document.js';
import { settingsFacts, softwareCorrections } from '../report/facts.js';
import type { TableReading } from '../tables/reading.js';
import { fitElement, type FitOptions } from './calibration.js';
import { compare, isAtZero, placeOf } from './comparison.js';
import { mixUpHint } from './mix-ups.js';
import type { Measurement, Say } from './sources/measurement.js';
import {
  type Loaded,
  loadMeasurements,
  type MeasurementSource,
  namesOf,
  rangeWarnings,
  type Referenced,
} from './sources/measurements.js';
import { viscosities, type ViscosityOptions } from './viscosity.js';

type Fact = [name: string, value: string];

/** A report, and how its table was read if it has one. */
export type Reported = Report & { readonly table?: TableReading };

const FITTED_NOTE = 'The meter is fitted to these points, so U holds only what may differ from point to point.';

function distinct<T>(items: readonly T[], keyOf: (item: T) => string): T[] {
  return [...new Map(items.map((item) => [keyOf(item), item])).values()];
}

function storedSettings(measurements: readonly Measurement[]): Settings[] {
  const settings = measurements.flatMap(({ stored }) => stored?.settings ?? []);
  return distinct(settings, ({ id }) => id);
}

/** Each with the corrections that its points were computed with. A table's values have had none. */
function instrumentsOf({ sensors }: Config, measurements: readonly Measurement[]): Report['instruments'] {
  const stored = storedSettings(measurements);
  const asRecorded = (name: SensorName): string[][] =>
    stored.map((settings) => {
      const { model: instrument = 'not known', serial_number: serial = 'not known' } = settings.instruments[name] ?? {};
      return [name, instrument, serial, softwareCorrections(settings.sensors[name])];
    });
  const asConfigured = (name: SensorName): string[][] => {
    if (!sensors) return [];
    const { driver, serialNumber = 'not stated' } = sensors[name];
    return [[name, `${driver}, as configured`, serialNumber, "none: the table's values are used as they stand"]];
  };
  return distinct(SENSOR_NAMES.flatMap(stored.length ? asRecorded : asConfigured), (row) => row.join());
}

/** Runs `build` so that whatever is said meanwhile stands in the report too. */
async function reporting(
  kind: string,
  config: Config,
  say: Say,
  build: (
    say: Say,
  ) => Promise<
    Omit<Report, 'title' | 'warnings' | 'data' | 'instruments'> & { loaded: Loaded; used: readonly Measurement[] }
  >,
): Promise<Reported> {
  const warnings = [...config.warnings];
  const { loaded, used, ...report } = await build((warning) => {
    warnings.push(warning);
    say(warning);
  });
  const title = `${kind} ${config.keys.id ? `flow meter ${config.keys.id}` : 'a capillary flow meter'}`;
  return {
    ...report,
    title,
    warnings,
    data: loaded.facts,
    table: loaded.table,
    instruments: instrumentsOf(config, used),
    isSimulated: storedSettings(used).some(isSimulated),
  };
}

/** A fitted point. The flows are those at the reference. */
function fittedRow(point: Referenced, flowCase: Parameters<typeof placeOf>[1], u: number, outlier: boolean): Compared {
  const plumbing = point.plumbing ?? 0;
  return {
    ...placeOf(point, flowCase),
    tested: flowCase.solution.flow + plumbing,
    standard: point.flow + plumbing,
    u: u * Math.abs(point.flow / (point.flow + plumbing)),
    remark: [outlier && 'suspected outlier', ...(point.flags?.split(',') ?? [])]
      .filter((flag) => flag && flag !== 'uncalibrated')
      .join(','),
  };
}

export function calibrationReport(
  configured: Config,
  source: MeasurementSource,
  options: FitOptions,
  say: Say,
): Promise<Reported> {
  return reporting('Calibration of', configured, say, async (note) => {
    const fitted = await fitElement(configured, source, options, note);
    const { config, estimates, gas, element } = fitted;
    const rows = fitted.residuals.map(({ point, flowCase, sigma, outlier }) =>
      fittedRow(point, flowCase, sigma, outlier),
    );
    return {
      loaded: fitted.loaded,
      used: fitted.measurements,
      summary: fitted.summary,
      comparisons: [{ tested: 'meter', standard: 'reference', note: FITTED_NOTE, rows }],
      budget: {
        title: 'Uncertainty budget of the radius',
        value: element.radius,
        unit: 'µm',
        lines: estimates.radius.budget,
      },
      settings: [
        {
          title: 'Settings after the fit',
          facts: settingsFacts({ ...config.model, plumbing: undefined, gas, element }),
        },
      ],
      config: fitted.block,
    };
  });
}

export function viscosityReport(
  config: Config,
  source: MeasurementSource,
  options: ViscosityOptions,
  say: Say,
): Promise<Reported> {
  return reporting('Viscosities by', config, say, async (note) => {
    const { loaded, points, main, gases, ratios, block } = await viscosities(config, source, options, note);
    const byName = new Map(points.map((point) => [point.name, point]));
    const rows = gases.flatMap(({ viscosity, points: own }) =>
      own.flatMap(({ name, flowCase, sigma, outlier }) => {
        const gas = { ...flowCase.gas, viscosity };
        const solution = solveFlow(gas, flowCase.element, flowCase.conditions);
        const point = byName.get(name);
        return point && solution.ok ? [fittedRow(point, { ...flowCase, gas, solution }, sigma, outlier)] : [];
      }),
    );
    const results = gases.map(({ gas, viscosity, u }): Fact => [
      gas.name,
      `${plusMinus(viscosity * 1e6, u * 1e6, 'µPa s')} (k = 1) at zero density and 25 °C`,
    ]);
    return {
      loaded,
      used: points,
      summary: [
        ...results,
        ...ratios.map(({ gas, relativeTo, ratio, u }): Fact => [`${gas} / ${relativeTo}`, plusMinus(ratio, u)]),
      ],
      comparisons: [{ tested: 'meter', standard: 'reference', note: FITTED_NOTE, rows }],
      budget: {
        title: `Uncertainty budget of the viscosity of ${main.gas.name}`,
        value: main.viscosity,
        unit: 'µPa s',
        lines: main.budget,
      },
      settings: [
        {
          title: 'Settings before the fit',
          facts: settingsFacts({ ...loaded.config.model, plumbing: undefined, gas: main.gas }),
        },
      ],
      config: block,
    };
  });
}

function outcomeOf({ tested, standard, rows, zeros = [] }: Comparison): Fact {
  const largest = Math.max(...rows.map((row) => Math.abs(enOf(row))));
  const parts = [
    rows.length > 0 &&
      `${rows.length} points, mean deviation ${percent(mean(rows.map(deviationOf)), 3)}, largest |En| ${largest.toFixed(2)}`,
    zeros.length > 0 && `${zeros.length} at zero flow`,
  ];
  return [`${tested} against ${standard}`, parts.filter(Boolean).join('; ')];
}

/** In a table that names its gases, `gas` picks the rows. */
function ofGas({ measurements }: Loaded, config: Config, typed: string | undefined, say: Say): readonly Measurement[] {
  if (!typed) return measurements;
  const { name } = config.gases.get(typed);
  const others = measurements.filter(({ gas }) => gas.name !== name);
  if (others.length === measurements.length) throw new InputError(`no point is of ${name}`);
  if (others.length) say(`left out, as the gas is not ${name}: ${namesOf(others)}`);
  return measurements.filter(({ gas }) => gas.name === name);
}

export function comparisonReport(
  config: Config,
  source: MeasurementSource,
  options: Pick<FitOptions, 'uReference'>,
  say: Say,
): Promise<Reported> {
  return reporting('Comparison of', config, say, async (note) => {
    const loaded = await loadMeasurements(config, source, 'comparison', note);
    const { model } = loaded.config;
    const measurements = ofGas(loaded, config, source.gas, note);
    const { points, comparisons } = compare(model, measurements, options.uReference ?? model.uReference);
    const leftOut = measurements.filter(({ reference, device }) => reference === undefined && device === undefined);
    if (leftOut.length) note(`left out for want of a flow to compare with: ${namesOf(leftOut)}`);
    if (options.uReference !== undefined && points.every(({ reference }) => reference === undefined)) {
      note('no point has a reference flow, so --u-reference changes nothing');
    }
    const devices = new Set(points.flatMap(({ stored }) => stored?.point.device_identity ?? []).map(nameOfDevice));
    if (devices.size > 1)
      note(`these points are of several devices, ${[...devices].join(' and ')}; choose one's with --points`);
    for (const { tested, standard, rows } of comparisons) {
      const deviation = mean(rows.map(deviationOf));
      // A device's own error of a percent or two would pass for the smallest mix-up.
      const hint = Math.abs(deviation) > 0.05 && mixUpHint(1 + deviation, 0.01);
      if (hint) note(`The ${tested} differs from the ${standard} by ${percent(deviation, 1)}. ${hint}`);
    }
    rangeWarnings(points).forEach((warning) => note(warning));

    const flowing = points.filter((point) => !isAtZero(point));
    const byFlow = (flowing.length ? flowing : points).toSorted((a, b) => a.flow - b.flow);
    const middle = byFlow[Math.floor(byFlow.length / 2)]!;
    const stored = storedSettings(points);
    const gases = distinct(
      points.map(({ gas }) => gas),
      ({ name }) => name,
    );
    return {
      loaded,
      used: points,
      summary: comparisons.map(outcomeOf),
      comparisons,
      budget: {
        title: `The meter's uncertainty budget at ${middle.name}, ${micro(middle.flow, 4)} µmol/s of ${middle.gas.name}`,
        value: isAtZero(middle) ? 0 : middle.flow,
        unit: 'µmol/s',
        lines: middle.lines,
      },
      settings: stored.length
        ? stored.map((settings) => ({ title: `Settings ${settings.id}`, facts: settingsFacts(settings) }))
        : gases.map((gas) => ({
            title: `Settings for ${gas.name}`,
            facts: settingsFacts({ ...model, plumbing: undefined, gas }),
          })),
    };
  });
}
