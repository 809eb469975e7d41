// Holes in `seq`, and whether a `loss` event has already told of them.
import { NO_END, type Tables } from '../format/tables.js';

/** Both ends are included. */
export interface SeqRange {
  readonly from_seq: number;
  readonly to_seq: number;
}

const EVENTS_A_PAGE = 1000;

/** Sorted by their start. */
export function announcedLosses(tables: Tables): SeqRange[] {
  const losses: SeqRange[] = [];
  for (let after = 0, events; (events = tables.events(after, NO_END, EVENTS_A_PAGE)).length;) {
    for (const { type, from_seq: from, to_seq: to, event_seq: seq } of events) {
      if (type === 'loss' && typeof from === 'number' && typeof to === 'number')
        losses.push({ from_seq: from, to_seq: to });
      after = seq;
    }
  }
  return losses.sort((a, b) => a.from_seq - b.from_seq);
}

/** The parts of `hole` that none of `losses` covers. */
export function unannounced(hole: SeqRange, losses: readonly SeqRange[]): SeqRange[] {
  const parts: SeqRange[] = [];
  let next = hole.from_seq;
  for (const { from_seq: from, to_seq: to } of losses) {
    if (from > hole.to_seq) break;
    if (from > next) parts.push({ from_seq: next, to_seq: from - 1 });
    next = Math.max(next, to + 1);
  }
  return next > hole.to_seq ? parts : [...parts, { from_seq: next, to_seq: hole.to_seq }];
}

/** Looks at up to `most` readings with after < seq ≤ until. Gives the holes among them, and how far it got. */
export function findHoles(
  tables: Tables,
  after: number,
  until: number,
  most: number,
): { holes: SeqRange[]; reached: number } {
  const seqs = tables.seqs(after, until, most);
  if (seqs.length < most) seqs.push(until + 1);
  const holes: SeqRange[] = [];
  let reached = after;
  for (const seq of seqs) {
    if (seq > reached + 1) holes.push({ from_seq: reached + 1, to_seq: seq - 1 });
    reached = seq;
  }
  return { holes, reached };
}
