// Moving records that have never been published to numbers that no historian has seen.
import type { MeterEvent } from '../../record/event.js';
import type { Point } from '../../record/point.js';
import { NO_END, type Tables } from '../format/tables.js';
import type { Position, Renumbering } from '../state.js';

export interface Move {
  readonly readings: Renumbering;
  /** Events and points after these move, by so much. */
  readonly after: Position & { readonly point: number };
  readonly eventShift: number;
  readonly pointShift: number;
}

const SEQ_KEYS = ['after_seq', 'seq', 'first_seq', 'last_seq', 'from_seq', 'to_seq'] as const;

/** An event or a point, with its own new number and those of its readings. */
function moved<T extends MeterEvent | Point>(record: T, { readings, after, eventShift, pointShift }: Move): T {
  const changed: Record<string, unknown> = { ...record };
  const raise = (key: string, above: number, shift: number): void => {
    const number = changed[key];
    if (typeof number === 'number' && number > above) changed[key] = number + shift;
  };
  const { first_seq: first, flags } = changed;
  if (
    typeof first === 'number' &&
    first <= readings.flagUntil &&
    typeof flags === 'string' &&
    !flags.includes('unconfirmed')
  ) {
    changed.flags = [flags, 'unconfirmed'].filter(Boolean).join(',');
  }
  for (const key of SEQ_KEYS) raise(key, after.seq, readings.shift);
  raise('event_seq', after.event, eventShift);
  raise('point', after.point, pointShift);
  if (typeof changed.point === 'number' && typeof changed.message === 'string') {
    changed.message = changed.message.replace(/^point \d+/, `point ${changed.point}`);
  }
  return changed as T;
}

export function renumberEventsAndPoints(tables: Tables, move: Move): void {
  const events = tables.events(move.after.event, NO_END, NO_END);
  const points = tables.points().filter(({ point }) => point > move.after.point);
  tables.deleteAfter(move.after.event, move.after.point);
  tables.moveReplies(move.after.point, move.pointShift);
  for (const event of events) tables.addEvent(moved(event, move));
  for (const point of points) tables.addPoint(moved(point, move));
}
