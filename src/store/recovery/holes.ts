// Holes in `seq`, and whether a `loss` event has already told of them.
import type { Tables } from '../format/tables.js';
import type { Stretch } from '../state.js';

/** Both ends are included. */
export interface SeqRange {
  readonly from_seq: number;
  readonly to_seq: number;
}

/** So many readings are looked at between two polls. */
const SLICE = 20_000;

/** Sorted by their start. */
export function announcedLosses(tables: Tables): SeqRange[] {
  const events = tables.ledger.lookUp('losses').flatMap((seq) => tables.ledger.event<Partial<SeqRange>>(seq) ?? []);
  const losses = events.flatMap(({ from_seq: from, to_seq: to }) =>
    from === undefined || to === undefined ? [] : { from_seq: from, to_seq: to },
  );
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

/** Searches the start of a stretch for holes that no event has told of. Gives them, and what is left to search. */
export function findHoles(tables: Tables, { cursor, until }: Stretch): { holes: SeqRange[]; left?: Stretch } {
  const seqs = tables.seqs(cursor, until, SLICE);
  if (seqs.length < SLICE) seqs.push(until + 1);
  const holes: SeqRange[] = [];
  let reached = cursor;
  for (const seq of seqs) {
    if (seq > reached + 1) holes.push({ from_seq: reached + 1, to_seq: seq - 1 });
    reached = seq;
  }
  const losses = holes.length ? announcedLosses(tables) : [];
  const left = reached < until ? { cursor: reached, until } : undefined;
  return { holes: holes.flatMap((hole) => unannounced(hole, losses)), left };
}
