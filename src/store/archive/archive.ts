// Reading the store from outside the daemon's write path: exports, reprocessing and plots.
import { statSync } from 'node:fs';
import { codeOf, messageOf, Refusal } from '../../common/errors.js';
import type { Entry, Input } from '../../record/sample.js';
import { isDamage, openForReading, storePath } from '../format/file.js';
import { NO_END, type RawEntry, Tables } from '../format/tables.js';
import { tryReading } from '../recovery/salvage.js';
import { STILL_COPYING } from '../state.js';

/** Both ends are included. Times are ms since 1970. */
export interface Range {
  readonly from?: number;
  readonly to?: number;
  readonly fromSeq?: number;
  readonly toSeq?: number;
}

const PAGE = 250;

/** Opens the store read-only, which is safe while the daemon runs. */
export function withArchive<T>(stateDir: string, work: (tables: Tables) => T | Promise<T>): Promise<T> {
  return withStoreAt(storePath(stateDir), work);
}

export async function withStoreAt<T>(path: string, work: (tables: Tables) => T | Promise<T>): Promise<T> {
  let tables: Tables | undefined;
  try {
    statSync(path);
    tables = new Tables(openForReading(path));
    if (tryReading(() => tables?.saved('unfilled'))?.rows) throw new Refusal(STILL_COPYING);
    return await work(tables);
  } catch (error) {
    if (!tables && codeOf(error) === 'ENOENT') throw new Refusal(`there is no store at ${path}; has the daemon run?`);
    if (isDamage(error) || codeOf(error).startsWith('SQLITE') || (!tables && codeOf(error))) {
      throw new Refusal(`cannot read ${path}: ${messageOf(error)}`, { cause: error });
    }
    throw error;
  } finally {
    tables?.close();
  }
}

export interface Page<T> {
  readonly entries: T[];
  /** How much of the range is done with it, 0 to 1. */
  readonly fraction: number;
}

/** A range in short queries, so that memory stays constant and no long transaction holds the daemon's journal open. */
function* inPages<T extends Input>(
  tables: Tables,
  range: Range,
  read: (after: number, until: number) => T[],
): Generator<Page<T>> {
  const { from = -NO_END, to = NO_END, fromSeq = 0, toSeq = NO_END } = range;
  const [first, last] = tables.seqRange(from, to) ?? [1, 0];
  const start = Math.max(first, fromSeq) - 1;
  const end = Math.min(last, toSeq);
  for (let after = start; after < end;) {
    const page = read(after, end);
    after = page.at(-1)?.sample.seq ?? end;
    const entries = page.filter(({ sample }) => sample.time >= from && sample.time <= to);
    yield { entries, fraction: (after - start) / (end - start) };
  }
}

export function pagesOf(tables: Tables, range: Range): Generator<Page<Entry>> {
  return inPages(tables, range, (after, until) => tables.readings(after, until, PAGE));
}

export function rawPagesOf(tables: Tables, range: Range): Generator<Page<RawEntry>> {
  return inPages(tables, range, (after, until) => tables.rawReadings(after, until, PAGE));
}
