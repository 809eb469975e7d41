import { duration, micro } from '../../common/format.js';
import { ask } from '../operate/ask.js';
import type { Common } from '../options.js';
import { print } from '../output.js';

export async function run(
  options: Common & { controller?: string; gasFactor?: number; flow?: string; volumes?: number },
): Promise<void> {
  const { controller, gasFactor, flow, volumes } = options;
  const result = await ask(options, 'purge', { controller, gas_factor: gasFactor, flow, volumes });
  print(
    options,
    result,
    `Purged with ${result.volumes.toFixed(1)} volumes of ${result.gas}, at ${micro(result.flow_mol_s, 3)} µmol/s for ${duration(result.duration_s)}.`,
  );
}
