import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { InputError, messageOf } from '../common/errors.js';
import { isSameFile } from '../common/file-identity.js';
import { micro, percent } from '../common/format.js';
import type { BudgetLine } from '../physics/flow/uncertainty.js';
import type { Progress } from '../bench/call.js';

export type Row = readonly (string | number)[];

/** Aligned columns. Control characters in users' text would be commands to the terminal, so they are shown as spaces. */
export function table(rows: readonly Row[]): string {
  const cells = rows.map((row) => row.map((cell) => String(cell).replace(/\p{Cc}/gu, ' ')));
  const widths: number[] = [];
  for (const row of cells) row.slice(0, -1).forEach((cell, i) => (widths[i] = Math.max(widths[i] ?? 0, cell.length)));
  return cells
    .map((row) =>
      row
        .map((cell, i) => cell.padEnd(widths[i] ?? 0))
        .join('  ')
        .trimEnd(),
    )
    .join('\n');
}

/** A command's result: one JSON object, or paragraphs for a person. Empty paragraphs are left out. */
export function print(
  options: { readonly json?: boolean },
  result: object,
  ...paragraphs: (string | false | undefined)[]
): void {
  process.stdout.write((options.json ? JSON.stringify(result) : paragraphs.filter(Boolean).join('\n\n')) + '\n');
}

/** Waits whenever the reader is slower, so that long output needs no more memory than short. */
export async function write(text: string): Promise<void> {
  if (!process.stdout.write(text)) await once(process.stdout, 'drain');
}

export interface Listing<Item> {
  /** The list's name in JSON. */
  readonly key: string;
  readonly pages: Iterable<readonly Item[]>;
  paragraphs(page: readonly Item[]): string[];
  /** What follows the list: more keys in JSON, and any last paragraph. */
  end(count: number): { readonly keys?: object; readonly text?: string | false };
}

/** As `print`, for a list of any length. For a person, each page is a table of its own. */
export async function printList<Item>({ json }: { readonly json?: boolean }, listing: Listing<Item>): Promise<void> {
  const opening = `{"${listing.key}":[`;
  let count = 0;
  for (const page of listing.pages) {
    if (!page.length) continue;
    if (json) await write((count ? ',' : opening) + JSON.stringify(page).slice(1, -1));
    else await write(`${count ? '\n' : ''}${listing.paragraphs(page).filter(Boolean).join('\n\n')}\n`);
    count += page.length;
  }
  const { keys, text } = listing.end(count);
  if (json) await write(`${count ? '' : opening}]${keys ? `,${JSON.stringify(keys).slice(1)}` : '}'}\n`);
  else if (text) await write(`${count ? '\n' : ''}${text}\n`);
}

export function* mapEach<T, U>(items: Iterable<T>, convert: (item: T) => U): Generator<U> {
  for (const item of items) yield convert(item);
}

export function warn(message: string): void {
  process.stderr.write(`qcfm: ${message}\n`);
}

/** `inputs` are the files that the text was made from. Neither they nor a store are written over. */
export function writeOutput(path: string, text: string | Uint8Array, ...inputs: (string | undefined)[]): void {
  const isInput = inputs.some((input) => input !== undefined && isSameFile(input, path));
  if (isInput || /\.db(-wal|-shm|\.seq|\.numbers)?$/.test(path)) {
    throw new InputError(
      `${path} is ${isInput ? 'an input of this command' : "a store's name"}; choose another file to write`,
    );
  }
  try {
    writeFileSync(path, text);
  } catch (error) {
    throw new InputError(`cannot write ${path}: ${messageOf(error)}`);
  }
}

/** A budget whose lines are in the unit of `value`; `unit` names a millionth of that. */
export function budgetTable(lines: readonly BudgetLine[], value: number, unit: string): string {
  const row = ({ input, u, share }: BudgetLine): Row => [
    input.replaceAll('_', ' '),
    micro(u, 2),
    value ? percent(u / Math.abs(value)) : '',
    percent(share, 1),
  ];
  return table([['input', `u (${unit})`, 'relative', 'of variance'], ...lines.map(row)]);
}

export function budgetJson(lines: readonly BudgetLine[], key: string): object[] {
  return lines.map(({ input, u, share }) => ({ input, [key]: u, share }));
}

const PROGRESS_MS = { terminal: 100, otherwise: 5000, long: 1000 };

/** One line on stderr that is rewritten in place. Off a terminal it stays silent, or with `plain` prints a line now and then. */
export function progressLine(plain?: 'also off a terminal' | 'off a terminal too, if it takes long'): {
  show: (progress: Progress) => void;
  clear: () => void;
} {
  const { stderr } = process;
  let dueAt =
    stderr.isTTY || plain === 'also off a terminal' ? 0 : plain ? performance.now() + PROGRESS_MS.long : Infinity;
  return {
    show({ text, fraction }) {
      if (performance.now() < dueAt) return;
      dueAt = performance.now() + (stderr.isTTY ? PROGRESS_MS.terminal : PROGRESS_MS.otherwise);
      const filled = Math.round(Math.min(fraction ?? 0, 1) * 20);
      const line = fraction === undefined ? text : `[${'#'.repeat(filled).padEnd(20, '.')}] ${text}`;
      stderr.write(stderr.isTTY ? `\r${line.slice(0, (stderr.columns || 80) - 1)}\x1b[K` : `${line}\n`);
    },
    clear: () => void (stderr.isTTY && stderr.write('\r\x1b[K')),
  };
}
