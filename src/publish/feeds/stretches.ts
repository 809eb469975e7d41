import type { Stretch } from '../../store/state.js';

const MOST_STRETCHES = 50;

/** The stretches, in order and joined where they touch. Past a limit the newest are joined anyway: a repeat does no harm. */
export function withStretch(stretches: readonly Stretch[], added: Stretch): Stretch[] {
  const joined: Stretch[] = [];
  for (const next of [...stretches, added].sort((a, b) => a.cursor - b.cursor)) {
    const last = joined.at(-1);
    if (last && (next.cursor <= last.until || joined.length === MOST_STRETCHES)) {
      joined[joined.length - 1] = { cursor: last.cursor, until: Math.max(last.until, next.until) };
    } else joined.push(next);
  }
  return joined;
}
