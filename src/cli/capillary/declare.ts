// The subcommands that characterise a capillary or a gas. None needs a config.
import { type Command, Option } from 'commander';
import { lazily, numberFrom, quantityOf, repeated, withJson } from '../options.js';
import { withTableOptions } from '../table-options.js';

const length = quantityOf('length');
const pressure = quantityOf('pressure');

function declareCapillary(capillary: Command): void {
  withTableOptions(withJson(capillary.command('bore')))
    .description('non-uniformity δ, from a table of diameters or radii, or for an ideal profile')
    .argument('[file]', 'a table with diameter or radius columns, and optionally position')
    .option('--section-means', "average each row's values first")
    .option('--equal-spacing', 'ignore the position column')
    .addOption(
      new Option('--profile <shape>', 'an ideal profile').choices(['ellipse', 'cone', 'sine', 'sawtooth', 'square']),
    )
    .option('--k <ratio>', "the profile's size K, as in 3%", quantityOf('ratio', 'zero or more'))
    .option('--svg <file>', 'draw the profile')
    .action(lazily(() => import('./bore.js')));

  const radius = withTableOptions(withJson(capillary.command('radius')))
    .description("the radius from mercury fillings, a mercury thread's resistance, or the tube's mass")
    .argument('[file]', 'a table of mercury fillings: mass and length')
    .option('--mass <mass>', 'of a mercury filling (repeatable), or of the tube', repeated(quantityOf('mass')))
    .option('--length <length>', 'of the mercury (repeatable), or of the tube', repeated(length))
    .option('--density <density>', 'of the mercury at its temperature, or of the tube', quantityOf('density'))
    .option('--resistance <resistance>', 'of the mercury thread; selects that method', quantityOf('resistance'))
    .option('--resistivity <resistivity>', 'of the mercury at its temperature', quantityOf('resistivity'))
    .option('--outer-diameter <length>', "selects the method of the tube's mass", length)
    .option('--delta <number>', "the bore's δ, for the config block", numberFrom(1, 2))
    .action(lazily(() => import('./radius.js')));
  for (const name of ['mass', 'length', 'density', 'resistance', 'resistivity', 'outer-diameter']) {
    radius.option(`--u-${name} <u>`, 'its standard uncertainty, with a unit or in %');
  }

  withJson(capillary.command('distortion'))
    .description("a tube's size at pressure and temperature, its jacket pressure ratio, and its yielding")
    .requiredOption('--radius <length>', 'the inner radius', length)
    .requiredOption('--outer-radius <length>', 'the outer radius', length)
    .option('--length <length>', 'the length', length)
    .addOption(
      new Option('--material <name>', 'fused quartz, or a stainless steel').choices(['fused-quartz', '347', '303']),
    )
    .option('--youngs-modulus <pressure>', "in place of the material's", pressure)
    .option('--poisson-ratio <number>', "in place of the material's", numberFrom(0, 0.5))
    .option(
      '--expansion <per-K>',
      "linear thermal expansion, in place of the material's",
      quantityOf('inverse temperature', 'any'),
    )
    .option('--pressure <pressure>', 'inside, above the ambient pressure', quantityOf('pressure', 'any'), 0)
    .option('--jacket-pressure <pressure>', 'outside, above the ambient pressure', quantityOf('pressure', 'any'), 0)
    .option('--temperature <temperature>', 'the temperature (default: --stated-at)', quantityOf('temperature'))
    .addOption(
      new Option('--stated-at <temperature>', 'where the dimensions hold')
        .argParser(quantityOf('temperature'))
        .default(293, '293 K'),
    )
    .option('--volume <volume>', 'the jacketed volume', quantityOf('volume'))
    .option('--unjacketed-volume <volume>', 'the volume outside the jacket', quantityOf('volume'))
    .option('--unjacketed-radius <length>', 'inner radius of the tubing outside the jacket', length)
    .option('--unjacketed-outer-radius <length>', 'its outer radius', length)
    .option('--yield-low <stress>', 'yield strength at 0.01 % offset', pressure)
    .option('--yield-high <stress>', 'yield strength at 0.2 % offset', pressure)
    .action(lazily(() => import('./distortion.js')));
}

export function declareCapillaryCommands(qcfm: Command): void {
  qcfm.commandsGroup('Capillary and gas:');
  declareCapillary(qcfm.command('capillary').description("a capillary's bore, radius and distortion"));

  withTableOptions(withJson(qcfm.command('burnett')))
    .description('compressibility factors and virials from a run of expansions')
    .argument('<file>', 'a table with a pressure column, and optionally the number of each expansion')
    .option('--cell-constant <number>', 'N; it is fitted when left out', numberFrom(1.0001, 100))
    .option('--u-cell-constant <number>', 'its standard uncertainty', numberFrom(0, 1))
    .option(
      '--u-zero <pressure>',
      "standard uncertainty of the gauge's zero (default: 0.01 % of the last pressure)",
      quantityOf('pressure', 'zero or more'),
    )
    .option(
      '--alpha <per-pressure>',
      'distortion of both cells, as in 1.402e-7/psi',
      quantityOf('inverse pressure', 'any'),
    )
    .option(
      '--beta <per-pressure>',
      'distortion of the first cell (default: --alpha)',
      quantityOf('inverse pressure', 'any'),
    )
    .option('--order <n>', "the extrapolation's order", numberFrom(1, 6, 'whole'))
    .option('--first <r>', 'the first expansion that the extrapolation uses', numberFrom(0, 1000, 'whole'))
    .action(lazily(() => import('./burnett.js')));

  withJson(qcfm.command('efflux'))
    .description("viscosity from a falling-head run, with Tanner's unsteady term")
    .requiredOption('--radius <length>', "the capillary's radius", length)
    .requiredOption('--length <length>', 'its length', length)
    .requiredOption('--volume <volume>', 'the volume delivered', quantityOf('volume'))
    .requiredOption('--start-head <length>', 'the head at the start', length)
    .requiredOption('--end-head <length>', 'the head at the end', length)
    .requiredOption('--time <time>', 'the time of flow', quantityOf('time'))
    .option('--equivalent-radius <length>', "for a flared tube: Tanner's radius from qcfm capillary bore", length)
    .option('--density <density>', 'gives the dynamic viscosity too', quantityOf('density'))
    .option('--gravity <m/s2>', 'local gravity (default: 9.80665)', (typed) =>
      numberFrom(9.7, 9.9)(typed.replace(/\s*m\/s\^?[2²]$/, '')),
    )
    .action(lazily(() => import('./efflux.js')));
}
