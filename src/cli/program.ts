import { Command } from 'commander';
import { VERSION } from '../common/version.js';
import { declareBenchCommands } from './bench/declare.js';
import { declareCapillaryCommands } from './capillary/declare.js';
import { declareMeterCommands } from './meter/declare.js';
import { declareMetrologyCommands } from './metrology/declare.js';
import { declareOperatingCommands } from './operate/declare.js';
import { declareRecordCommands } from './record/declare.js';

export function program(): Command {
  const qcfm = new Command('qcfm')
    .description('Quartz capillary flow meter. Quantities carry units: 200kPa, "25 C", "17 sccm".')
    .version(VERSION)
    .showHelpAfterError('(add --help for the options)')
    .exitOverride();
  declareMeterCommands(qcfm);
  declareOperatingCommands(qcfm);
  declareBenchCommands(qcfm);
  declareRecordCommands(qcfm);
  declareMetrologyCommands(qcfm);
  declareCapillaryCommands(qcfm);
  return qcfm;
}
