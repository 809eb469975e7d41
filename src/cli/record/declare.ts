// The subcommands that read the stored record.
import { type Command, Option } from 'commander';
import { lazily, quantityOf, withConfig, withCorrections, withJson, withRange } from '../options.js';

export function declareRecordCommands(qcfm: Command): void {
  const series = (name: string): Command =>
    withRange(withConfig(qcfm.command(name)))
      .addOption(new Option('--format <format>', 'CSV or JSON Lines').choices(['csv', 'jsonl']).default('csv'))
      .addOption(new Option('--json', 'the same as --format jsonl').implies({ format: 'jsonl' }));
  qcfm.commandsGroup('The stored record:');
  series('export')
    .description('print stored readings as they were published')
    .action(lazily(() => import('./export.js')));
  series('reprocess')
    .description("compute stored readings again from their raw values, with the config's calibration")
    .option('--gas <name>', 'the gas that was really flowing')
    .option('--real-element <name>', 'the element that was really in the line')
    .option('--tare <offset>', 'the offset that should have been taken off P1', quantityOf('pressure', 'any'))
    .addOption(
      new Option('--as-recorded', "use each reading's recorded settings and nothing from the config").conflicts([
        'gas',
        'realElement',
        'tare',
      ]),
    )
    .action(lazily(() => import('./reprocess.js')));
  withJson(withConfig(qcfm.command('backup')))
    .description('write a consistent copy of the store, also while the daemon runs')
    .argument('[file]', 'the file to write')
    .option('-o, --output <file>', 'the same')
    .option('--force', 'replace an existing file')
    .action(lazily(() => import('./backup.js')));
  withJson(qcfm.command('verify'))
    .description("check the store's integrity and numbering, and compute each reading again")
    .argument('[file]', "a backup to check, in place of the config's store")
    .option('-c, --config <file>', 'the config file')
    .option('--head <head>', "a head of the chain that your historian has kept, from an event's chain")
    .action(lazily(() => import('./verify.js')));
  withConfig(qcfm.command('settings'))
    .description('print, as JSON, the settings that a settings_id stands for')
    .argument('[settings_id]', 'by default those of the newest reading')
    .action(lazily(() => import('./settings.js')));
  withCorrections(withJson(withConfig(qcfm.command('points'))))
    .description('list the stored points')
    .option('--points <numbers>', 'only these, as in 3-9,12')
    .option('--element <name>', 'only those of this element')
    .addOption(new Option('--csv', 'export them as CSV').conflicts('json'))
    .option('--reprocess', "compute them again from their readings, with the config's calibration")
    .option('--gas <name>', 'the gas that was really flowing')
    .action(lazily(() => import('./points.js')));
  withRange(withJson(withConfig(qcfm.command('allan'))))
    .description('the Allan deviation of the flow in a stored range')
    .action(lazily(() => import('./allan.js')));
}
