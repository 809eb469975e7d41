// Whether the file that the daemon finds is the one that it left, and where the numbering goes on.
import type { Stats } from 'node:fs';
import { identityOf } from '../../common/file-identity.js';
import type { MeterEvent } from '../../record/event.js';
import { type Mark, RESERVE } from '../disk/seq-mark.js';

/** The file as it was left, or a new one; a copy of it; or one that lacks what had been recorded. */
export type Origin = 'as left' | 'copied' | 'behind';

export interface Found {
  /** The file before it was opened, and the mark beside it. */
  readonly file?: Stats;
  readonly mark?: Mark;
  readonly wasRepaired: boolean;
  readonly isUnreadable: boolean;
  readonly hasId: boolean;
  readonly lastSeq: number;
  readonly lastEventSeq: number;
  lastEvent(): MeterEvent | undefined;
}

export function judgeOrigin(found: Found): { origin: Origin; lastSeq: number; lastEventSeq: number } {
  const { file, mark, wasRepaired, lastSeq: stored } = found;
  const readWhole = file !== undefined && !wasRepaired && !found.isUnreadable;
  const lacksReadings = mark !== undefined && (!readWhole || mark.unstored || stored < mark.last);
  const lastEvent = !mark && wasRepaired ? found.lastEvent() : undefined;
  let lastSeq = lacksReadings ? Math.max(stored, mark.reserved) : stored;
  if (lastEvent) lastSeq = Math.max(stored, lastEvent.after_seq) + RESERVE;
  const lastEventSeq = Math.max(found.lastEventSeq, mark?.lastEvent ?? 0);

  const isBehind = lastSeq > stored || lastEventSeq > found.lastEventSeq || wasRepaired;
  const isAnotherFile = mark?.file !== undefined && mark.file !== identityOf(file);
  const wasChanged = mark?.changed !== undefined && mark.changed !== file?.ctimeMs;
  const isCopy = isAnotherFile || wasChanged || (!mark && found.hasId);
  return { origin: isBehind ? 'behind' : isCopy ? 'copied' : 'as left', lastSeq, lastEventSeq };
}
