// The viscosity of each gas among some measurements against a reference flow, and their ratios.
import { InputError } from '../common/errors.js';
import { percent, significant } from '../common/format.js';
import { ifKnown } from '../common/known.js';
import type { Config } from '../config/load.js';
import { REFERENCE_TEMPERATURE } from '../physics/constants.js';
import { measureViscosity, viscosityRatio, type ViscosityResult } from '../physics/fitting/viscometry.js';
import { GAS_PROPERTIES, gasAt, type GasProperty, type Mixture } from '../physics/gas/gas.js';
import { oneOf } from './calibration.js';
import { configBlock } from './config-blocks.js';
import type { Say } from './sources/measurement.js';
import {
  type Loaded,
  loadMeasurements,
  type MeasurementSource,
  namesOf,
  rangeWarnings,
  type Referenced,
  withReference,
} from './sources/measurements.js';

export interface ViscosityOptions {
  /** The gas that ratios refer to. By default nitrogen, or else the first. */
  readonly relativeTo?: string;
  readonly uReference?: number;
  /** What to fit beside what a gas block lacks, as in "b_eta,k_slip". */
  readonly fit?: string;
}

export interface Viscosities {
  readonly loaded: Loaded;
  readonly points: readonly Referenced[];
  /** The gas that was asked for, or else the config's, or else the first. */
  readonly main: ViscosityResult;
  readonly gases: readonly ViscosityResult[];
  readonly ratios: readonly {
    readonly gas: string;
    readonly relativeTo: string;
    readonly ratio: number;
    readonly u: number;
  }[];
  /** The results as gas blocks. */
  readonly block: string;
}

/** Further than this from the gas's known viscosity, something has probably been mixed up. */
const IMPLAUSIBLE = 0.05;

const NEEDED: Record<GasProperty, { line: string; advice: string }> = {
  b_eta: { line: 'viscosity_virial', advice: 'It needs three or more points over a wide range of mean pressure.' },
  k_slip: { line: 'k_slip', advice: 'It needs points down to a low mean pressure, and accurate gauges.' },
};

function warningsOf({ gas, viscosity, u, points, undetermined, terms }: ViscosityResult): string[] {
  const outliers = points.filter(({ outlier }) => outlier);
  return [
    ...undetermined.map((property) => {
      const { line, advice } = NEEDED[property];
      const value = significant(property === 'b_eta' ? (gas.bEta[0] ?? 0) : gas.kSlip, 4);
      const widening = percent(Math.abs(terms[line] ?? 0), 3);
      return `The data cannot determine ${property} of ${gas.name}, so it is taken as ${value}, and the uncertainty is widened by ${widening} for that. ${advice}`;
    }),
    outliers.length > 0 && `suspected outliers, which are still in the mean (see --exclude): ${namesOf(outliers)}`,
    gas.origin !== 'user' &&
      Math.abs(viscosity / gas.viscosity - 1) > IMPLAUSIBLE &&
      `the result is far from the viscosity of ${gas.name}; check the gas and the units`,
    gas.mixture !== undefined &&
      Math.abs(viscosity - gas.viscosity) > 3 * Math.hypot(u, gas.uViscosity * gas.viscosity) &&
      `the result differs from the config's viscosity of ${gas.name} by more than three standard uncertainties; check its composition`,
  ].filter((warning) => warning !== false);
}

const rounded = (value: number | undefined, digits = 6): number | undefined =>
  ifKnown(value, (known) => Number(known.toPrecision(digits)));

const measuredKeys = (viscosity: number, u: number): object => ({
  viscosity: `${significant(viscosity * 1e6, 7)} uPa s`,
  u_viscosity: `${significant((100 * u) / viscosity, 2)} %`,
});

