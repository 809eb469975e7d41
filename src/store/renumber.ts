// Moving records that have never been published to numbers that no historian has seen.
import type { MeterEvent } from '../pipeline/event.js';
import type { Point } from '../pipeline/point.js';
import type { Renumbering } from './state.js';
import { NO_END, type Tables } from './tables.js';

const SEQ_KEYS = ['after_seq', 'seq', 'first_seq', 'last_seq'] as const;

/** An event or a point, naming its readings by their new numbers. */
function withNewSeqs<T extends MeterEvent | Point>(record: T, { after, shift, flag }: Renumbering): T {
  const changed: Record<string, unknown> = { ...record };
  for (const key of SEQ_KEYS) {
    const seq = changed[key];
    if (typeof seq === 'number' && seq > after) changed[key] = seq + shift;
  }
  if (flag && typeof changed.flags === 'string' && !changed.flags.includes('unconfirmed')) {
    changed.flags = [changed.flags, 'unconfirmed'].filter(Boolean).join(',');
  }
  return changed as T;
}

/** Moves the events after `afterEvent` up by `eventShift`, and makes events and points follow their readings. */
export function renumberEvents(tables: Tables, readings: Renumbering, afterEvent: number, eventShift: number): void {
  const events = tables.events(afterEvent, NO_END, NO_END);
  tables.deleteEventsAfter(afterEvent);
  for (const event of events)
    tables.addEvent({ ...withNewSeqs(event, readings), event_seq: event.event_seq + eventShift });
  for (const point of tables.points()) {
    if (point.first_seq > readings.after) tables.addPoint(withNewSeqs(point, readings), 'REPLACE');
  }
}
