// The options of every command that reads a table.
import { type Command, Option } from 'commander';
import { numberFrom, repeated } from './options.js';

export const TABLE_FLAGS = ['decimal', 'sheet', 'column', 'unit', 'coverageFactor'] as const;

export function withTableOptions(command: Command): Command {
  return command
    .option(
      '--column <role=heading>',
      'which column holds what, by heading, number or "none"; repeatable',
      repeated(String),
    )
    .option('--unit <role=unit>', 'a column\'s unit, as in "reference=sccm @ 20 C"; repeatable', repeated(String))
    .option('--sheet <name>', "the workbook's sheet, where several could be meant")
    .addOption(
      new Option('--decimal <mark>', "the table's decimal mark, where it is ambiguous").choices(['point', 'comma']),
    );
}

export function withCoverageFactor(command: Command): Command {
  return command.option(
    '--coverage-factor <k>',
    "that of the table's uncertainties, if they are expanded",
    numberFrom(1, 10),
  );
}
