// Compares the record with its chain of hashes, and names what has been changed, removed or added.
import { type Head, hashOf, headAsText, headIn, type Link, SEALED_KINDS, type SealedKind } from '../../record/link.js';
import { NO_END, type Tables } from '../format/tables.js';
import { tryReading } from '../recovery/salvage.js';
import { linkNumberOf, numbersOf, rawDigestOf, sealOfRow } from './digests.js';

export interface ChainReport {
  /** Left out for a store whose daemon has not begun a chain. */
  readonly head?: string;
  /** Records that were sealed as they were found, and those from before the chain that still wait for that. */
  readonly sealed_as_found: number;
  readonly unsealed: number;
  readonly faults: readonly string[];
}

const PAGE = 1000;
const MOST_FAULTS = 1000;

const linkAt = ({ ledger }: Tables, number: number | undefined): Link | undefined =>
  number === undefined ? undefined : tryReading(() => ledger.record('link', number));

function nameOf({ kind, number, name, point }: Pick<Link, 'kind' | 'number' | 'name' | 'point'>): string {
  if (kind === 'certificate') return `certificate ${name ?? `in place ${number}`}`;
  if (kind === 'withdrawal') return `the withdrawal of certificate ${name ?? `in place ${number}`}`;
  if (kind === 'amendment') return `an amendment to point ${point} (event ${number})`;
  return kind === 'check' ? `the check of sweep ${number}` : `${kind} ${number}`;
}

/** What the store itself says that the chain has reached. */
function headsOf(tables: Tables): Head[] {
  const newest = tryReading(() => tables.events(tables.lastEventSeq() - 1, NO_END, 1)[0]);
  return [tryReading(() => tables.saved('chain')), headIn(newest?.chain)].filter((head) => head !== undefined);
}

/** Gives whether a record may still lack its link. */
function excuses(tables: Tables): (kind: SealedKind, number: number) => boolean {
  const start = linkAt(tables, 1);
  if (!start) {
    const hasChain = headsOf(tables).length > 0 || tables.ledger.newest('link', 1).length > 0;
    return () => !hasChain;
  }
  const hasCaughtUp = linkNumberOf(tables, 'caught up', 0) !== undefined;
  return (kind, number) => !hasCaughtUp && number <= (start.found?.[kind] ?? 0);
}

/** Raw readings that retention has removed cannot be compared. */
function compare(tables: Tables, link: Link, kind: SealedKind): string | undefined {
  const now = sealOfRow(tables, kind, link.number);
  if (!now) return `${nameOf(link)} has been removed`;
  if (now.digest !== link.digest) return `${nameOf(link)} has been changed`;
  const raw = link.raw && rawDigestOf(tables, link.number);
  return raw && raw !== link.raw ? `the raw readings of ${nameOf(link)} have been changed` : undefined;
}

/** Gives what is wrong with one record, from its own link and the next. Only `auditChain` follows the whole chain. */
export function sealChecker(tables: Tables): (kind: SealedKind, number: number) => string | undefined {
  const mayLackLink = excuses(tables);
  const heads = headsOf(tables);
  function check(kind: SealedKind, number: number): string | undefined {
    const link = linkAt(tables, linkNumberOf(tables, kind, number));
    if (!link) {
      const row = mayLackLink(kind, number) ? undefined : sealOfRow(tables, kind, number);
      return row && `${nameOf(row)} has no seal`;
    }
    const witness = linkAt(tables, link.link + 1)?.previous ?? heads.find((head) => head.link === link.link)?.hash;
    if (hashOf(link) !== link.hash || (witness ?? link.hash) !== link.hash)
      return `the seal of ${nameOf(link)} has been changed`;
    return compare(tables, link, kind);
  }
  function amendmentsOf(point: number): number[] {
    const sealed = tables.ledger
      .lookUp('links of amendments to point', point)
      .flatMap((one) => linkAt(tables, one)?.number ?? []);
    return [...new Set([...sealed, ...tables.ledger.lookUp('amendments of point', point)])];
  }
  return (kind, number) => {
    if (kind === 'certificate') return check(kind, number) ?? check('withdrawal', number);
    if (kind !== 'point') return check(kind, number);
    const indexed = tables.ledger.lookUp('amendments of point', number);
    if (
      amendmentsOf(number).some(
        (event) => !indexed.includes(event) && linkNumberOf(tables, 'amendment', event) !== undefined,
      )
    )
      return `an amendment to point ${number} has been removed from the store's index`;
    return (
      check(kind, number) ??
      amendmentsOf(number)
        .map((event) => check('amendment', event))
        .find(Boolean)
    );
  };
}

