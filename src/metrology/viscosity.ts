// The viscosity of each gas among some measurements against a reference flow, and their ratios.
import { InputError } from '../common/errors.js';
import type { Config } from '../config/load.js';
import { measureViscosity, viscosityRatio, type ViscosityResult } from '../physics/fitting/viscometry.js';
import { loadMeasurements, type MeasurementSource, type Say, withReference } from './measurements.js';

export interface ViscosityOptions {
  /** The gas that ratios refer to. By default nitrogen, or else the first. */
  readonly relativeTo?: string;
  readonly uReference?: number;
}

export interface Viscosities {
  /** The gas that was asked for, or else the config's, or else the first. */
  readonly main: ViscosityResult;
  readonly gases: readonly ViscosityResult[];
  readonly ratios: readonly {
    readonly gas: string;
    readonly relativeTo: string;
    readonly ratio: number;
    readonly u: number;
  }[];
}

/** Further than this from the gas's known viscosity, something has probably been mixed up. */
const IMPLAUSIBLE = 0.05;

export async function viscosities(
  config: Config,
  source: MeasurementSource,
  options: ViscosityOptions,
  say: Say,
): Promise<Viscosities> {
  const { element, uncertainty, uReference } = config.model;
  const points = withReference(await loadMeasurements(config, source, say), say);
  const byName = new Map<string, ViscosityResult>();
  for (const { gas } of points) {
    if (byName.has(gas.name)) continue;
    const own = points.filter((point) => point.gas.name === gas.name);
    byName.set(gas.name, measureViscosity(gas, element, own, uncertainty, options.uReference ?? uReference));
  }
  const gases = [...byName.values()];

  const choose = (typed: string | undefined, usual: string): ViscosityResult => {
    const result = typed ? byName.get(config.gases.get(typed).name) : (byName.get(usual) ?? gases[0]);
    if (!result) throw new InputError(`no point is of ${typed}`);
    return result;
  };
  const main = choose(source.gas, config.model.gas.name);
  const base = choose(options.relativeTo, 'N2');
  const ratios = gases
    .filter((result) => result !== base)
    .map((result) => ({ gas: result.gas.name, relativeTo: base.gas.name, ...viscosityRatio(result, base) }));

  for (const { gas, viscosity, points: each } of gases) {
    const outliers = each.filter(({ outlier }) => outlier).map(({ name }) => name);
    if (outliers.length) say(`suspected outliers, which are still in the mean (see --exclude): ${outliers.join(', ')}`);
    if (Math.abs(viscosity / gas.viscosity - 1) > IMPLAUSIBLE) {
      say(`the result is far from the viscosity of ${gas.name}; check the gas and the units`);
    }
  }
  return { main, gases, ratios };
}
