// Checks a store against itself: its structure, its numbering, and each reading against its raw values.
import { messageOf } from '../../common/errors.js';
import { evaluate } from '../../pipeline/evaluate.js';
import { integrate } from '../../pipeline/total.js';
import type { Head } from '../../record/link.js';
import type { Entry } from '../../record/sample.js';
import { sealSettings, type Settings } from '../../record/settings.js';
import { auditChain, type ChainReport } from '../chain/audit.js';
import { readNumbers } from '../disk/numbers-file.js';
import { BLOCK_SIZE } from '../format/extremes.js';
import { sameResults } from '../format/results.js';
import { NO_END, type Tables } from '../format/tables.js';
import { announcedLosses, type SeqRange, unannounced } from '../recovery/holes.js';
import { readableReadings, tryReading } from '../recovery/salvage.js';

export interface Hole extends SeqRange {
  /** A `loss` event accounts for it. */
  readonly announced: boolean;
}

export interface Verification {
  readonly ok: boolean;
  readonly readings: number;
  readonly first_seq?: number;
  readonly last_seq?: number;
  /** What is wrong with the file itself, or with its settings, events and points. */
  readonly damage: readonly string[];
  readonly chain?: ChainReport;
  readonly holes: readonly Hole[];
  /** Readings that are not what their raw values give. */
  readonly mismatches: readonly SeqRange[];
}

const PAGE = 8 * BLOCK_SIZE;
/** Past this many, ranges are joined to the last, so that memory stays bounded. */
const MOST_RANGES = 1000;

function agrees(stored: Entry, before: Entry | undefined): boolean {
  const evaluated = tryReading(() => evaluate(stored));
  if (!evaluated) return false;
  // After a hole, the reading that the total went on from is not known.
  const { total, uncovered } = before?.sample.seq === stored.sample.seq - 1 ? integrate(before, evaluated) : stored;
  return (
    sameResults(evaluated.results, stored.results) &&
    evaluated.flags === stored.flags &&
    total === stored.total &&
    uncovered === stored.uncovered
  );
}

/** `reached` is the last `seq` that the daemon is known to have recorded, if there is word of that. */
export function verify(
  tables: Tables,
  reached: number | undefined,
  progress: (text: string, fraction?: number) => void,
  witnessed?: Head,
): Verification {
  const damage: string[] = [];
  const attempt = <T>(what: string, read: () => T): T | undefined => {
    try {
      return read();
    } catch (error) {
      damage.push(`${what} cannot be read: ${messageOf(error)}`);
      return undefined;
    }
  };
  for (const kind of [
    'point',
    'sweep',
    'replies',
    'certificate',
    'forms',
    'withdrawal',
    'check',
    'job',
    'plan',
  ] as const) {
    attempt(`the list of each ${kind}`, () => {
      const [newest = 1] = tables.ledger.newest(kind, 1);
      for (const numbers of tables.ledger.pages(kind)) {
        for (const number of numbers) {
          const read = (): unknown =>
            kind === 'point' ? tables.ledger.points([number]) : tables.ledger.record(kind, number);
          if (damage.length < MOST_RANGES) attempt(`${kind} ${number}`, read);
        }
        progress(`checking each ${kind}`, numbers.at(-1)! / newest);
      }
    });
  }
  attempt('the state', () => tables.state());
  const lossy = tryReading(() => tables.saved('records lost'));
  if (lossy)
    damage.push(
      `the repair of ${lossy.time} lost some events, points, sweeps or certificates, and not all of them may be named here`,
    );
  attempt('the events', () => {
    for (
      let after = 0, page;
      (page = tables.events(after, NO_END, PAGE)).length;
      after = Math.max(page.at(-1)!.event_seq, after + 1)
    )
      progress('checking each event', after / tables.lastEventSeq());
  });
  const first = attempt('the first reading', () => tables.firstSeq()) ?? 1;
  const last = attempt('the last reading', () => tables.lastSeq()) ?? reached ?? 0;

  const gaps: SeqRange[] = [];
  const mismatches: SeqRange[] = [];
  const add = (ranges: SeqRange[], from: number, to: number): void => {
    const latest = ranges.at(-1);
    const joins = latest && (latest.to_seq + 1 === from || ranges.length === MOST_RANGES);
    if (joins) ranges[ranges.length - 1] = { ...latest, to_seq: to };
    else ranges.push({ from_seq: from, to_seq: to });
  };
  const checkedSettings = new Set<string>();
  const checkSettings = (settings: Settings): void => {
    if (checkedSettings.has(settings.id)) return;
    checkedSettings.add(settings.id);
    if (sealSettings(settings).id !== settings.id)
      damage.push(`the settings ${settings.id} are not what their id stands for`);
  };

  let before: Entry | undefined;
  let readings = 0;
  let expected = first;
  for (let after = first - 1; after < last;) {
    const until = Math.min(after + PAGE, last);
    const whole = tryReading(() => tables.readings(after, last, PAGE));
    for (const entry of whole ?? readableReadings(tables, after, until)) {
      const { seq } = entry.sample;
      if (seq > expected) add(gaps, expected, seq - 1);
      checkSettings(entry.settings);
      if (!agrees(entry, before)) add(mismatches, seq, seq);
      before = entry;
      expected = seq + 1;
      readings++;
    }
    after = Math.max(until, expected - 1);
    progress('computing each reading again', (after - first) / (last - first));
  }
  const end = Math.max(last, reached ?? 0);
  if (end > 0 && end >= expected) add(gaps, Math.max(expected, 1), end);

  progress("checking the file's structure and its index");
  damage.push(...(attempt('the file', () => tables.structuralFaults()) ?? []));
  const faulty = attempt('the index', () => tables.ledger.faultyLookups()) ?? [];
  damage.push(...faulty.map((name) => `the index "${name}" lacks entries, so another program has changed the store`));

  damage.push(...(attempt('the index', () => tables.ledger.lost(MOST_RANGES)) ?? []).map((what) => `${what} is lost`));

  const chain = attempt('the chain of hashes', () =>
    auditChain(tables, witnessed, (fraction) => progress('following the chain of hashes', fraction)),
  );
  damage.push(...(chain?.faults ?? []));
  const unknown = attempt('the list of numbers', () => lostNumbers(tables)) ?? [];
  damage.push(
    ...unknown.slice(0, MOST_RANGES).map((number) => `certificate ${number} was issued, and is not in this store`),
  );

  // Read last, since a running daemon may announce a loss, or remove its oldest readings, in the meantime.
  const losses = attempt('the losses', () => announcedLosses(tables)) ?? [];
  const oldest = tryReading(() => tables.firstSeq()) ?? first;
  const holes = gaps
    .filter((gap) => gap.to_seq >= oldest)
    .map((gap) => ({ ...gap, announced: unannounced(gap, losses).length === 0 }));
  const ok = damage.length === 0 && mismatches.length === 0 && holes.every(({ announced }) => announced);
  return { ok, readings, ...(readings > 0 && { first_seq: first, last_seq: last }), damage, chain, holes, mismatches };
}

/** Those that were issued from this state folder, and that its store does not have. */
export function lostNumbers({ path, ledger }: Tables): string[] {
  return readNumbers(path).filter((number) => !ledger.lookUp('certificate by number', number.toLowerCase()).length);
}
