import { csvRow } from '../../common/csv.js';
import { micro, plusMinus } from '../../common/format.js';
import { stateDirOf } from '../../config/load.js';
import { withElement } from '../../config/model/choose-element.js';
import { type Corrections, hasCorrections } from '../../config/model/revise.js';
import { type ElementChoice, pickElement } from '../../metrology/sources/one-element.js';
import {
  recordedPoints,
  reprocessedPoints,
  selectPoints,
  withElements,
} from '../../metrology/sources/stored-points.js';
import { type AmendedPoint, POINT_COLUMNS } from '../../record/amendments.js';
import { flowAtDevice, gasAndElement } from '../../record/point.js';
import { withArchive } from '../../store/archive/archive.js';
import { readConfig } from '../config.js';
import type { Common } from '../options.js';
import { print, type Row, table, warn } from '../output.js';

interface Options extends Common, Corrections, ElementChoice {
  readonly points?: string;
  readonly csv?: boolean;
  readonly reprocess?: boolean;
}

function rowOf(point: AmendedPoint): Row {
  const { flow, u } = flowAtDevice(point);
  return [
    point.point,
    point.time,
    gasAndElement(point),
    plusMinus(flow * 1e6, u * 1e6),
    ...[point.reference_flow_mol_s, point.device_flow_mol_s].map((other) => (other === undefined ? '' : micro(other))),
    [point.void !== undefined && 'VOID', point.flags, point.remarks?.join('; ')].filter(Boolean).join(' '),
    point.label,
  ];
}

export async function run(options: Options): Promise<void> {
  const config = readConfig(options);
  // An unknown gas or element is refused even where there are no points.
  if (options.gas) config.gases.get(options.gas);
  withElement(config, options.realElement);
  const isCorrected = options.reprocess === true || hasCorrections(options);
  const settled = await withArchive(stateDirOf(config), (tables) => {
    const all = withElements(selectPoints(tables, options.points), config);
    const chosen = pickElement(all, config, options, warn).map(({ point }) => point);
    return isCorrected
      ? reprocessedPoints(tables, chosen, config, options, warn)
      : recordedPoints(tables, chosen, config, warn);
  });
  const points = settled.map(({ point }) => point);
  if (options.csv) {
    const rows = [
      POINT_COLUMNS,
      ...points.map((point) =>
        POINT_COLUMNS.map((column) => (column === 'remarks' ? point.remarks?.join('; ') : point[column])),
      ),
    ];
    return void process.stdout.write(rows.map(csvRow).join(''));
  }
  const header = ['point', 'time', 'gas', 'flow at the device (µmol/s)', 'reference', 'device', 'flags', 'label'];
  const amendments = points
    .flatMap((point) => point.amendments ?? [])
    .map(({ time, message, origin }) => [time, message, origin ?? '']);
  print(
    options,
    { points },
    points.length ? table([header, ...points.map(rowOf)]) : 'No points are stored.',
    table(amendments),
  );
}
