// The daemon's end of the chain of hashes. A record and its link are written together, or not at all.
import { type Head, hashOf, type Link, type Seal, SEALED_KINDS, type SealedKind } from '../../record/link.js';
import type { Media } from '../disk/media.js';
import { NO_END, type Tables } from '../format/tables.js';
import { tryReading } from '../recovery/salvage.js';
import type { StateKeeper, StoreState } from '../state.js';
import { digestOfRaw, linkNumberOf, numbersOf, rawDigestOf, rawRows, sealOfRow, type Span } from './digests.js';

/** So many records from before the chain are sealed between two polls, and so many events are searched for amendments. */
const SLICE = { records: 25, events: 250 };
const NO_HEAD = { link: 0, hash: '' };

export class Chain {
  constructor(
    private readonly media: Media,
    private readonly state: StateKeeper,
  ) {}

  get head(): Head | undefined {
    return this.state.get('chain');
  }

  rawDigest(span: Span): string | undefined {
    return digestOfRaw(this.media.everywhere((tables) => rawRows(tables, span)).flat(), span);
  }

  /** While the chain cannot be begun, the record is written without a link. The start then finds it. */
  write(seals: readonly Seal[], work: (tables: Tables) => void): void {
    if (seals.length && this.begin()) this.append(seals, work);
    else this.media.write(work);
  }

  /** Seals a slice of the records from before the chain, and says whether there may be more. */
  catchUp(): boolean {
    const left = this.begin() ? this.state.get('unsealed') : undefined;
    const { tables } = this.media.disk;
    if (!left || !tables) return false;
    const { kind, after, found } = left;
    const last = found[kind] ?? 0;
    // Few events are amendments, so it is their number that must be limited.
    const until = kind === 'amendment' ? Math.min(this.nextEvent(tables, after) + SLICE.events, last) : last;
    const numbers = numbersOf(tables, kind, after, until, SLICE.records);
    const seals = numbers
      .filter((number) => linkNumberOf(tables, kind, number) === undefined)
      .flatMap((number) => sealOfRow(tables, kind, number) ?? [])
      .map((seal) => ({
        ...seal,
        raw: kind === 'point' ? rawDigestOf(tables, seal.number) : undefined,
        is_as_found: true,
      }));
    const reached = numbers.length === SLICE.records ? numbers.at(-1)! : until;
    const nextKind = SEALED_KINDS[SEALED_KINDS.indexOf(kind) + 1];
    const next = reached < last ? { ...left, after: reached } : nextKind && { ...left, kind: nextKind, after: 0 };
    this.keepPlace(next ? seals : [...seals, { kind: 'caught up', number: 0 }], next);
    return true;
  }

  /** For the records above `after`, which have just been given numbers that are higher by `shift`. */
  reseal(kind: SealedKind, after: number, shift: number): void {
    const seals = this.media.everywhere((tables) =>
      numbersOf(tables, kind, after, NO_END, NO_END).flatMap((number) => {
        const was = number - shift;
        const raw = tryReading(() => tables.ledger.record('link', linkNumberOf(tables, kind, was) ?? 0)?.raw);
        const seal = sealOfRow(tables, kind, number);
        return seal ? { ...seal, raw, was } : [];
      }),
    );
    if (seals.flat().length) this.write(seals.flat(), () => undefined);
  }

  private nextEvent({ sql }: Tables, after: number): number {
    return sql.value('SELECT min(seq) FROM events WHERE seq > ?', after) ?? NO_END - SLICE.events;
  }

  /** Says whether there is a chain. Its start must see the whole record. */
  private begin(): boolean {
    if (this.head) return true;
    if (this.media.spill || this.state.get('unfilled')?.rows) return false;
    const seen = this.media.withDisk((tables) => {
      const { ledger } = tables;
      const newest = (kind: SealedKind): number =>
        kind === 'amendment' ? tables.lastEventSeq() : (ledger.newest(kind, 1)[0] ?? 0);
      const found = Object.fromEntries(SEALED_KINDS.map((kind) => [kind, newest(kind)]));
      return { found, last: tryReading(() => ledger.records('link', ledger.newest('link', 1))[0]) };
    });
    if (!seen) return false;
    const { found, last } = seen;
    const start = { kind: 'start', number: 0, found } as const;
    if (last) this.state.set('chain', { link: last.link, hash: last.hash }, 'lazily');
    else if (Object.values(found).some(Boolean)) this.keepPlace([start], { kind: SEALED_KINDS[0], after: 0, found });
    else this.append([start, { kind: 'caught up', number: 0 }], () => undefined);
    return true;
  }

  private keepPlace(seals: readonly Seal[], place: StoreState['unsealed'] | undefined): void {
    this.append(seals, (tables) => tables.setState('unsealed', place ?? null));
    this.state.set('unsealed', place, 'lazily');
  }

  private append(seals: readonly Seal[], work: (tables: Tables) => void): void {
    const time = new Date().toISOString();
    let head = this.head ?? NO_HEAD;
    const links = seals.map((seal): Link => {
      const content = { link: head.link + 1, time, ...seal, previous: head.hash };
      head = { link: content.link, hash: hashOf(content) };
      return { ...content, hash: head.hash };
    });
    this.media.write((tables) => {
      work(tables);
      for (const link of links) tables.ledger.put({ kind: 'link', number: link.link, content: link });
      tables.setState('chain', head);
    });
    this.state.set('chain', head, 'lazily');
    for (const link of links) this.media.disk.recent.addLink(link);
  }
}
