import { percent } from '../../common/format.js';
import { stateDirOf } from '../../config/load.js';
import { type Chart, checksOf, type Failure } from '../../lab/checks/charts.js';
import { withArchive } from '../../store/archive/archive.js';
import { readConfig } from '../config.js';
import type { Common } from '../options.js';
import { print, table } from '../output.js';
import { HEADER, rowOf } from './certificates.js';

const MOST = 10_000;

function describeChart({ serial_number: serial, gas, element, checks }: Chart): string {
  const rows = checks.map(({ time, job, sweep, state, rows: results }) => [
    time.slice(0, 10),
    String(job),
    String(sweep),
    state,
    results.map(({ set_point: setPoint, error }) => `${percent(error, 3)} at ${setPoint}`).join(', '),
  ]);
  return `Check standard ${serial}, with ${gas} in ${element}:\n${table([['day', 'job', 'sweep', 'outcome', 'errors'], ...rows])}`;
}

function describeFailure({ check, mended, certificates }: Failure): string {
  const since = mended ? `The bench passed again on ${mended.slice(0, 10)}.` : 'The bench has not passed since.';
  const doubts = certificates.length
    ? `These certificates were measured after the last good check, and are in force:\n${table([HEADER, ...certificates.map(rowOf)])}`
    : 'No certificate in force was measured after the last good check.';
  return `The check in sweep ${check.sweep} FAILED on ${check.time.slice(0, 10)}. ${since} ${doubts}`;
}

export async function run(options: Common): Promise<void> {
  const found = await withArchive(stateDirOf(readConfig(options)), (tables) => checksOf(tables, MOST));
  const paragraphs = [...found.charts.map(describeChart), ...found.failures.map(describeFailure)];
  print(
    options,
    found,
    ...(paragraphs.length ? paragraphs : ['The bench has not been checked with a check standard.']),
  );
}
