// What the scripts that turn tables into source files share.
import { readFileSync, writeFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';

export type Row = Record<string, string>;

export const readRows = (file: string): Row[] => parse<Row>(readFileSync(file), { columns: true, bom: true });

/** The script's arguments are its input and the file to write. A failure leaves that file as it was. */
export function generate(script: string, whatInput: string, sourceFrom: (input: string) => string): void {
  try {
    const [input, output] = process.argv.slice(2);
    if (!input) throw new Error(`give ${whatInput}`);
    const source = `// Written by src/tools/${script}.ts. Do not edit.\n${sourceFrom(input)}`;
    if (output) writeFileSync(output, source);
    else process.stdout.write(source);
  } catch (error) {
    console.error(`${script}: ${(error as Error).message}`);
    process.exitCode = 2;
  }
}
