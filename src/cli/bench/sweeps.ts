import { csvRow } from '../../common/csv.js';
import { InputError } from '../../common/errors.js';
import { stateDirOf } from '../../config/load.js';
import { recordedPoints, reprocessedPoints, selectPoints } from '../../metrology/sources/stored-points.js';
import { gasAndElement } from '../../record/point.js';
import { nameOfDevice } from '../../record/sweep.js';
import { withArchive } from '../../store/archive/archive.js';
import type { Tables } from '../../store/format/tables.js';
import { readConfig } from '../config.js';
import { type Common, refuseOptions } from '../options.js';
import { print, table, warn } from '../output.js';
import { sweepTables } from './sweep-tables.js';

type Options = Common & { readonly replies?: boolean; readonly reprocess?: boolean };

function list(tables: Tables, options: Options): void {
  refuseOptions(options, ['replies', 'reprocess'], "goes with a sweep's number");
  const sweeps = tables.records('sweep');
  const points = selectPoints(tables, undefined).filter((point) => point.void === undefined);
  const rows = sweeps.map(({ sweep, started, device_identity: device, gas, element, state, steps }) => [
    sweep,
    started,
    nameOfDevice(device),
    gasAndElement({ gas, element }),
    `${points.filter((point) => point.sweep === sweep).length} of ${steps.length}`,
    state,
  ]);
  print(
    options,
    { sweeps },
    rows.length ? table([['sweep', 'started', 'device', 'gas', 'points', 'state'], ...rows]) : 'No sweeps are stored.',
  );
}

export async function run(number: number | undefined, options: Options): Promise<void> {
  const config = readConfig(options);
  await withArchive(stateDirOf(config), (tables) => {
    if (number === undefined) return list(tables, options);
    const [sweep] = tables.records('sweep', number);
    if (!sweep) throw new InputError(`there is no sweep ${number}`);
    const points = selectPoints(tables, undefined).filter((point) => point.sweep === number);
    if (!options.replies) {
      const settled = options.reprocess
        ? reprocessedPoints(tables, points, config, {}, warn)
        : recordedPoints(tables, points, config, warn);
      const shown = settled.map(({ point }) => point);
      return print(options, { ...sweep, points: shown }, ...sweepTables(sweep, shown));
    }
    const replies = points.flatMap(({ point, device_identity: device }) =>
      tables
        .records('replies', point)
        .flat()
        .map((reply) => ({ point, ...reply, unit: device?.unit })),
    );
    const rows = replies.map(({ point, time, value, unit, raw }) => [point, time, value, unit, raw]);
    print(options, { replies }, [['point', 'time', 'value', 'unit', 'raw'], ...rows].map(csvRow).join('').trimEnd());
  });
}
