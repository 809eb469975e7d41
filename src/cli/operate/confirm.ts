import { duration } from '../../common/format.js';
import type { Common } from '../options.js';
import { print, type Row, table } from '../output.js';
import { ask } from './ask.js';

export async function run(options: Common & { clock?: boolean; safe?: boolean }): Promise<void> {
  const result = await ask(options, 'confirm', { clock: options.clock, safe: options.safe });
  const tares = result.tares.map((tare) => `${tare.offset_pa.toFixed(2)} Pa, ${duration(tare.age_s)} old`);
  const values: Record<string, string> = {
    gas: result.gas,
    element: result.element,
    tare: tares.join('; ') || 'none',
    clock: result.time,
    safe: 'the gas has been shut off',
  };
  const rows = result.confirmed.map((what): Row => [what, values[what] ?? '']);
  print(options, result, rows.length ? `Confirmed:\n${table(rows)}` : 'That was not in doubt.');
}
