import { stateDirOf } from '../../config/load.js';
import { withElement } from '../../config/model/choose-element.js';
import { reprocess, type ReprocessOptions } from '../../metrology/reprocess.js';
import { withArchive } from '../../store/archive/archive.js';
import { readConfig } from '../config.js';
import { warn } from '../output.js';
import { type SeriesOptions, writeSeries } from './series.js';

export async function run(options: SeriesOptions & ReprocessOptions): Promise<void> {
  const config = readConfig(options);
  // An unknown gas or element is refused before anything is printed.
  if (options.gas) config.gases.get(options.gas);
  withElement(config, options.realElement);
  await withArchive(stateDirOf(config), (tables) => writeSeries(reprocess(tables, config, options, warn), options));
}
