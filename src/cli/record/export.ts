import { loadConfig, stateDirOf } from '../../config/load.js';
import { pagesOf, withArchive } from '../../store/archive/archive.js';
import { type SeriesOptions, writeSeries } from './series.js';

export async function run(options: SeriesOptions): Promise<void> {
  await withArchive(stateDirOf(loadConfig(options.config)), (tables) => writeSeries(pagesOf(tables, options), options));
}
