// A change to the config file: what it would be, and making it once somebody has confirmed that.
import { createHash } from 'node:crypto';
import {
  accessSync,
  chmodSync,
  chownSync,
  constants,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { Lexer } from 'yaml';
import { messageOf, Refusal } from '../../common/errors.js';
import { syncToDisk } from '../../common/sync-to-disk.js';
import { decodeText, readBytes } from '../../common/text-file.js';
import { canonical } from '../../record/settings.js';
import { configFrom } from '../load.js';
import { parseConfig } from '../parse.js';
import { CONFIG_SIZE_LIMIT } from '../state-dir.js';
import { without, withValue } from './splice.js';

/** Without a value, the key is removed. */
export interface Edit {
  readonly path: readonly string[];
  readonly value?: string | number;
}

export interface Proposal {
  readonly file: string;
  readonly changes: readonly { readonly key: string; readonly from?: string; readonly to?: string }[];
  /** Stands for the file and the changes, so that what is written is what was confirmed. */
  readonly digest: string;
  /** Why qcfm cannot write it, if it cannot. The changes can still be made by hand. */
  readonly obstacle?: string;
}

const BY_HAND = 'Make these changes with an editor, and reload the config';

const keyOf = (path: readonly string[]): string => path.join('.').toLowerCase();

function leavesOf(value: unknown, path: readonly string[] = []): [key: string, text: string][] {
  if (typeof value !== 'object' || value === null) return [[keyOf(path), String(value)]];
  return Object.entries(value).flatMap(([key, inner]) => leavesOf(inner, [...path, key]));
}

const commentsOf = (text: string): string[] =>
  [...new Lexer().lex(text)].filter((token) => token.startsWith('#')).map((comment) => comment.trim());

/** An anchor or a merge could carry an edit further than was meant, so the result is compared with what was asked for. */
function edited(text: string, file: string, edits: readonly Edit[], expected: Map<string, string>): string {
  const result = edits.reduce(
    (soFar, { path, value }) => (value === undefined ? without(soFar, path) : withValue(soFar, path, value)),
    text,
  );
  const found = Object.fromEntries(leavesOf(configFrom(result, file).written));
  const isAsAsked = canonical(found) === canonical(Object.fromEntries(expected));
  if (!isAsAsked || canonical(commentsOf(result)) !== canonical(commentsOf(text)))
    throw new Refusal(
      'the edit would also change something else in it, perhaps through an anchor or an unusual layout',
    );
  return result;
}

function mayWrite(file: string): boolean {
  try {
    accessSync(file, constants.W_OK);
    // Root may write anything, but a file that was made read-only is meant to stay as it is.
    return (statSync(file).mode & 0o222) !== 0;
  } catch {
    return false;
  }
}

function prepare(file: string, edits: readonly Edit[]): { proposal: Proposal; text?: string } {
  const bytes = readBytes(file, CONFIG_SIZE_LIMIT);
  const text = decodeText(bytes, file);
  const before = new Map(leavesOf(parseConfig(text, file).plain));
  const after = new Map(before);
  const needed = edits.filter(({ path, value }) => before.get(keyOf(path)) !== value?.toString());
  for (const { path, value } of needed) {
    if (value === undefined) after.delete(keyOf(path));
    else after.set(keyOf(path), String(value));
  }
  const changes = needed.map(({ path }) => ({
    key: path.join('.'),
    from: before.get(keyOf(path)),
    to: after.get(keyOf(path)),
  }));
  const digest = createHash('sha256').update(bytes).update(canonical(changes)).digest('hex').slice(0, 32);
  const proposal = { file, changes, digest };
  if (!mayWrite(file)) return { proposal: { ...proposal, obstacle: `qcfm may not write ${file}. ${BY_HAND}` } };
  try {
    const result = edited(text, file, needed, after);
    return { proposal, text: bytes.includes('\r') ? result.replaceAll('\n', '\r\n') : result };
  } catch (error) {
    return { proposal: { ...proposal, obstacle: `qcfm cannot edit ${file}: ${messageOf(error)}. ${BY_HAND}` } };
  }
}

/** A power cut leaves the old file or the new one. Where its folder may not be written, it is written in its place. */
function replaceFile(file: string, text: string): void {
  const path = realpathSync(file);
  const fresh = `${path}.${process.pid}.new`;
  const { mode, uid, gid } = statSync(path);
  try {
    writeFileSync(fresh, '', { mode: 0o600 });
    chownSync(fresh, uid, gid);
  } catch {
    rmSync(fresh, { force: true });
    return writeFileSync(path, text, { flush: true });
  }
  try {
    writeFileSync(fresh, text, { flush: true });
    chmodSync(fresh, mode);
    renameSync(fresh, path);
    syncToDisk(dirname(path));
  } finally {
    rmSync(fresh, { force: true });
  }
}

export const propose = (file: string, edits: readonly Edit[]): Proposal => prepare(file, edits).proposal;

/** `digest` is that of the proposal which was confirmed. */
export function carryOut(file: string, edits: readonly Edit[], digest: string): Proposal {
  const { proposal, text } = prepare(file, edits);
  if (text === undefined) throw new Refusal(proposal.obstacle);
  if (proposal.digest !== digest)
    throw new Refusal('the config or the result has changed since you were shown the changes; look at them again');
  try {
    replaceFile(file, text);
  } catch (error) {
    throw new Refusal(`cannot write ${file}: ${messageOf(error)}. ${BY_HAND}`);
  }
  return proposal;
}
