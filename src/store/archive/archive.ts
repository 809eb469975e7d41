// Reading the store from outside the daemon's write path: exports, reprocessing and plots.
import { statSync } from 'node:fs';
import { codeOf, messageOf, Refusal } from '../../common/errors.js';
import type { Entry } from '../../pipeline/sample.js';
import { isDamage, openForReading } from '../format/file.js';
import { storePath } from '../store.js';
import { NO_END, Tables } from '../format/tables.js';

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
    return await work(tables);
  } catch (error) {
    if (!tables && codeOf(error) === 'ENOENT') throw new Refusal(`there is no store at ${path}; has the daemon run?`);
    if (isDamage(error) || codeOf(error).startsWith('SQLITE') || (!tables && codeOf(error))) {
      throw new Refusal(`cannot read ${path}: ${messageOf(error)}`);
    }
    throw error;
  } finally {
    tables?.close();
  }
}

/** A range in short queries, so that memory stays constant and no long transaction holds the daemon's journal open. */
export function* pagesOf(
  tables: Tables,
  { from = -NO_END, to = NO_END, fromSeq = 0, toSeq = NO_END }: Range,
  results?: 'raw only',
): Generator<{ entries: Entry[]; fraction: number }> {
  const [first, last] = tables.seqRange(from, to) ?? [1, 0];
  const [start, end] = [Math.max(first, fromSeq) - 1, Math.min(last, toSeq)];
  for (let after = start, page; (page = tables.readings(after, end, PAGE, results)).length;) {
    after = page.at(-1)!.sample.seq;
    const entries = page.filter(({ sample }) => sample.time >= from && sample.time <= to);
    yield { entries, fraction: (after - start) / (end - start) };
  }
}