const linksFrom = (first: number, last: number): string =>
  first === last ? `link ${first}` : `the links ${first} to ${last}`;

function* everyLink(tables: Tables): Generator<Link> {
  for (const numbers of tables.ledger.pages('link')) yield* numbers.flatMap((number) => linkAt(tables, number) ?? []);
}

function faultOfLink(tables: Tables, link: Link, before: Head): string | undefined {
  const { kind, number } = link;
  if (hashOf(link) !== link.hash)
    return `link ${link.link} of the chain, the seal of ${nameOf(link)}, has been changed`;
  if (link.link === before.link + 1 && link.previous !== before.hash)
    return `the chain is broken after link ${before.link}, so that link and its record have been replaced`;
  if (kind === 'start' || kind === 'caught up' || linkNumberOf(tables, kind, number) !== link.link) return undefined;
  const isSealedTwice =
    kind !== 'sweep' &&
    link.was === undefined &&
    tables.ledger.lookUp('links of record', `${kind} ${number}`).length > 1;
  return isSealedTwice ? `${nameOf(link)} has been sealed a second time` : compare(tables, link, kind);
}

/** `witnessed` is a head that the historian has kept. */
export function auditChain(
  tables: Tables,
  witnessed: Head | undefined,
  progress: (fraction: number) => void,
): ChainReport {
  const faults: string[] = [];
  const note = (fault: string | undefined): unknown => fault && faults.length < MOST_FAULTS && faults.push(fault);
  // Read first, since a running daemon goes on adding to the chain.
  const heads = headsOf(tables);
  const [newest = 1] = tables.ledger.newest('link', 1);
  let head: Head = { link: 0, hash: '' };
  let asFound = 0;
  for (const link of everyLink(tables)) {
    if (link.link > head.link + 1) note(`the chain has lost ${linksFrom(head.link + 1, link.link - 1)}`);
    note(faultOfLink(tables, link, head));
    asFound += Number(link.is_as_found === true);
    head = link;
    progress(link.link / newest);
  }
  const reached = Math.max(0, ...heads.map(({ link }) => link));
  if (reached > head.link) note(`the chain has lost ${linksFrom(head.link + 1, reached)} at its end`);
  else if (heads.some(({ link, hash }) => (linkAt(tables, link)?.hash ?? hash) !== hash))
    note('the end of the chain has been replaced');
  if (witnessed && linkAt(tables, witnessed.link)?.hash !== witnessed.hash)
    note(
      `the chain does not pass through the head ${headAsText(witnessed)}, so the record up to there has been rewritten, or restored from an earlier backup`,
    );

  const mayLackLink = excuses(tables);
  let unsealed = 0;
  for (const kind of SEALED_KINDS) {
    for (
      let page = numbersOf(tables, kind, 0, NO_END, PAGE);
      page.length;
      page = numbersOf(tables, kind, page.at(-1)!, NO_END, PAGE)
    ) {
      for (const number of page.filter((one) => linkNumberOf(tables, kind, one) === undefined)) {
        if (mayLackLink(kind, number)) unsealed++;
        else
          note(
            `${nameOf(sealOfRow(tables, kind, number) ?? { kind, number })} has no seal, so it has been added, or its seal removed`,
          );
      }
    }
  }
  return { head: head.link ? headAsText(head) : undefined, sealed_as_found: asFound, unsealed, faults };
}
