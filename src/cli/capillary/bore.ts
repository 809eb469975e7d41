import { InputError } from '../../common/errors.js';
import { micro, percent } from '../../common/format.js';
import { configBlock, inMicrometres } from '../../metrology/config-blocks.js';
import {
  boreShape,
  type Profile,
  profileRadius,
  PROFILES,
  ratiosToNeighbours,
  resistanceDelta,
  type Section,
} from '../../physics/capillary/bore.js';
import { mean, median } from '../../physics/fitting/statistics.js';
import { plot } from '../../report/plot.js';
import type { Column, ColumnSpec } from '../../tables/columns.js';
import { describeReading, type TableReading } from '../../tables/reading.js';
import { Table, type TableOptions } from '../../tables/table.js';
import { openTable } from '../../tables/table-file.js';
import { refuseOptions } from '../options.js';
import { print, table, warn, writeOutput } from '../output.js';
import { TABLE_FLAGS } from '../table-options.js';

interface Options extends TableOptions {
  readonly json?: boolean;
  readonly sectionMeans?: boolean;
  readonly equalSpacing?: boolean;
  readonly profile?: Profile;
  readonly k?: number;
  readonly svg?: string;
}

const SIZE = { holds: 'length', optional: true, range: ['0.1 um', '1 m'] } as const;
const COLUMNS = {
  diameter: {
    names: /^(?!.*\b(outer|outside|external|u|sd|std|uncertainty|deviation)\b)(.*\b(diameters?|dia)\d*\b.*|d ?\d*)$/,
    ...SIZE,
  },
  radius: {
    names: /^(?!.*\b(outer|outside|external|u|sd|std|uncertainty|deviation)\b)(.*\b(radius|radii)\d*\b.*|r ?\d*)$/,
    ...SIZE,
  },
  position: { names: ['position', 'distance', 'z', 'x'], holds: 'length', optional: true },
} satisfies Record<string, ColumnSpec>;

const NOT_CALIBRATED = 'For a radius that was not calibrated against flows.';

async function readSections(
  file: string,
  options: Options,
): Promise<{ sections: Section[]; columns: readonly Column[]; reading: TableReading }> {
  const found = new Table(await openTable(file), COLUMNS, options, warn);
  const key = found.columns.diameter.length ? 'diameter' : 'radius';
  const measured = found.columns[key].filter(({ heading }) => !/mean|average|avg/i.test(heading));
  const columns = measured.length ? measured : found.columns[key];
  if (!columns.length) throw new InputError(`${file}: no column "diameter" or "radius"; name one with --column`);

  const spaced = found.columns.position.length > 0 && !options.equalSpacing;
  const sections = found.rows.map((row) => ({
    radii: columns.map(
      (column) => (row.value(key, {}, column) ?? row.fail(column, 'the cell is empty')) / (key === 'diameter' ? 2 : 1),
    ),
    position: spaced ? (row.value('position') ?? row.fail('position', 'the cell is empty')) : undefined,
  }));
  const ratios = ratiosToNeighbours(sections);
  const usual = median(ratios.flat().map((ratio) => Math.abs(ratio - 1)));
  for (const [i, row] of found.rows.entries()) {
    for (const [j, ratio] of ratios[i]!.entries()) {
      if (ratio > 3 || ratio < 1 / 3)
        row.fail(columns[j]!, `it is ${ratio.toPrecision(2)} times its neighbours, so it looks mistyped`);
      if (Math.abs(ratio - 1) > Math.max(15 * usual, 0.02)) {
        warn(
          `${file}, row ${row.line}, column ${columns[j]!.index + 1}: it is ${percent(ratio - 1, 1)} off its neighbours; check it`,
        );
      }
    }
  }
  return { sections, columns, reading: found.reading() };
}

async function fromTable(file: string, options: Options): Promise<void> {
  const { sections, columns, reading } = await readSections(file, options);
  const means = sections.map(({ radii, position }) => ({ radii: [mean(radii)], position }));
  const { delta, rmsRadius, meanRadius, tannerRadius } = boreShape(options.sectionMeans ? means : sections);
  if (options.svg) {
    const order = sections.map(({ position, radii }, i) => ({ x: position ?? i + 1, radii })).sort((a, b) => a.x - b.x);
    const series = columns.map(({ heading }, j) => ({
      name: heading.replace(/\s*[([].*/, ''),
      line: order.length > 200 || columns.length === 1,
      points: order.map(({ x, radii }) => ({ x, y: radii[j]! * 1e6 })),
    }));
    const xLabel = sections[0]!.position === undefined ? 'section' : 'position (m)';
    writeOutput(
      options.svg,
      plot({ title: 'Bore profile', xLabel, yLabel: 'radius (µm)', series, baseline: rmsRadius * 1e6 }).text,
      file,
    );
  }
  const config = configBlock(NOT_CALIBRATED, {
    element: { radius: inMicrometres(rmsRadius), delta: Number(delta.toFixed(9)) },
  });
  const result = {
    delta,
    rms_radius_m: rmsRadius,
    mean_radius_m: meanRadius,
    section_means_delta: boreShape(means).delta,
    resistance_delta: resistanceDelta(delta),
    tanner_radius_m: tannerRadius,
    sections: sections.length,
    values: sections.length * columns.length,
    table: reading,
    config,
  };
  const rows = [
    ['measured', `${result.values} values in ${sections.length} sections`],
    ['delta', delta.toFixed(8)],
    ['delta of the section means', result.section_means_delta.toFixed(8)],
    ['delta for a radius by resistance', result.resistance_delta.toFixed(8)],
    ['rms radius', `${micro(rmsRadius, 8)} µm`],
    ['mean radius', `${micro(meanRadius, 8)} µm`],
    ["Tanner's equivalent radius", `${micro(tannerRadius, 8)} µm`],
  ];
  print(options, result, table(describeReading(reading)), table(rows), config);
}

function fromProfile(profile: Profile, k: number, options: Options): void {
  refuseOptions(options, [...TABLE_FLAGS, 'sectionMeans', 'equalSpacing'], 'goes with a table');
  if (k >= 1) throw new InputError('--k must be below 1; write 3 % as 3% or 0.03');
  const delta = PROFILES[profile](k);
  if (options.svg) {
    const points = Array.from({ length: 801 }, (_, i) => ({ x: i / 800, y: profileRadius(profile, k, i / 800) }));
    const xLabel = profile === 'ellipse' ? 'fraction of the way around' : 'fraction of the length';
    writeOutput(
      options.svg,
      plot({
        title: 'Bore profile',
        xLabel,
        yLabel: 'r / r0',
        series: [{ name: profile, line: true, points }],
        baseline: 1,
      }).text,
    );
  }
  const config = configBlock(NOT_CALIBRATED, { element: { delta: Number(delta.toFixed(9)) } });
  // A mercury thread's resistance sees only the area, so it makes up for none of an ellipse's δ.
  const resistance = profile === 'ellipse' ? delta : resistanceDelta(delta);
  const rows = [
    ['delta', delta.toFixed(8)],
    ['delta for a radius by resistance', resistance.toFixed(8)],
  ];
  print(options, { delta, resistance_delta: resistance, config }, table(rows), config);
}

export async function run(file: string | undefined, options: Options): Promise<void> {
  const { profile, k } = options;
  if (file && !profile && k === undefined) await fromTable(file, options);
  else if (!file && profile && k !== undefined) fromProfile(profile, k, options);
  else throw new InputError('give either a table, or --profile and --k');
}
