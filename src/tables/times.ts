// The times in a logger's table.
import { DateTime, Info, type Zone } from 'luxon';
import { InputError } from '../common/errors.js';

export interface TimeOptions {
  /** For times that do not state theirs: "local", "UTC", "+01:00" or "Europe/Berlin". */
  readonly timeZone?: string;
  /** For dates like 01/02/2026. */
  readonly dateOrder?: 'dmy' | 'mdy';
}

const STAMP =
  /^(?:(\d{1,4})([-./])(\d{1,2})\2(\d{1,4}),?(?:\s+|T))?(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*([ap])?(?:\.?m\.?)?\s*(Z|UTC|[+-]\d\d(?::?\d\d)?)?$/i;
/** Seconds or milliseconds since 1970, from 2001 on. */
const UNIX = /^(\d{10}(?:\.\d+)?)$|^(\d{13})$/;

function zoneOf(typed: string): Zone {
  const name = /^[+-]\d/.test(typed) ? `UTC${typed.replace(/(\d\d)(\d\d)$/, '$1:$2')}` : typed.replace(/^z$/i, 'UTC');
  const zone = Info.normalizeZone(name.toLowerCase() === 'local' ? 'system' : name);
  if (!zone.isValid) throw new InputError(`"${typed}" is not a time zone like local, UTC, +01:00 or Europe/Berlin`);
  return zone;
}

/** The order that the dates prove. Day first is the only one written with dots. */
function orderOf(stamps: readonly string[]): TimeOptions['dateOrder'] {
  for (const stamp of stamps) {
    const [, first = '', mark, second] = STAMP.exec(stamp) ?? [];
    if (first.length === 4) continue;
    if (mark === '.' || Number(first) > 12) return 'dmy';
    if (Number(second) > 12) return 'mdy';
  }
  return undefined;
}

/**
 * Gives the function that reads one of `stamps` as ms since 1970, or says why it cannot. A time of day alone is put on
 * the day of `near`.
 */
export function timeReader(
  stamps: readonly string[],
  options: TimeOptions,
  near: number,
): (stamp: string) => number | string {
  const usualZone = options.timeZone === undefined ? undefined : zoneOf(options.timeZone);
  const order = options.dateOrder ?? orderOf(stamps);
  return (stamp) => {
    const [, unixSeconds, unixMs] = UNIX.exec(stamp) ?? [];
    if (unixSeconds ?? unixMs) return unixSeconds ? Number(unixSeconds) * 1000 : Number(unixMs);
    const [, first, , second, third, hours, minutes, seconds = '0', half, offset] = STAMP.exec(stamp) ?? [];
    if (hours === undefined) return 'is not a time like 2026-03-01 14:30:00';
    const zone = offset ? zoneOf(offset) : usualZone;
    if (!zone) return 'has no time zone; add --time-zone with local, UTC, +01:00 or a name like Europe/Berlin';

    let { year, month, day } = DateTime.fromMillis(near, { zone }).toObject();
    if (first?.length === 4) [year, month, day] = [first, second, third].map(Number);
    else if (first !== undefined) {
      if (!order) return 'may have the day or the month first; add --date-order dmy or mdy';
      [day, month] = (order === 'dmy' ? [first, second] : [second, first]).map(Number);
      year = Number(third) + (third?.length === 2 ? 2000 : 0);
    }
    const hour = half ? (Number(hours) % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : Number(hours);
    const time = DateTime.fromObject({ year, month, day, hour, minute: Number(minutes) }, { zone });
    const fraction = Number(seconds.replace(',', '.'));
    if (!time.isValid || time.hour !== hour || fraction >= 61) return 'is not a time that exists';
    if (time.getPossibleOffsets().length > 1) return 'comes twice as the clocks go back; give --time-zone as an offset';
    return time.toMillis() + fraction * 1000;
  };
}
