// Copying what can still be read from an earlier file into a new one.
import type { Entry } from '../../record/sample.js';
import { BLOCK_SIZE } from '../format/extremes.js';
import { openForRescue } from '../format/file.js';
import { NO_END, Tables } from '../format/tables.js';

const EVENTS_A_PAGE = 1000;

/** What `read` gives, or `undefined` where the file is too damaged for it. */
export function tryReading<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** Opens a file that has been set aside, if it is a store at all. */
export function openAside(path: string): Tables | undefined {
  const tables = tryReading(() => new Tables(openForRescue(path)));
  if (tables && tryReading(() => tables.size()) !== undefined) return tables;
  tryReading(() => tables?.close());
  return undefined;
}

/** Everything but the readings. */
export function copySmallTables(old: Tables, fresh: Tables): void {
  fresh.transaction(() => {
    for (const [key, value] of tryReading(() => old.state()) ?? []) fresh.setState(key, value);
    for (const point of tryReading(() => old.points()) ?? []) fresh.addPoint(point);
    for (const record of tryReading(() => [...old.allRecords()]) ?? []) fresh.putRecord(record);
    const last = tryReading(() => old.lastEventSeq()) ?? 0;
    for (let after = 0; after < last;) {
      const events = tryReading(() => old.events(after, NO_END, EVENTS_A_PAGE));
      for (const event of events ?? []) fresh.addEvent(event);
      after = events?.at(-1)?.event_seq ?? after + EVENTS_A_PAGE;
    }
  });
}

/** The readings with after < seq ≤ until. Around a damaged page it goes one by one, so that its neighbours are kept. */
export function readableReadings(old: Tables, after: number, until: number): Entry[] {
  const read = (from: number, to: number): Entry[] | undefined => tryReading(() => old.readings(from, to, to - from));
  const entries: Entry[] = [];
  for (let from = after; from < until; from += BLOCK_SIZE) {
    const to = Math.min(from + BLOCK_SIZE, until);
    const block = read(from, to) ?? Array.from({ length: to - from }, (_, i) => read(from + i, from + i + 1) ?? []);
    entries.push(...block.flat());
  }
  return entries;
}
