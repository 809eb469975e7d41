// The subcommands that run the meter and read its record.
import { type Command, Option } from 'commander';
import { lazily, numberFrom, quantityOf, repeated, withConfig, withJson, withRange } from '../options.js';

function declareRunning(qcfm: Command): void {
  qcfm.commandsGroup('Running the meter:');
  qcfm
    .command('demo')
    .description('run a simulated bench, a broker and the daemon together')
    .option('--duration <time>', 'stop after this long', quantityOf('time'))
    .option('--tcp', 'use loopback TCP in place of pseudo-terminals')
    .action(lazily(() => import('./demo.js')));
  withConfig(qcfm.command('run'))
    .description('run the daemon')
    .option('--trace [sensors]', 'log the raw bytes of every line, or of those named, as in p1,t2')
    .action(lazily(() => import('./run.js')));
  qcfm
    .command('simulate')
    .description('run the simulated bench alone, and write a config that points at it')
    .option('--dir <folder>', 'where the config, ports and state go (default: a temporary folder)')
    .option('--thermometer <driver>', 'the readout to simulate', 'fluke-1502a')
    .addOption(new Option('--wiring <kind>', 'how the gauges are wired').choices(['separate', 'loop', 'rs485']))
    .option('--integration <time>', "the gauges' integration time (default: 666 ms)", quantityOf('time'))
    .option('--set <switch>', 'set a switch at the start, as in "flow 10 umol/s" or "p1 unplug"', repeated(String))
    .option('--seed <n>', 'seed of the noise', numberFrom(0, 2 ** 32, 'whole'))
    .option('--tcp', 'use loopback TCP in place of pseudo-terminals')
    .action(lazily(() => import('./simulate.js')));
  qcfm
    .command('init')
    .description('list the serial ports and write a commented config')
    .argument('[file]', 'the config to write')
    .option('-c, --config <file>', 'the same', 'qcfm.yaml')
    .option('--id <name>', "the meter's name", 'bench-1')
    .option('--probe <port>', 'ask this port what is there, with read-only queries; repeatable', repeated(String))
    .option('--force', 'replace an existing file')
    .action(lazily(() => import('./init.js')));
  withJson(withConfig(qcfm.command('check')))
    .description('validate the config, then try each instrument and the broker')
    .option('--trace [sensors]', 'show the raw bytes of every line, or of those named')
    .action(lazily(() => import('./check.js')));
}

function declareControl(qcfm: Command): void {
  const control = (name: string, description: string): Command =>
    withJson(withConfig(qcfm.command(name))).description(description);
  qcfm.commandsGroup('Commands to a running daemon:');
  control('status', 'show the present state').action(lazily(() => import('../operate/status.js')));
  control('tare', 'at zero flow, take P1 − P2 as the offset')
    .option('--readings <n>', 'how many readings to average (default: tare.readings)', numberFrom(2, 10_000, 'whole'))
    .option('--keep', 'keep the tares at other line pressures, and interpolate')
    .action(lazily(() => import('../operate/tare.js')));
  control('gas', 'change the gas')
    .argument('<name>', 'formula or name')
    .action(lazily(() => import('../operate/gas.js')));
  control('point', 'wait for a steady flow, average it and store the point')
    .option('--duration <time>', 'how long to average (default: 60 s)')
    .option('--wait <time>', 'how long to wait for a steady flow (default: 10 min)')
    .option('--label <text>', 'a name for the point')
    .option('--reference <flow>', 'the reference flow (default: averaged from reference_flow.topic)')
    .option('--device <flow>', 'what the device under test indicates (default: averaged from device_flow.topic)')
    .action(lazily(() => import('../operate/point.js')));
  control('confirm', 'vouch for the gas and the tare in force, after a store was restored')
    .option('--clock', "vouch for the computer's clock instead")
    .action(lazily(() => import('../operate/confirm.js')));
  control('total', 'show the integrated flow')
    .option('--reset', 'start it again from zero')
    .action(lazily(() => import('../operate/total.js')));
  withRange(control('resend', 'publish a range of stored readings again')).action(
    lazily(() => import('../operate/resend.js')),
  );
}

function declareRecord(qcfm: Command): void {
  const series = (name: string): Command =>
    withRange(withConfig(qcfm.command(name)))
      .addOption(new Option('--format <format>', 'CSV or JSON Lines').choices(['csv', 'jsonl']).default('csv'))
      .addOption(new Option('--json', 'the same as --format jsonl').implies({ format: 'jsonl' }));
  qcfm.commandsGroup('The stored record:');
  series('export')
    .description('print stored readings as they were published')
    .action(lazily(() => import('../record/export.js')));
  series('reprocess')
    .description("compute stored readings again from their raw values, with the config's calibration")
    .option('--gas <name>', 'the gas that was really flowing')
    .option('--tare <offset>', 'the offset that should have been taken off P1', quantityOf('pressure', 'any'))
    .addOption(
      new Option('--as-recorded', "use each reading's recorded settings and nothing from the config").conflicts([
        'gas',
        'tare',
      ]),
    )
    .action(lazily(() => import('../record/reprocess.js')));
  withJson(withConfig(qcfm.command('backup')))
    .description('write a consistent copy of the store, also while the daemon runs')
    .argument('[file]', 'the file to write')
    .option('-o, --output <file>', 'the same')
    .option('--force', 'replace an existing file')
    .action(lazily(() => import('../record/backup.js')));
  withJson(qcfm.command('verify'))
    .description("check the store's integrity and numbering, and compute each reading again")
    .argument('[file]', "a backup to check, in place of the config's store")
    .option('-c, --config <file>', 'the config file')
    .action(lazily(() => import('../record/verify.js')));
  withConfig(qcfm.command('settings'))
    .description('print, as JSON, the settings that a settings_id stands for')
    .argument('[settings_id]', 'by default those of the newest reading')
    .action(lazily(() => import('../record/settings.js')));
  withJson(withConfig(qcfm.command('points')))
    .description('list the stored points')
    .option('--points <numbers>', 'only these, as in 3-9,12')
    .option('--csv', 'export them as CSV')
    .action(lazily(() => import('../record/points.js')));
  withRange(withJson(withConfig(qcfm.command('allan'))))
    .description('the Allan deviation of the flow in a stored range')
    .action(lazily(() => import('../record/allan.js')));
}

export function declareMeterCommands(qcfm: Command): void {
  declareRunning(qcfm);
  declareControl(qcfm);
  declareRecord(qcfm);
}
