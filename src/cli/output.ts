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

export function warn(message: string): void {
  process.stderr.write(`qcfm: ${message}\n`);
}

/** `inputs` are the files that the text was made from. Neither they nor a store are written over. */
export function writeOutput(path: string, text: string, ...inputs: (string | undefined)[]): void {
  const isInput = inputs.some((input) => input !== undefined && isSameFile(input, path));
  if (isInput || /\.db(-wal|-shm|\.seq)?$/.test(path)) {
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

/** One line on stderr that is rewritten in place. Off a terminal it stays silent, or with `plain` prints a line now and then. */
export function progressLine(plain?: 'also off a terminal'): { show: (progress: Progress) => void; clear: () => void } {
  const { stderr } = process;
  let shownAt = -Infinity;
  return {
    show({ text, fraction }) {
      if (stderr.isTTY ? performance.now() - shownAt < 100 : !plain || performance.now() - shownAt < 5000) return;
      shownAt = performance.now();
      const filled = Math.round(Math.min(fraction ?? 0, 1) * 20);
      const line = fraction === undefined ? text : `[${'#'.repeat(filled).padEnd(20, '.')}] ${text}`;
      stderr.write(stderr.isTTY ? `\r${line.slice(0, (stderr.columns || 80) - 1)}\x1b[K` : `${line}\n`);
    },
    clear: () => void (stderr.isTTY && stderr.write('\r\x1b[K')),
  };
}