/** A built-in gas's result gets a name of its own, since a calibration may rest on the built-in value. */
function gasBlockOf({ gas, viscosity, u, fitted }: ViscosityResult): object {
  const state = gasAt(gas, REFERENCE_TEMPERATURE);
  const known = (property: GasProperty, value: number): number | undefined =>
    rounded(fitted[property]?.value ?? (gas.unknown?.includes(property) ? undefined : value));
  const uOf = (property: GasProperty, stated: number | undefined): number | undefined =>
    rounded(fitted[property]?.u ?? (gas.unknown?.includes(property) ? undefined : stated), 2);
  const { vapourPressure } = state;
  return {
    name: gas.origin === 'user' ? gas.name : `${gas.name}-measured`,
    molar_mass: `${significant(gas.molarMass * 1000, 8)} g/mol`,
    ...measuredKeys(viscosity, u),
    viscosity_exponent: rounded(state.viscosityExponent),
    conductivity: rounded(state.conductivity),
    b_p: rounded(state.bP),
    c_p: state.cP === 0 ? undefined : rounded(state.cP),
    b_eta: known('b_eta', state.bEta),
    u_b_eta: uOf('b_eta', gas.uBEta),
    c_eta: state.cEta === 0 ? undefined : rounded(state.cEta),
    k_slip: known('k_slip', gas.kSlip),
    u_k_slip: uOf('k_slip', gas.uKSlip),
    vapour_pressure: Number.isFinite(vapourPressure) ? `${significant(vapourPressure / 1000)} kPa` : undefined,
  };
}

/** It keeps its name and its parts, and whatever its block states in place of theirs. */
function mixtureBlockOf({ gas, viscosity, u, fitted }: ViscosityResult, { parts }: Mixture, { keys }: Config): object {
  const stated = [keys.gas, ...keys.gases]
    .filter((block) => typeof block !== 'string')
    .find(({ name }) => name === gas.name);
  const inPercents = (of: typeof parts, key: 'share' | 'u'): object =>
    Object.fromEntries(of.map((part) => [part.name, `${significant(part[key] * 100, key === 'u' ? 4 : 10)} %`]));
  return {
    // A block without a name is called after its shares.
    name: stated?.name,
    mixture: inPercents(parts, 'share'),
    u_mixture: parts.length > 1 ? inPercents(parts.slice(1), 'u') : undefined,
    ...measuredKeys(viscosity, u),
    b_eta: rounded(fitted.b_eta?.value ?? stated?.b_eta),
    u_b_eta: rounded(fitted.b_eta?.u ?? stated?.u_b_eta, 2),
    k_slip: rounded(fitted.k_slip?.value ?? stated?.k_slip),
    u_k_slip: rounded(fitted.k_slip?.u ?? stated?.u_k_slip, 2),
  };
}

function blockOf(results: readonly ViscosityResult[], config: Config): string {
  const blocks = results.map((result) =>
    result.gas.mixture ? mixtureBlockOf(result, result.gas.mixture, config) : gasBlockOf(result),
  );
  // A block of `gases` stays there: as `gas`, it would become the gas of the config, and of its stored points.
  const [{ gas }] = results as [ViscosityResult];
  const isListed =
    config.keys.gases.some(({ name }) => name === gas.name) ||
    (gas.mixture !== undefined && gas.name !== config.model.gas.name);
  return configBlock(
    'For the config, in place of any block of the same name.',
    blocks.length > 1 || isListed ? { gases: blocks } : { gas: blocks[0] },
  );
}

export async function viscosities(
  whole: Config,
  source: MeasurementSource,
  options: ViscosityOptions,
  say: Say,
): Promise<Viscosities> {
  const asked = options.fit?.split(',').map((name) => oneOf('--fit', GAS_PROPERTIES, name)) ?? [];
  const loaded = await loadMeasurements(whole, source, 'fit', say);
  const { config } = loaded;
  const { element, uncertainty, uReference } = config.model;
  const points = withReference(loaded.measurements, config, say);
  const byName = new Map<string, ViscosityResult>();
  for (const { gas } of points) {
    if (byName.has(gas.name)) continue;
    const own = points.filter((point) => point.gas.name === gas.name);
    const fit = [...asked, ...(gas.unknown ?? [])];
    byName.set(gas.name, measureViscosity(gas, element, own, uncertainty, options.uReference ?? uReference, fit));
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

  if (options.relativeTo && !ratios.length) say('there is only one gas, so --relative-to gives no ratio');
  for (const warning of [...gases.flatMap(warningsOf), ...rangeWarnings(gases.flatMap((result) => result.points))])
    say(warning);
  return { loaded, points, main, gases, ratios, block: blockOf(gases, config) };
}
