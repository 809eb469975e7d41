// The subcommands that ask a running daemon.
import { type Command, Option } from 'commander';
import { lazily, numberFrom, quantityOf, withApply, withConfig, withJson, withRange } from '../options.js';
import { withTableOptions } from '../table-options.js';

export function declareOperatingCommands(qcfm: Command): void {
  const control = (name: string, description: string): Command =>
    withJson(withConfig(qcfm.command(name))).description(description);
  qcfm.commandsGroup('Commands to a running daemon:');
  control('status', 'show the present state').action(lazily(() => import('./status.js')));
  control('tare', 'at zero flow, take P1 − P2 as the offset')
    .option('--readings <n>', 'how many readings to average (default: tare.readings)', numberFrom(2, 10_000, 'whole'))
    .option('--keep', 'keep the tares at other line pressures, and interpolate')
    .option(
      '--valves',
      'stop the flow and join the gauges first, asking for valves that have no relay (default: if any has)',
    )
    .option('--no-valves', 'take the bench as it is')
    .option('--controller <name>', "put this device's set point to zero first")
    .action(lazily(() => import('./tare.js')));
  control('gas', 'change the gas')
    .argument('<name>', 'formula or name, or a mixture as in "N2:95% H2:5%"')
    .action(lazily(() => import('./gas.js')));
  control('element', 'say which element is in the line')
    .argument('[name]', "one of the config's; without it, show the one in force")
    .action(lazily(() => import('./element.js')));
  control('point', 'wait for a steady flow, average it and store the point')
    .option('--duration <time>', 'how long to average (default: 60 s)')
    .option('--wait <time>', 'how long to wait for a steady flow (default: 10 min)')
    .option('--label <text>', 'a name for the point')
    .option('--reference <flow>', 'the reference flow (default: averaged from reference_flow.topic)')
    .option('--device <flow>', 'what the device under test indicates (default: averaged from device_flow.topic)')
    .action(lazily(() => import('./point.js')));
  withTableOptions(control('amend', "enter a point's reference or device flow afterwards, by hand or from a log"))
    .argument('[points]', 'the point; with a log, several as in 3-9,12 (default: all that lack the flow)')
    .option('--reference <flow>', 'the reference flow')
    .option('--reference-scatter <flow>', 'its standard uncertainty that is independent from point to point')
    .option('--device <flow>', 'what the device under test indicated')
    .option('--device-scatter <flow>', 'the same for that')
    .option('--reference-log <file>', "a table of times and flows, which is averaged over each point's span")
    .option('--device-log <file>', 'the same for the device')
    .option('--time-zone <zone>', "that of the log's times: local, UTC, +01:00 or Europe/Berlin")
    .addOption(new Option('--date-order <order>', 'for dates like 01/02/2026').choices(['dmy', 'mdy']))
    .option('--clock-offset <time>', "how far the log's clock is ahead of the meter's", quantityOf('time', 'any'))
    .option('--dry-run', 'show what the log gives, and enter nothing')
    .option('--reason <text>', 'why; needed to replace a flow')
    .action(lazily(() => import('./amend.js')));
  control('void', 'leave a point out of every result')
    .argument('<point>', 'its number')
    .requiredOption('--reason <text>', 'why')
    .option('--undo', 'make a void point valid again')
    .action(lazily(() => import('./void.js')));
  withApply(control('volume', 'measure the volume between the device and the capillary, from a step or a decay'))
    .option('--side <side>', 'upstream or downstream (default: where the pressure moves more)')
    .option('--duration <time>', 'how long to follow the pressure at most (default: 2 min)')
    .option('--wait <time>', 'how long to wait for the pressure to move (default: 10 min)')
    .action(lazily(() => import('./volume.js')));
  control('reload', 'put the edited config into force').action(lazily(() => import('./reload.js')));
  control('confirm', 'vouch for the gas, the element and the tare in force, after a store was restored')
    .option('--clock', "vouch for the computer's clock instead")
    .option('--safe', 'vouch instead that no gas flows, where qcfm could not make the bench safe')
    .action(lazily(() => import('./confirm.js')));
  control('total', 'show the integrated flow')
    .option('--reset', 'start it again from zero')
    .action(lazily(() => import('./total.js')));
  withRange(control('resend', 'publish a range of stored readings again')).action(lazily(() => import('./resend.js')));
}
