import { plusMinus } from '../../common/format.js';
import type { Common } from '../options.js';
import { print, table } from '../output.js';
import { ask } from './ask.js';

export async function run(
  options: Common & { readings?: number; keep?: boolean; valves?: boolean; controller?: string },
): Promise<void> {
  const { readings, keep, valves, controller } = options;
  const tare = await ask(options, 'tare', { readings, keep, valves, controller });
  const rows = [
    ['offset', plusMinus(tare.offset_pa, tare.u_offset_pa, 'Pa')],
    ['line pressure', `${(tare.pressure_pa / 1000).toFixed(3)} kPa`],
    ['readings', tare.readings],
    ['tares in force', tare.tares],
  ];
  print(options, tare, table(rows));
}
