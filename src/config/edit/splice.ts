// Edits of a YAML text that leave every other character, and so every comment, as it is.
import { isCollection, isMap, isNode, isPair, isScalar, type Pair, parseDocument, type YAMLMap } from 'yaml';
import { Refusal } from '../../common/errors.js';

export type Value = string | number | Readonly<Record<string, string | number | undefined>>;

const INDENT = '  ';

function inOneLine(value: Value): string {
  if (typeof value === 'object') {
    const pairs = Object.entries(value).flatMap(([key, one]) => (one === undefined ? [] : `${key}: ${inOneLine(one)}`));
    return `{ ${pairs.join(', ')} }`;
  }
  const isPlain = /^[\p{L}\p{N}/][\p{L}\p{N} ./%_-]*$/u.test(String(value));
  return isPlain && parseDocument(String(value)).toJS() === value ? String(value) : JSON.stringify(value);
}

const inBrackets = ([key = '', ...rest]: readonly string[], value: Value): string =>
  `${inOneLine(key)}: ${rest.length ? `{ ${inBrackets(rest, value)} }` : inOneLine(value)}`;

const inLines = (path: readonly string[], value: Value, indent: string): string =>
  `${path.map((key, depth) => `\n${indent}${INDENT.repeat(depth)}${inOneLine(key)}:`).join('')} ${inOneLine(value)}`;

const isEmpty = (node: unknown): boolean =>
  !isNode(node) || (isScalar(node) && node.source === '' && node.value === null);
const startOf = (node: unknown): number => (isNode(node) ? (node.range?.[0] ?? 0) : 0);

/** Just after its last character, and before any comment. */
function endOf(text: string, node: unknown): number {
  if (isPair(node)) return isEmpty(node.value) ? text.indexOf(':', endOf(text, node.key)) + 1 : endOf(text, node.value);
  if (isCollection(node) && !node.flow) return endOf(text, node.items.at(-1));
  return text.slice(0, isNode(node) ? node.range?.[1] : 0).trimEnd().length;
}

const lineStart = (text: string, at: number): number => text.slice(0, at).lastIndexOf('\n') + 1;
const lineEnd = (text: string, at: number): number => `${text}\n`.indexOf('\n', at);
const indentAt = (text: string, at: number): string => ' '.repeat(at - lineStart(text, at));
const spliced = (text: string, from: number, to: number, part = ''): string =>
  text.slice(0, from) + part + text.slice(to);

/** The deepest block on the way, the next key's pair in it if there is one, and the keys from that one on. */
function find(text: string, path: readonly string[]): { map: YAMLMap; pair?: Pair; rest: readonly string[] } {
  let map = parseDocument(text.replaceAll('\u00a0', ' ')).contents as YAMLMap;
  for (let depth = 0; ; depth++) {
    const wanted = path[depth]?.toLowerCase();
    const pair = map.items.find(({ key }) => isScalar(key) && String(key.value).trim().toLowerCase() === wanted);
    if (!pair || depth === path.length - 1 || !isMap(pair.value)) return { map, pair, rest: path.slice(depth) };
    map = pair.value;
  }
}

function withNewKey(text: string, map: YAMLMap, path: readonly string[], value: Value, isTop: boolean): string {
  const last = map.items.at(-1);
  if (map.flow) {
    const at = last ? endOf(text, last) : startOf(map) + 1;
    return spliced(text, at, at, last ? `, ${inBrackets(path, value)}` : ` ${inBrackets(path, value)} `);
  }
  const lines = inLines(path, value, indentAt(text, startOf(map.items[0]?.key)));
  if (isTop) return `${text.trimEnd()}\n${lines}\n`;
  const at = lineEnd(text, endOf(text, last));
  return spliced(text, at, at, lines);
}

export function withValue(text: string, path: readonly string[], value: Value): string {
  const { map, pair, rest } = find(text, path);
  if (!pair) return withNewKey(text, map, rest, value, rest.length === path.length);
  if (rest.length === 1) return spliced(text, startOf(pair.value), endOf(text, pair.value), inOneLine(value));
  if (!isEmpty(pair.value) || map.flow) throw new Refusal(`${rest[0]} is not written as a plain block`);
  const at = lineEnd(text, endOf(text, pair));
  return spliced(text, at, at, inLines(rest.slice(1), value, indentAt(text, startOf(pair.key)) + INDENT));
}

export function without(text: string, path: readonly string[]): string {
  const { map, pair, rest } = find(text, path);
  if (!pair || rest.length > 1) return text;
  const from = startOf(pair.key);
  const to = endOf(text, pair);
  if (!map.flow) {
    const end = lineEnd(text, to);
    const comment = text.slice(to, end).trim();
    return comment ? spliced(text, from, end, comment) : spliced(text, lineStart(text, from), end + 1);
  }
  const place = map.items.indexOf(pair);
  const next = map.items[place + 1];
  const before = map.items[place - 1];
  return next ? spliced(text, from, startOf(next.key)) : spliced(text, before ? endOf(text, before) : from, to);
}
