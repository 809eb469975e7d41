import { csvRow } from '../../common/csv.js';
import { InputError } from '../../common/errors.js';
import { stateDirOf } from '../../config/load.js';
import { recordedPoints, reprocessedPoints } from '../../metrology/sources/stored-points.js';
import { gasAndElement, nameOfDevice } from '../../record/derived.js';
import type { Sweep } from '../../record/sweep.js';
import { withArchive } from '../../store/archive/archive.js';
import type { Tables } from '../../store/format/tables.js';
import { readConfig } from '../config.js';
import { type Common, refuseOptions } from '../options.js';
import { mapEach, print, printList, type Row, table, warn } from '../output.js';
import { sweepTables } from './sweep-tables.js';

type Options = Common & { readonly replies?: boolean; readonly reprocess?: boolean };

function list({ ledger }: Tables, options: Options): Promise<void> {
  refuseOptions(options, ['replies', 'reprocess'], "goes with a sweep's number");
  const rowOf = (one: Sweep): Row => [
    one.sweep,
    one.started,
    nameOfDevice(one.device_identity),
    gasAndElement(one),
    `${ledger.validPointCount(one.sweep)} of ${one.steps.length}`,
    one.state,
  ];
  return printList(options, {
    key: 'sweeps',
    pages: mapEach(ledger.pages('sweep'), (numbers) => ledger.records('sweep', numbers)),
    paragraphs: (page) => [table([['sweep', 'started', 'device', 'gas', 'points', 'state'], ...page.map(rowOf)])],
    end: (count) => ({ text: !count && 'No sweeps are stored.' }),
  });
}

export async function run(number: number | undefined, options: Options): Promise<void> {
  const config = readConfig(options);
  await withArchive(stateDirOf(config), (tables) => {
    if (number === undefined) return list(tables, options);
    const sweep = tables.ledger.record('sweep', number);
    if (!sweep) throw new InputError(`there is no sweep ${number}`);
    const points = tables.ledger.pointsOf(number);
    if (!options.replies) {
      const settled = options.reprocess
        ? reprocessedPoints(tables, points, config, {}, warn)
        : recordedPoints(tables, points, config, warn);
      const shown = settled.map(({ point }) => point);
      return print(options, { ...sweep, points: shown }, ...sweepTables(sweep, shown));
    }
    const replies = points.flatMap(({ point, device_identity: device }) =>
      (tables.ledger.record('replies', point) ?? []).map((reply) => ({ point, ...reply, unit: device?.unit })),
    );
    const rows = replies.map(({ point, time, value, unit, raw }) => [point, time, value, unit, raw]);
    print(options, { replies }, [['point', 'time', 'value', 'unit', 'raw'], ...rows].map(csvRow).join('').trimEnd());
  });
}
