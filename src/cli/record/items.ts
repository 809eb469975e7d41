import { percent, roundTogether, significant } from '../../common/format.js';
import { stateDirOf } from '../../config/load.js';
import { historyOf, type Item, type ItemHistory, itemOf, type ItemRun, keysOfItems } from '../../lab/jobs/items.js';
import { itemPlot, MOST_PLOTTED } from '../../report/item-plot.js';
import { InputError, Refusal } from '../../common/errors.js';
import { withArchive } from '../../store/archive/archive.js';
import { PAGE } from '../../store/format/ledger-tables.js';
import type { Tables } from '../../store/format/tables.js';
import { readConfig } from '../config.js';
import type { Common } from '../options.js';
import { print, printList, type Row, table, warn, writeOutput } from '../output.js';

interface Options extends Common {
  readonly plot?: string;
}

const MOST_RUNS = 200;
const HEADER = ['serial number', 'model', 'customer', 'sweeps', 'certificates'];

const newestOf = (numbers: readonly (string | number)[]): string =>
  `${numbers.length > 5 ? '…, ' : ''}${numbers.slice(-5).join(', ')}`;

const rowOf = ({ serial_number: serial, model = '', customer = '', sweeps, certificates }: Item): Row => [
  serial,
  model,
  customer,
  newestOf(sweeps),
  newestOf(certificates),
];

function runTable({ time, stage, job, sweep, certificate, gas, unit, results }: ItemRun): string {
  const source = certificate === undefined ? 'on no certificate' : `certificate ${certificate}`;
  const heading = [time.slice(0, 10), stage, job && `job ${job}`, sweep && `sweep ${sweep}`, source, gas, unit];
  const rows = results.map(({ standard, direction = '', error, expanded, is_zero: isZero, verdict = '' }) => [
    `${significant(standard, 5)} ${direction}`,
    ...roundTogether(error, expanded),
    isZero ? '' : percent(error / standard, 3),
    verdict,
  ]);
  return `${table([[heading.filter(Boolean).join(', ')]])}\n${table([['flow', 'error', 'U', 'of reading', 'verdict'], ...rows])}`;
}

function writePlot({ runs }: ItemHistory, file: string, options: Options): void {
  const named = runs.map((run, i) => ({ ...run, name: `${i + 1}: ${run.time.slice(0, 10)}` }));
  const svg = itemPlot(named.slice(-MOST_PLOTTED));
  if (!svg) throw new Refusal('this item has no results to plot');
  writeOutput(file, svg.text, options.config);
}

function show(tables: Tables, serial: string, options: Options): void {
  const history = { ...historyOf(tables, serial, MOST_RUNS), ...itemOf(tables, serial) };
  if (history.has_more) warn(`only the results of the newest ${MOST_RUNS} sweeps and certificates are given`);
  if (options.plot !== undefined) writePlot(history, options.plot, options);
  print(options, { items: [history] }, table([HEADER, rowOf(history)]), ...history.runs.map(runTable));
}

function list(tables: Tables, options: Options): Promise<void> {
  const keys = keysOfItems(tables);
  function* pages(): Generator<Item[]> {
    for (let first = 0; first < keys.length; first += PAGE)
      yield keys.slice(first, first + PAGE).map((key) => itemOf(tables, key));
  }
  return printList(options, {
    key: 'items',
    pages: pages(),
    paragraphs: (page) => [table([HEADER, ...page.map(rowOf)])],
    end: (count) => ({ text: !count && 'No item with a serial number has been calibrated.' }),
  });
}

export async function run(serial: string | undefined, options: Options): Promise<void> {
  if (serial === undefined && options.plot !== undefined) throw new InputError('--plot needs a serial number');
  await withArchive(stateDirOf(readConfig(options)), (tables) =>
    serial === undefined ? list(tables, options) : show(tables, serial, options),
  );
}
