// What a link of the chain is the hash of: the text of a record just as it is stored.
import { type Link, type Seal, type SealedKind, sha256 } from '../../record/link.js';
import { MARK } from '../../record/sample.js';
import type { Tables } from '../format/tables.js';

const ofRecords = (kind: string): string => `(SELECT number, json FROM records WHERE kind = '${kind}')`;

const ROWS: Record<SealedKind, string> = {
  certificate: ofRecords('certificate'),
  withdrawal: ofRecords('withdrawal'),
  check: ofRecords('check'),
  sweep: ofRecords('sweep'),
  point: '(SELECT point AS number, json FROM points)',
  amendment: `(SELECT seq AS number, json FROM events WHERE json_valid(json) AND json_extract(json, '$.type') = 'amend')`,
};

/** These are sealed together with their record. */
const COMPANIONS: Partial<Record<SealedKind, string>> = {
  point: ofRecords('replies'),
  certificate: ofRecords('forms'),
};

const textIn = ({ sql }: Tables, rows: string | undefined, number: number): string | undefined =>
  rows && sql.value<string>(`SELECT json FROM ${rows} WHERE number = ?`, number);

function fieldsIn(text: string): Record<string, unknown> {
  try {
    return { ...(JSON.parse(text) as object) };
  } catch {
    return {};
  }
}

/** `companion` is the text of a point's replies or of a certificate's forms. */
export function sealOfText(kind: SealedKind, number: number, text: string, companion = ''): Seal {
  const isNamed = kind === 'certificate' || kind === 'withdrawal';
  const { number: name, point } = isNamed || kind === 'amendment' ? fieldsIn(text) : ({} as Record<string, unknown>);
  return {
    kind,
    number,
    name: isNamed && typeof name === 'string' ? name : undefined,
    point: kind === 'amendment' && typeof point === 'number' ? point : undefined,
    digest: sha256(text, companion),
  };
}

/** Of the record as the store has it now, if it has. */
export function sealOfRow(tables: Tables, kind: SealedKind, number: number): Seal | undefined {
  const text = textIn(tables, ROWS[kind], number);
  return text === undefined ? undefined : sealOfText(kind, number, text, textIn(tables, COMPANIONS[kind], number));
}

/** Up to `most` numbers above `after` and up to `until`, in their order. */
export function numbersOf({ sql }: Tables, kind: SealedKind, after: number, until: number, most: number): number[] {
  return sql.column(
    `SELECT number FROM ${ROWS[kind]} WHERE number > ? AND number <= ? ORDER BY number LIMIT ?`,
    after,
    until,
    most,
  );
}

export interface Span {
  readonly first_seq: number;
  readonly last_seq: number;
}

/** Without their `seq` and their mark `unconfirmed`, which the daemon changes if the store turns out to be behind. */
export function rawRows({ sql }: Tables, { first_seq: first, last_seq: last }: Span): unknown[][] {
  return sql.rows(
    `SELECT time, step, marks & ~${MARK.unconfirmed}, p1, p2, t1, t2, rate1, rate2, reference, id
     FROM readings LEFT JOIN settings ON ref = readings.settings WHERE seq BETWEEN ? AND ? ORDER BY seq`,
    first,
    last,
  );
}

/** Left out unless all of them are there. */
export const digestOfRaw = (
  rows: readonly unknown[][],
  { first_seq: first, last_seq: last }: Span,
): string | undefined => (rows.length === last - first + 1 ? sha256(JSON.stringify(rows)) : undefined);

export function rawDigestOf(tables: Tables, point: number): string | undefined {
  const { first_seq: first, last_seq: last } = fieldsIn(textIn(tables, ROWS.point, point) ?? '');
  if (typeof first !== 'number' || typeof last !== 'number') return undefined;
  const span = { first_seq: first, last_seq: last };
  return digestOfRaw(rawRows(tables, span), span);
}

/** The link that now speaks for this number, if any does. A sweep is sealed anew at each change. */
export function linkNumberOf({ ledger }: Tables, kind: Link['kind'], number: number): number | undefined {
  const last = ledger.lastOf('links of record', `${kind} ${number}`);
  return last !== undefined && last >= (ledger.lastOf('links that moved a record', `${kind} ${number}`) ?? 0)
    ? last
    : undefined;
}
