// A password is never an argument, since other users of the computer could read that.
import { createInterface } from 'node:readline';
import { Writable } from 'node:stream';
import { InputError } from '../common/errors.js';

/** From QCFM_PASSWORD, or the first line of a pipe. At a terminal it asks each question, shows nothing, and wants the same answer to each. */
export async function readPassword(...questions: string[]): Promise<string> {
  const { stdin, stderr, env } = process;
  if (env.QCFM_PASSWORD) return env.QCFM_PASSWORD;
  const unseen = new Writable({ write: (_chunk, _encoding, done) => done() });
  const input = createInterface({ input: stdin, output: unseen, terminal: stdin.isTTY, historySize: 0 });
  const lines = input[Symbol.asyncIterator]();
  const answers = new Set<string>();
  for (const question of stdin.isTTY ? questions : questions.slice(0, 1)) {
    if (stdin.isTTY) stderr.write(`${question}: `);
    const line = await lines.next();
    if (stdin.isTTY) stderr.write('\n');
    answers.add(line.done ? '' : line.value);
    if (line.done) break;
  }
  input.close();
  stdin.destroy();
  const [password = ''] = answers;
  if (answers.size > 1) throw new InputError('the passwords differ');
  if (!password) throw new InputError('a password is needed: type it, pipe it in, or set QCFM_PASSWORD');
  return password;
}
