// Moving records that have never been published to numbers that no historian has seen.
import type { MeterEvent } from '../../record/event.js';
import type { Point } from '../../record/point.js';
import type { Media } from '../disk/media.js';
import { fromJson } from '../format/sql.js';
import { NO_END } from '../format/tables.js';
import type { KeptState } from '../kept-state.js';
import type { Position, Renumbering } from '../state.js';

interface Move {
  readonly readings: Renumbering;
  /** Events and points after these move, by so much. */
  readonly after: Position & { readonly point: number };
  readonly eventShift: number;
  readonly pointShift: number;
}

/** So many readings move between two polls. */
const SLICE = 2000;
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

/** Moves the events and points after `unpublished` above `used`, and begins with the readings. `last` is where the store stands. */
export function beginMove(
  media: Media,
  state: KeptState,
  { last, used, unpublished }: Record<'used' | 'unpublished', Move['after']> & { readonly last: Position },
  flagUntil: number,
): Move {
  const shift = Math.max(used.seq, last.seq) - unpublished.seq;
  const move = {
    readings: { after: unpublished.seq, until: last.seq, shift, flagUntil },
    after: unpublished,
    eventShift: Math.max(used.event, last.event) - unpublished.event,
    pointShift: Math.max(used.point - unpublished.point, 0),
  };
  state.set('last point', (state.get('last point') ?? 0) + move.pointShift, 'lazily');
  const total = state.get('total');
  if (total && total.afterSeq > unpublished.seq)
    state.set('total', { ...total, afterSeq: total.afterSeq + shift }, 'lazily');
  state.set('renumbering', move.readings, 'lazily');
  state.set('unchecked', undefined, 'lazily');
  state.set('measured span', undefined, 'lazily');
  const unaudited = state.get('unaudited');
  if (unaudited) state.set('unaudited', { ...unaudited, until: Math.min(unaudited.until, unpublished.seq) }, 'lazily');
  media.disk.recent.clear();
  media.write((tables) => {
    const events = tables.events(unpublished.event, NO_END, NO_END);
    const points = tables.sql.column('SELECT json FROM points WHERE point > ?', unpublished.point).map(fromJson<Point>);
    tables.ledger.vacateAfter(unpublished.event, unpublished.point, move.pointShift);
    for (const event of events) tables.addEvent(moved(event, move));
    for (const point of points) tables.ledger.addPoint(moved(point, move));
    tables.moveReadings(move.readings, SLICE);
    state.writeTo(tables);
  });
  return move;
}

/** Moves another slice of the readings, and says whether there were any. */
export function goOnMoving({ spill, disk }: Media, renumbering: Renumbering): boolean {
  let count = spill?.moveReadings(renumbering, SLICE) ?? 0;
  if (!count && disk.tables?.seqs(renumbering.after, renumbering.until, 1).length)
    disk.write((tables) => (count = tables.moveReadings(renumbering, SLICE)));
  return count > 0;
}
