import { csvRow } from '../../common/csv.js';
import { micro, plusMinus } from '../../common/format.js';
import { loadConfig, stateDirOf } from '../../config/load.js';
import { selectPoints } from '../../metrology/stored-points.js';
import { POINT_COLUMNS } from '../../pipeline/point.js';
import { withArchive } from '../../store/archive/archive.js';
import type { Common } from '../options.js';
import { print, table } from '../output.js';

export async function run(options: Common & { points?: string; csv?: boolean }): Promise<void> {
  const points = await withArchive(stateDirOf(loadConfig(options.config)), (tables) =>
    selectPoints(tables, options.points),
  );
  if (options.csv) {
    const rows = [POINT_COLUMNS, ...points.map((point) => POINT_COLUMNS.map((column) => point[column]))];
    return void process.stdout.write(rows.map(csvRow).join(''));
  }
  const rows = points.map((point) => [
    point.point,
    point.time,
    point.gas,
    plusMinus(point.flow_mol_s * 1e6, point.u_flow_mol_s * 1e6),
    ...[point.reference_flow_mol_s, point.device_flow_mol_s].map((flow) => (flow === undefined ? '' : micro(flow))),
    point.flags,
    point.label,
  ]);
  const header = ['point', 'time', 'gas', 'flow (µmol/s)', 'reference', 'device', 'flags', 'label'];
  print(options, { points }, points.length ? table([header, ...rows]) : 'No points are stored.');
}
