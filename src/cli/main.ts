#!/usr/bin/env node
import { CommanderError } from 'commander';
import { codeOf, InputError, messageOf, Refusal } from '../common/errors.js';
import { DataError } from '../physics/data-error.js';
import { program } from './program.js';

// `qcfm export | head` is no error.
process.stdout.on('error', (error: Error) => {
  if (codeOf(error) !== 'EPIPE') process.stderr.write(`qcfm: cannot write the output: ${error.message}\n`);
  process.exit(codeOf(error) === 'EPIPE' ? 0 : 1);
});

try {
  await program().parseAsync();
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode && 2;
  else {
    const badInput = error instanceof InputError || error instanceof DataError;
    // A stack trace is for a bug, not for a user's mistake or for what the system refuses.
    const expected = badInput || error instanceof Refusal || /^E[A-Z]+$/.test(codeOf(error));
    process.stderr.write(`qcfm: ${expected ? messageOf(error) : ((error as Error).stack ?? String(error))}\n`);
    process.exitCode = badInput ? 2 : 1;
  }
}
