import { InputError } from './errors.js';
import { parseQuantity } from './units/quantity.js';

const ISO = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(?::(\d\d(?:\.\d+)?))?)? ?(Z|[+-]\d\d:?\d\d)?$/i;

/** Milliseconds since 1970 from ISO 8601 (UTC unless it has an offset), "now", or an age such as "2 h ago". */
export function parseTime(typed: string, now: number = Date.now()): number {
  const text = typed.trim();
  if (text === 'now') return now;
  const age = /^(.*?) ?ago$|^-(.*)$/.exec(text);
  if (age) return now - parseQuantity(age[1] ?? age[2]!, 'time') * 1000;
  const [, date, clock = '00:00', seconds = '00', zone = 'Z'] = ISO.exec(text) ?? [];
  const time = Date.parse(`${date}T${clock}:${seconds}${zone.toUpperCase()}`);
  // Date.parse takes 30 February for 2 March.
  if (Number.isNaN(time) || !new Date(date!).toISOString().startsWith(date!)) {
    throw new InputError(`"${text}" is not a time; write it like 2026-03-01T14:30:00Z, 2026-03-01 or "2 h ago"`);
  }
  return time;
}
