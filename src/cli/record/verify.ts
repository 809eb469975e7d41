import { InputError } from '../../common/errors.js';
import { loadConfig, stateDirOf } from '../../config/load.js';
import { headIn } from '../../record/link.js';
import { withStoreAt } from '../../store/archive/archive.js';
import { verify } from '../../store/archive/verify.js';
import type { ChainReport } from '../../store/chain/audit.js';
import { readMark } from '../../store/disk/seq-mark.js';
import { storePath } from '../../store/format/file.js';
import type { SeqRange } from '../../store/recovery/holes.js';
import type { Common } from '../options.js';
import { print, progressLine, type Row, table } from '../output.js';

const MOST_SHOWN = 20;

const range = ({ from_seq: from, to_seq: to }: SeqRange): string =>
  from === to ? `seq ${from}` : `seq ${from} to ${to}`;

function section(title: string, lines: readonly string[], otherwise: string): Row[] {
  const shown = lines.slice(0, MOST_SHOWN);
  if (lines.length > MOST_SHOWN) shown.push(`and ${lines.length - MOST_SHOWN} more, which --json lists`);
  return (shown.length ? shown : [otherwise]).map((line, i) => [i ? '' : title, line]);
}

function describeChain(chain: ChainReport | undefined, hasWitness: boolean): string {
  if (!chain?.head) return 'none: the daemon seals the record when it next runs on it';
  const parts = [
    chain.faults.length ? 'BROKEN' : `whole up to ${chain.head}`,
    chain.sealed_as_found > 0 && `${chain.sealed_as_found} records were sealed as they were found`,
    chain.unsealed > 0 && `${chain.unsealed} from before the chain still wait for their seals`,
    !hasWitness && 'not compared with a published head (--head)',
  ];
  return parts.filter(Boolean).join('; ');
}

export async function run(file: string | undefined, options: Partial<Common> & { head?: string }): Promise<void> {
  const path = file ?? (options.config === undefined ? undefined : storePath(stateDirOf(loadConfig(options.config))));
  if (path === undefined) throw new InputError('give --config, or the file to verify');
  const witnessed = headIn(options.head);
  if (options.head !== undefined && !witnessed)
    throw new InputError("--head must be as in an event's chain: a number, a colon and 64 hexadecimal digits");
  // It is read first, since it is written after the reading that it names.
  const reached = readMark(path)?.last;
  const progress = progressLine('off a terminal too, if it takes long');
  const result = await withStoreAt(path, (tables) =>
    verify(tables, reached, (text, fraction) => progress.show({ text, fraction }), witnessed),
  ).finally(progress.clear);

  const { readings, first_seq: from = 0, last_seq: to = 0 } = result;
  const holes = result.holes.map(
    (hole) => `${range(hole)}: ${hole.announced ? 'announced by a loss event' : 'MISSING'}`,
  );
  const mismatches = result.mismatches.map((one) => `${range(one)}: DIFFERS from its raw values`);
  const rows = [
    ['store', path],
    ['readings', readings ? `${readings}, ${range({ from_seq: from, to_seq: to })}` : 'none'],
    ...section(
      'integrity',
      result.damage.map((fault) => `DAMAGED: ${fault}`),
      'ok',
    ),
    ['chain', describeChain(result.chain, witnessed !== undefined)],
    ...section('holes', holes, 'none'),
    ...section('recomputed', mismatches, 'all the same, bit for bit'),
  ];
  print(options, { file: path, ...result }, table(rows));
  if (!result.ok) process.exitCode = 1;
}
