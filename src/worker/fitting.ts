// The worker's fit of the element to stored points.
import { percent } from '../common/format.js';
import type { Edit } from '../config/edit/proposal.js';
import { loadConfig } from '../config/load.js';
import { fitElement } from '../metrology/calibration.js';

export interface Fit {
  readonly edits: readonly Edit[];
  readonly summary: readonly (readonly [name: string, value: string])[];
  readonly warnings: readonly string[];
}

/** It reads the config file, since that is what will be edited. */
export async function fit(file: string, stateDir: string, choice: { points: string; element: string }): Promise<Fit> {
  const loaded = loadConfig(file, 'to calibrate');
  const config = { ...loaded, keys: { ...loaded.keys, state_dir: stateDir } };
  const warnings: string[] = [];
  const { edits, summary, residuals } = await fitElement(config, choice, {}, (warning) => warnings.push(warning));
  const ofPoints = residuals.map(
    ({ point, deviation }) => [`residual of ${point.name}`, percent(deviation, 3)] as const,
  );
  return { edits, summary: [...summary, ...ofPoints], warnings };
}
