// The subcommands that compute flows, calibrations and viscosities.
import { type Command, Option } from 'commander';
import { lazily, numberFrom, quantityOf, withApply, withConfig, withCorrections, withJson } from '../options.js';
import { withCoverageFactor, withTableOptions } from '../table-options.js';

export function declareMetrologyCommands(qcfm: Command): void {
  const declare = (name: string): Command =>
    withJson(withConfig(qcfm.command(name)))
      .option('--gas <name>', "in place of the config's gas")
      .option('--element <name>', "one of the config's elements; of points or rows, only those of it are used");
  const withPoints = (command: Command): Command =>
    withCoverageFactor(withTableOptions(withCorrections(command)))
      .argument('[file]', 'a table of p1, p2, temperature and reference flow')
      .option('--points [numbers]', 'use stored points in place of a table: all, or as in 3-9,12')
      .option('--as-recorded', 'take stored points as they are, without computing them again')
      .option(
        '--tare-pressure <pressure>',
        "for a table: its tare's line pressure (default: the median P2)",
        quantityOf('pressure'),
      )
      .option('--exclude <numbers>', 'leave out these rows or points, as in 7,12')
      .option(
        '--u-reference <ratio>',
        "the reference's systematic standard uncertainty (default: uncertainty.reference_flow)",
        quantityOf('ratio', 'zero or more'),
      );
  const withFit = (command: Command): Command =>
    command
      .option('--fit <names>', 'also fit k_slip, coil_radius or straight_length; separate them with commas')
      .option('--viscosity-scale <name>', 'berg-2006 or berg-moldover-2012');

  qcfm.commandsGroup('Metrology:');
  declare('flow')
    .description('one solution of the flow model')
    .addOption(new Option('--p1 <pressure>', 'the inlet pressure').argParser(quantityOf('pressure')).conflicts('flow'))
    .option('--flow <flow>', 'solve for the P1 that gives this flow')
    .requiredOption('--p2 <pressure>', 'the outlet pressure', quantityOf('pressure'))
    .requiredOption('--temperature <temperature>', "the capillary's temperature", quantityOf('temperature'))
    .option('--budget', 'print the uncertainty budget')
    .addOption(new Option('--untared', 'take the gauges as not tared').conflicts('tarePressure'))
    .option('--tare-pressure <pressure>', 'the line pressure of the tare (default: P2)', quantityOf('pressure'))
    .action(lazily(() => import('./flow.js')));
  declare('range')
    .description('the flows that each element covers within an uncertainty')
    .option('--p2 <pressure>', 'the outlet pressure (default: 101.325 kPa)', quantityOf('pressure'))
    .option('--uncertainty <ratio>', 'the relative standard uncertainty, k = 1 (default: 0.1 %)', quantityOf('ratio'))
    .option('--temperature <temperature>', "the capillary's (default: bath.temperature)", quantityOf('temperature'))
    .option(
      '--full-scale <pressure>',
      "that of gauge P1 (default: the config's, or the gauge's own)",
      quantityOf('pressure'),
    )
    .action(lazily(() => import('./range.js')));
  withApply(withFit(withPoints(declare('calibrate'))))
    .description('fit the element to reference flows')
    .action(lazily(() => import('./calibrate.js')));
  withPoints(declare('viscosity'))
    .description('viscosity from reference flows, or from pressure drops and volume flows at high pressure')
    .option('--fit <names>', 'also fit b_eta or k_slip; those that a gas block lacks are always tried')
    .option('--relative-to <gas>', 'the gas that ratios refer to (default: N2, or else the first)')
    .option('--pressure <pressure>', 'for a table of drops: the mean absolute pressure', quantityOf('pressure'))
    .option('--temperature <temperature>', 'for a table of drops: the temperature', quantityOf('temperature'))
    .option('--density <density>', "for a table of drops: the gas's density", quantityOf('density'))
    .option('--slip-constant <c>', 'for a table of drops: 1 (the default) or 1.147', numberFrom(0, 3))
    .action(lazily(() => import('./viscosity.js')));
  withFit(withPoints(declare('report')))
    .description('a printable HTML report of a comparison, a calibration or viscosities')
    .option(
      '--calibration',
      'fit the element and report that, in place of comparing the meter as it is; --fit and --viscosity-scale imply it',
    )
    .addOption(
      new Option('--viscosity', 'measure the viscosities and report those').conflicts([
        'calibration',
        'viscosityScale',
      ]),
    )
    .addOption(new Option('--reprocess', 'compute stored points again from their readings').conflicts('asRecorded'))
    .option('--title <text>', "the report's title")
    .option('--flow-unit <unit>', 'of the flows in its tables and plots, as in sccm or "slm @ 20 C" (default: µmol/s)')
    .option('-o, --output <file>', 'where to write it', 'report.html')
    .action(lazily(() => import('./report.js')));
}
