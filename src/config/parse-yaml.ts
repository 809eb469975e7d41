import { type Document, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, visit } from 'yaml';
import type * as z from 'zod';
import { InputError, messageOf } from '../common/errors.js';
import { bareRatioWarning, parseQuantity } from '../common/units/quantity.js';
import type { Complain } from './complain.js';
import { PARSING } from './fields.js';

/** YAML would read 0100 as 100 and 7E2 as 700, so these keys keep their text as typed. */
const VERBATIM =
  /^(id|framing|serial_number|name|username|password|token|client_id|group|node|primary_host|state_dir|field|label|number|model|country|certificate|by)$/;

/** A block whose keys are all commented out counts as left out. Any other empty key is a value that was forgotten. */
const MAY_BE_EMPTY =
  /^(mqtt|http|bath|tare|limits|uncertainty|retention|standard_conditions|gases|elements|plumbing|devices|connectors|notify|valves|laboratory|traceability|standards|capability|people|accreditation|signing)$/;

const isEmpty = (value: unknown): boolean => value === null || (isScalar(value) && value.value === null);

/** Takes keys in any letter case. */
function tidy(document: Document, fail: (offset: number, message: string) => never): void {
  visit(document, {
    Map(_, map) {
      const seen = new Set<string>();
      for (const { key, value } of map.items) {
        if (!isScalar(key) || typeof key.value !== 'string') continue;
        const name = (key.value = key.value.trim().toLowerCase());
        if (seen.has(name)) fail(key.range![0], `the key "${name}" stands twice`);
        seen.add(name);
        // The rest of such a key is its value, which may be a secret.
        if (isEmpty(value) && name.includes(':'))
          fail(key.range![0], `"${name.split(':')[0]}" is not followed by a colon, a space and its value`);
        if (isEmpty(value) && !MAY_BE_EMPTY.test(name)) fail(key.range![0], `the key "${name}" has no value`);
        if (VERBATIM.test(name) && isScalar(value) && value.value !== null) value.value = value.source;
      }
      map.items = map.items.filter(({ value }) => !isEmpty(value));
    },
  });
}

/** Within brackets a comma parts two values, so [0,5 sccm] would be read as 0 and 5 sccm. */
function refuseDecimalCommas(document: Document, text: string, fail: (offset: number, message: string) => never): void {
  visit(document, {
    Scalar(_, { value, range }) {
      if (typeof value !== 'number' || !range) return;
      const [typed] = /^[+-]?\d+,\d+/.exec(text.slice(range[0])) ?? [];
      if (typed)
        fail(
          range[0],
          `within brackets, "${typed}" could be one number or two; write a point, or a space after the comma`,
        );
    },
  });
}

/** Where the deepest part of `path` that exists stands in the text. */
function offsetOf(document: Document, path: readonly PropertyKey[]): number {
  let node: unknown = document.contents;
  let offset = 0;
  for (const part of path) {
    const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && key.value === part) : undefined;
    node = isSeq(node) ? node.items[Number(part)] : pair?.value;
    const marker = pair?.key ?? node;
    if (!isNode(marker)) break;
    offset = marker.range![0];
  }
  return offset;
}

/** Of a union's failed branches, the one that the user was evidently writing. */
function flatten(issue: z.core.$ZodIssue): { path: PropertyKey[]; message: string }[] {
  if (issue.code === 'unrecognized_keys') return [{ path: [...issue.path, issue.keys[0]!], message: issue.message }];
  const intended = (branch: z.core.$ZodIssue[]): boolean =>
    branch.some(({ path, code }) => path.length || code === 'unrecognized_keys' || code === 'custom');
  const branch = issue.code === 'invalid_union' ? issue.errors.find(intended) : undefined;
  return branch?.flatMap(flatten).map((inner) => ({ ...inner, path: [...issue.path, ...inner.path] })) ?? [issue];
}

const RATIO_KEYS =
  /^(uncertainty\.(geometry|viscosity|gauge_span|\w+_virial|bore_shape\w*|model|reference_flow)|limits\.unsteady|.*\.(u_viscosity|slope|geometry|u_mixture\..+|(u_)?relative))$/;
/** A bare ratio as small as this is not what anyone would write for a percentage. */
const PLAINLY_A_FRACTION = 1e-3;

/** The valid ratios under `value` that have no unit and may have been meant as percent, each with its path. */
function bareRatios(value: unknown, path: readonly string[] = []): { path: readonly string[]; message: string }[] {
  if (typeof value === 'object' && value !== null) {
    return Object.entries(value).flatMap(([key, inner]) => bareRatios(inner, [...path, key]));
  }
  if (!RATIO_KEYS.test(path.join('.')) || (typeof value !== 'string' && typeof value !== 'number')) return [];
  const message = bareRatioWarning(value);
  return message && Math.abs(parseQuantity(value, 'ratio')) >= PLAINLY_A_FRACTION ? [{ path, message }] : [];
}

export interface Parsed<Keys> {
  readonly keys: Keys;
  /** The same before the schema has read it. */
  readonly plain: unknown;
  readonly complain: Complain;
  readonly warnings: string[];
}

/** Every error names its line. `whatItIs` is the message for a file that is no mapping at all. */
export function parseYaml<Keys>(text: string, file: string, schema: z.ZodType<Keys>, whatItIs: string): Parsed<Keys> {
  const lineCounter = new LineCounter();
  const place = (offset: number): string => `${file}, line ${Math.max(lineCounter.linePos(offset).line, 1)}`;
  const fail = (offset: number, message: string): never => {
    throw new InputError(`${place(offset)}: ${message}`);
  };
  // Without prettyErrors no message quotes the file, which may hold a password.
  const document = parseDocument(text.replaceAll('\u00a0', ' '), {
    lineCounter,
    prettyErrors: false,
    merge: true,
    logLevel: 'silent',
  });
  const [syntax] = document.errors;
  // Two decimal commas can leave the same key twice.
  if (syntax?.code === 'DUPLICATE_KEY') refuseDecimalCommas(document, text, fail);
  if (syntax) fail(syntax.pos[0], `not valid YAML: ${syntax.message.replace(/: .*/s, '')}`);
  if (!isMap(document.contents)) fail(0, whatItIs);
  refuseDecimalCommas(document, text, fail);
  tidy(document, fail);

  const describe = (path: readonly PropertyKey[], message: string): string =>
    `${place(offsetOf(document, path))}: ${path.join('.')}: ${message}`;
  let plain: unknown;
  try {
    plain = document.toJS();
  } catch (error) {
    fail(0, `not valid YAML: ${messageOf(error).replace(/: .*/s, '')}`);
  }
  const result = schema.safeParse(plain, PARSING);
  if (!result.success) {
    const issues = result.error.issues.flatMap(flatten);
    throw new InputError(issues.map(({ path, message }) => describe(path, message)).join('\n'));
  }
  return {
    keys: result.data,
    plain,
    warnings: bareRatios(plain).map(({ path, message }) => describe(path, message)),
    complain: (path, message) => {
      throw new InputError(describe(path, message));
    },
  };
}
