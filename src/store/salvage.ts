import { existsSync, renameSync } from 'node:fs';
import { BLOCK_SIZE } from './extremes.js';
import { openForRescue } from './format.js';
import { NO_END, Tables } from './tables.js';

/** Copying more would hold up the measurement. Older readings stay in the damaged file. */
const MOST_READINGS = 200_000;

/** Renames a damaged store, with its journal, and gives the new name. */
export function setAside(path: string): string {
  const aside = `${path}.damaged-${new Date().toISOString().replace(/[-:]/g, '')}`;
  for (const suffix of ['-wal', '-shm', '']) if (existsSync(path + suffix)) renameSync(path + suffix, aside + suffix);
  return aside;
}

/** What `read` gives, or `undefined` where the file is too damaged for it. */
export function tryReading<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** Copies what can still be read of a damaged file, whose last reading is at most `newest`. */
export function salvage(path: string, fresh: Tables, newest: number): void {
  const db = tryReading(() => openForRescue(path));
  if (!db) return;
  try {
    copyReadable(new Tables(db), fresh, newest);
  } finally {
    db.close();
  }
}

function copyReadable(old: Tables, fresh: Tables, newest: number): void {
  if (tryReading(() => old.size()) === undefined) return;
  fresh.transaction(() => {
    for (const [key, value] of tryReading(() => old.state()) ?? []) fresh.setState(key, value);
    for (const point of tryReading(() => old.points()) ?? []) fresh.addPoint(point);
    for (const event of tryReading(() => old.events(old.lastEventSeq() - 10_000, NO_END, 10_000)) ?? [])
      fresh.addEvent(event);

    const last = tryReading(() => old.lastSeq()) ?? newest;
    for (let after = Math.max(0, last - MOST_READINGS); after < last; after += BLOCK_SIZE) {
      const read = (from: number, count: number): ReturnType<Tables['readings']> | undefined =>
        tryReading(() => old.readings(from, from + count, count));
      // Around a damaged page, go one by one so that its neighbours are kept.
      const entries =
        read(after, BLOCK_SIZE) ?? Array.from({ length: BLOCK_SIZE }, (_, i) => read(after + i, 1) ?? []).flat();
      for (const entry of entries) fresh.append(entry);
    }
  });
}
