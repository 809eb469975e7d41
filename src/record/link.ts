// A link of the chain of hashes. Each seals one record, and the link before it.
import { createHash } from 'node:crypto';
import * as z from 'zod';
import { type DataOf, maybeBoolean, maybeNumber, maybeText, number, text } from './schema.js';
import { canonical } from './settings.js';

/** In the order in which those from before the chain are sealed. */
export const SEALED_KINDS = ['certificate', 'withdrawal', 'check', 'amendment', 'sweep', 'point'] as const;
export type SealedKind = (typeof SEALED_KINDS)[number];

export const linkSchema = z.object({
  link: number,
  time: text,
  /** `start` begins the chain, and `caught up` follows the last of the records from before it. */
  kind: z.enum([...SEALED_KINDS, 'start', 'caught up']),
  /** The record's in the store. An amendment's is that of its event. */
  number,
  /** Of a certificate or its withdrawal: the certificate's number. */
  name: maybeText,
  /** Of an amendment. */
  point: maybeNumber,
  /** The SHA-256 of the record's text, with a point's replies or a certificate's forms; and that of a point's raw readings. */
  digest: maybeText,
  raw: maybeText,
  /** The record is from before the chain, and was sealed as it was found. */
  is_as_found: maybeBoolean,
  /** The number that the record had, if the daemon has had to give it another. */
  was: maybeNumber,
  /** Of the start: the newest of each kind that there was by then. */
  found: z.partialRecord(z.enum(SEALED_KINDS), number).optional(),
  previous: text,
  hash: text,
});
export type Link = DataOf<typeof linkSchema>;
export type Seal = Omit<Link, 'link' | 'time' | 'previous' | 'hash'>;
export type Head = Pick<Link, 'link' | 'hash'>;

export const sha256 = (...texts: readonly string[]): string =>
  createHash('sha256').update(texts.join('\n')).digest('hex');

export const hashOf = (link: Omit<Link, 'hash'>): string => sha256(canonical({ ...link, hash: undefined }));

/** As it is published. */
export const headAsText = ({ link, hash }: Head): string => `${link}:${hash}`;

export function headIn(text: unknown): Head | undefined {
  const [, link, hash] = /^(\d+):([\da-f]{64})$/.exec(String(text).trim().toLowerCase()) ?? [];
  return hash === undefined ? undefined : { link: Number(link), hash };
}
