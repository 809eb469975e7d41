// The subcommands that ask a running daemon.
import type { Command } from 'commander';
import { lazily, numberFrom, withConfig, withJson, withRange } from '../options.js';

export function declareOperatingCommands(qcfm: Command): void {
  const control = (name: string, description: string): Command =>
    withJson(withConfig(qcfm.command(name))).description(description);
  qcfm.commandsGroup('Commands to a running daemon:');
  control('status', 'show the present state').action(lazily(() => import('./status.js')));
  control('tare', 'at zero flow, take P1 − P2 as the offset')
    .option('--readings <n>', 'how many readings to average (default: tare.readings)', numberFrom(2, 10_000, 'whole'))
    .option('--keep', 'keep the tares at other line pressures, and interpolate')
    .action(lazily(() => import('./tare.js')));
  control('gas', 'change the gas')
    .argument('<name>', 'formula or name')
    .action(lazily(() => import('./gas.js')));
  control('point', 'wait for a steady flow, average it and store the point')
    .option('--duration <time>', 'how long to average (default: 60 s)')
    .option('--wait <time>', 'how long to wait for a steady flow (default: 10 min)')
    .option('--label <text>', 'a name for the point')
    .option('--reference <flow>', 'the reference flow (default: averaged from reference_flow.topic)')
    .option('--device <flow>', 'what the device under test indicates (default: averaged from device_flow.topic)')
    .action(lazily(() => import('./point.js')));
  control('confirm', 'vouch for the gas and the tare in force, after a store was restored')
    .option('--clock', "vouch for the computer's clock instead")
    .action(lazily(() => import('./confirm.js')));
  control('total', 'show the integrated flow')
    .option('--reset', 'start it again from zero')
    .action(lazily(() => import('./total.js')));
  withRange(control('resend', 'publish a range of stored readings again')).action(lazily(() => import('./resend.js')));
}
