// The subcommands that work the controller and the valves.
import { type Command, Option } from 'commander';
import { lazily, numberFrom, quantityOf, withApply, withConfig, withJson } from '../options.js';
import { declareCertificateCommands } from './declare-certificates.js';

export function declareBenchCommands(qcfm: Command): void {
  const control = (name: string, description: string): Command =>
    withJson(withConfig(qcfm.command(name))).description(description);
  const withController = (command: Command): Command =>
    command
      .option('--controller <name>', "the device that sets the flow, or manual (default: the config's only one)")
      .option(
        '--gas-factor <number>',
        "the flow of the meter's gas over what a controller for another gas shows",
        numberFrom(0.05, 20),
      );
  qcfm.commandsGroup('Calibrating a controller:');
  control('sweep', 'calibrate a device by a plan, in the daemon, and follow it')
    .argument('[plan]', 'a YAML file')
    .addOption(
      new Option('--dry-run', "show each point's pressure, uncertainty and time, and move nothing").conflicts([
        'detach',
        'resume',
        'follow',
      ]),
    )
    .addOption(new Option('--detach', 'start it, and do not follow it').conflicts('follow'))
    .addOption(
      new Option('--resume [sweep]', 'take the points that a sweep lacks (default: the newest)').conflicts('follow'),
    )
    .option('--follow', 'follow the sweep that is running')
    .action(lazily(() => import('./sweep.js')));
  control('sweeps', 'list the stored sweeps, or show one')
    .argument('[sweep]', 'its number', numberFrom(1, Number.MAX_SAFE_INTEGER, 'whole'))
    .option('--replies', "print the device's raw replies at that sweep's points, as CSV")
    .addOption(
      new Option('--reprocess', "compute its points again, with the config's calibration").conflicts('replies'),
    )
    .action(lazily(() => import('./sweeps.js')));
  control('cancel', 'stop the procedure that is running, and make the bench safe').action(
    lazily(() => import('./cancel.js')),
  );
  control('safe', 'stop the gas, with or without a daemon, and even if the config is broken')
    .option('--wait <time>', 'without a daemon: how long to watch the gauges (default: 30 s)', quantityOf('time'))
    .option(
      '--if-left',
      'only undo what a daemon has left behind: stay silent if there is nothing, or if one is running',
    )
    .action(lazily(() => import('./safe.js')));
  control('answer', "answer a procedure's question")
    .argument('[text]', 'an indication, or nothing to say that a task is done')
    .action(lazily(() => import('./answer.js')));
  withController(control('purge', 'flush out the gas that was there before'))
    .option(
      '--flow <flow>',
      "a flow, or a percentage of the controller's full scale (default: about that of P1 = 2 P2)",
    )
    .option(
      '--volumes <number>',
      'how many times to exchange the volume (default: limits.purge_volumes)',
      numberFrom(0.1, 1000),
    )
    .action(lazily(() => import('./purge.js')));
  withApply(withController(control('leak-check', 'fill the bench, seal it and measure its leak')))
    .option('--pressure <pressure>', 'what to fill it to (default: 200 kPa)')
    .option('--duration <time>', 'how long to watch (default: 60 s)')
    .option('--limit <flow>', 'exit with 1 if the leak is clearly above this')
    .action(lazily(() => import('./leak-check.js')));
  control('valve', 'open or close a valve that has a relay')
    .argument('<name>', 'inlet, outlet or bypass')
    .argument('<position>', 'open or closed')
    .action(lazily(() => import('./valve.js')));
  declareCertificateCommands(qcfm);
}
