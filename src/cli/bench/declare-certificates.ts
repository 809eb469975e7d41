import { type Command, Option } from 'commander';
import { FILE_FORMATS } from '../../record/certificate.js';
import { lazily, withConfig, withCorrections, withJson } from '../options.js';

export function declareCertificateCommands(qcfm: Command): void {
  const certificate = withJson(withConfig(qcfm.command('certificate')))
    .description('draft, issue, amend or withdraw a calibration certificate, or write an issued one again')
    .argument('[number]', 'a certificate that has been issued')
    .option('-o, --output <file>', 'where to write it (default: certificate.html, .pdf, .csv or .xml)')
    .addOption(new Option('--format <format>', "(default: by the file's name, else html)").choices(FILE_FORMATS))
    .option('--job <job>', 'the job to certify, with its sweeps and details')
    .option('--sweep <sweep>', 'or else this sweep')
    .option('--points <numbers>', 'or else these points, as in 3-9,12')
    .option('--as-left <sweep>', 'the sweep after an adjustment; the other is then "as found"')
    .option('--authorise <name>', 'issue it in this name, and keep it in the store')
    .option('--amend <number>', 'replace this certificate, taking over whatever is not given')
    .option('--withdraw <number>', 'take this certificate out of force, with no other in its place')
    .option('--reason <text>', 'why it is amended or withdrawn')
    .option('--accept <text>', 'why the signatory accepts its reservations, such as an overdue standard')
    .addOption(
      new Option('--reprocess', "compute the points again, with the config's calibration").conflicts('asRecorded'),
    )
    .option('--as-recorded', 'take the points as recorded, although the config differs')
    .option('--gas <name>', 'the gas that was really flowing');
  withCorrections(certificate)
    .optionsGroup('Details:')
    .option('--details <file>', 'a YAML file with any of these, as in "customer_address: …"')
    .option('--customer <text>', 'required')
    .option('--customer-address <text>', 'required')
    .option('--item <text>', 'required: what it is')
    .option('--conditions <text>', 'required without --room-temperature: whatever mattered, such as the mounting')
    .option('--room-temperature <range>', 'as in "23 C" or "22.5 to 23.5 C"')
    .option('--room-humidity <range>', 'relative, as in "45 %"')
    .option('--room-pressure <range>', 'as in "98.7 kPa"')
    .option('--supply-pressure <range>', "absolute, at the item's inlet")
    .option('--adjustment <text>', 'what was adjusted between as found and as left')
    .option('--serial-number <text>', 'required, unless the device told it')
    .option('--resolution <flow>', 'required, unless the sweep has it: a flow, or a percentage of the full scale')
    .option('--number <text>', "the certificate's (default: from the meter's id and the time)")
    .option('--manufacturer <text>', "the item's")
    .option('--model <text>', "(default: the device's own)")
    .option('--item-condition <text>', 'as it was received')
    .option('--received <date>', 'as in 2026-03-31')
    .option('--location <text>', 'where the work was done (default: the laboratory)')
    .option('--remarks <text>', 'anything else that the customer should know')
    .option('--tolerance-reading <ratio>', "with the next, in place of the plan's tolerance")
    .option('--tolerance-full-scale <ratio>', 'is added to it')
    .option('--decision-rule <rule>', 'guard-band, simple or non-binary')
    .option('--correction-table', 'add a table of corrections to the indication')
    .option('--polynomial <degree>', 'add a fitted polynomial of degree 1 to 5, with its residuals')
    .option('--unit <unit>', 'for points that are of no sweep (default: as their device flow was entered)')
    .option('--full-scale <flow>', 'for points that are of no sweep')
    .action(lazily(() => import('./certificate.js')));
  withJson(withConfig(qcfm.command('certificates')))
    .description('list the certificates that have been issued')
    .option('--affected', 'only those that this config, or a point amended since, would change, and by how much')
    .action(lazily(() => import('./certificates.js')));
  withJson(withConfig(qcfm.command('checks')))
    .description('list the checks of the bench, and the certificates that a failed one puts in doubt')
    .action(lazily(() => import('./checks.js')));
  withConfig(qcfm.command('person'))
    .description('name an operator or a signatory in the config, or give one a new password')
    .argument('<login>', 'the short name that they log in with')
    .option('--name <name>', 'their name, as it is printed')
    .addOption(new Option('--role <role>', 'only a signatory issues certificates').choices(['operator', 'signatory']))
    .action(lazily(() => import('./person.js')));
  withJson(withConfig(qcfm.command('items')))
    .description("list the items by serial number, or show one item's errors from visit to visit")
    .argument('[serial]', 'its serial number')
    .option('--plot <file>', 'also write a plot of its newest five results, as SVG')
    .action(lazily(() => import('../record/items.js')));
}
