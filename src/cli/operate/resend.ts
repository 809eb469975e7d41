import type { Range } from '../../store/archive/archive.js';
import type { Common } from '../options.js';
import { print } from '../output.js';
import { ask } from './ask.js';

const iso = (time?: number): string | undefined => (time === undefined ? undefined : new Date(time).toISOString());

export async function run(options: Common & Range): Promise<void> {
  const range = { from: iso(options.from), to: iso(options.to), from_seq: options.fromSeq, to_seq: options.toSeq };
  const result = await ask(options, 'resend', range);
  print(
    options,
    result,
    `Sending seq ${result.from_seq} to ${result.to_seq} again. qcfm status shows what is left as backlog.`,
  );
}
