// The subcommands that set the meter up and run it.
import { type Command, Option } from 'commander';
import { lazily, numberFrom, quantityOf, repeated, withConfig, withJson } from '../options.js';

export function declareMeterCommands(qcfm: Command): void {
  const port = numberFrom(0, 65_535, 'whole');
  qcfm.commandsGroup('Running the meter:');
  qcfm
    .command('demo')
    .description('run a simulated bench, a broker and the daemon together')
    .option('--duration <time>', 'stop after this long', quantityOf('time'))
    .option('--http-port <port>', "the page's port, or 0 for any (default: 8420, or any if that is taken)", port)
    .option('--mqtt-port <port>', "the broker's port, or 0 for any (default: 1883, or any if that is taken)", port)
    .option('--tcp', 'use loopback TCP in place of pseudo-terminals')
    .action(lazily(() => import('./demo.js')));
  withConfig(qcfm.command('run'))
    .description('run the daemon')
    .option('--trace [sensors]', 'log the raw bytes of every line, or of those named, as in p1,t2')
    .hook('preAction', async () => (await import('../../service/runtime.js')).tuneForLongRuns())
    .action(lazily(() => import('./run.js')));
  qcfm
    .command('simulate')
    .description('run the simulated bench alone, and write a config that points at it')
    .option('--dir <folder>', 'where the config, ports and state go (default: a temporary folder)')
    .option('-c, --config <file>', 'simulate the gases and elements of this config, and copy them into the one written')
    .option('--thermometer <driver>', 'the readout to simulate', 'fluke-1502a')
    .addOption(new Option('--wiring <kind>', 'how the gauges are wired').choices(['separate', 'loop', 'rs485']))
    .option('--integration <time>', "the gauges' integration time (default: 666 ms)", quantityOf('time'))
    .option('--set <switch>', 'set a switch at the start, as in "flow 10 umol/s" or "p1 unplug"', repeated(String))
    .option(
      '--controller <model>',
      'add a flow controller: alicat, alicat-8v, alicat-5v, alicat-gp, bronkhorst, bronkhorst-flexi or sensirion',
    )
    .option('--valves', 'add a relay board for the inlet, the outlet and the bypass')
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
