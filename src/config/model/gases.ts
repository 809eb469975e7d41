// The gases that a config offers: its own blocks, the built-in ones on its viscosity scale, and any mixture of them.
import { InputError } from '../../common/errors.js';
import { DataError } from '../../physics/data-error.js';
import { customGas, type Gas } from '../../physics/gas/gas.js';
import {
  DEFAULT_SCALE,
  findGas,
  GAS_NAMES,
  isWater,
  sameGasName,
  type ViscosityScale,
  WATER,
} from '../../physics/gas/gases.js';
import { mixGases, type MixturePart, waterShare } from '../../physics/gas/mixture.js';
import { at, type Complain, within } from '../complain.js';
import type { ConfigKeys } from '../schema.js';
import { compositionName, fractionsOf, sharesIn, type TypedShares } from './composition.js';
import type { GasKeys } from './gas-schema.js';
import type { ElementKeys } from './schema.js';

export interface GasShelf {
  readonly names: readonly string[];
  /** By its name or its composition. Throws an InputError that says why there is no such gas. */
  get(name: string): Gas;
  find(name: string): Gas | undefined;
  /** Whether there is a gas of exactly this name, as the record has it. Another spelling does not count. */
  has(name: string): boolean;
}

type LookUp = (name: string) => Gas;
type Slips = Pick<ElementKeys, 'k_slip' | 'u_k_slip'>;

const ONLY_PURE = [
  'molar_mass',
  'viscosity_exponent',
  'conductivity',
  'b',
  'b_p',
  'c_p',
  'c_eta',
  'vapour_pressure',
] as const;
const ONLY_MIXED = ['u_mixture', 'humidity'] as const;

function pureGas(block: GasKeys, { k_slip: slips = {} }: Slips, complain: Complain): Gas {
  const needed = <Key extends keyof GasKeys>(key: Key): NonNullable<GasKeys[Key]> =>
    block[key] ?? complain([key], 'is missing');
  for (const key of ONLY_MIXED) if (block[key]) complain([key], 'goes with mixture, as in mixture: { air: 100 % }');
  if (block.b !== undefined && block.b_p !== undefined) complain(['b'], 'says the same as b_p; give one of them');
  const name = needed('name');
  const [, kSlip = block.k_slip] = Object.entries(slips).find(([other]) => sameGasName(other, name)) ?? [];
  return customGas({
    ...block,
    name,
    molar_mass: needed('molar_mass'),
    viscosity: needed('viscosity'),
    viscosity_exponent: needed('viscosity_exponent'),
    conductivity: needed('conductivity'),
    b_p: block.b_p ?? block.b ?? complain(['b_p'], 'is missing; or give b, in cm3/mol'),
    k_slip: kSlip,
  });
}

function partsOf(shares: TypedShares, part: LookUp): MixturePart[] {
  const fractions = fractionsOf(shares);
  return shares.map(([name], i) => ({ gas: part(name), share: fractions[i]! }));
}

/** The dry parts make room for the water. */
function withHumidity(parts: MixturePart[], { humidity }: GasKeys): MixturePart[] {
  if (!humidity) return parts;
  if (parts.some(({ gas }) => gas === WATER)) throw new InputError('give the water by humidity or as H2O, not both');
  const saturated = waterShare(1, humidity.temperature, humidity.pressure);
  const share = humidity.relative * saturated;
  const dry = parts.map((part) => ({ ...part, share: part.share * (1 - share) }));
  return [...dry, { gas: WATER, share, u: humidity.u_relative * saturated }];
}

/** A mixture may be called air, but not after a pure gas or after other shares. */
function isMisnamed(name: string, parts: readonly MixturePart[], part: LookUp): boolean {
  const shares = sharesIn(name);
  if (!shares) return (findGas(name)?.name ?? 'air') !== 'air';
  try {
    return compositionName(partsOf(shares, part)) !== compositionName(parts);
  } catch {
    // It only looks like shares, as "cylinder: 7" does.
    return false;
  }
}

function mixedGas(block: GasKeys, part: LookUp, scale: ViscosityScale, complain: Complain): Gas {
  for (const key of ONLY_PURE) if (block[key] !== undefined) complain([key], 'a mixture takes this from its parts');
  if (block.viscosity === undefined && block.u_viscosity !== undefined)
    complain(['u_viscosity'], "goes with a measured viscosity; a calculated one's is worked out");
  const typed = at(['mixture'], complain, () =>
    withHumidity(partsOf(Object.entries(block.mixture ?? {}), part), block),
  );
  const stated = Object.entries(block.u_mixture ?? {}).map(([name, u]) => {
    const gas = at(['u_mixture', name], complain, () => part(name));
    if (!typed.some((one) => one.gas.name === gas.name)) complain(['u_mixture', name], 'is not a part of the mixture');
    return [gas.name, u] as const;
  });
  const parts = typed.map((one) => ({ ...one, u: new Map(stated).get(one.gas.name) ?? one.u }));
  const options = { scale, viscosity: block.viscosity, uViscosity: block.u_viscosity };
  const gas = at(['mixture'], complain, () => mixGases(block.name ?? compositionName(parts), parts, options));
  if (block.name !== undefined && isMisnamed(block.name, parts, part))
    complain(['name'], `${block.name} is the name of another gas than these shares make`);
  const [largest] = gas.mixture?.parts ?? [];
  if (parts.some((one) => one.gas.name === largest?.name && one.u))
    complain(['u_mixture'], `${largest?.name} is the largest part, which makes up the rest; state the others'`);
  return {
    ...gas,
    kSlip: block.k_slip ?? gas.kSlip,
    uKSlip: block.u_k_slip ?? gas.uKSlip,
    bEta: [block.b_eta ?? gas.bEta[0] ?? 0, ...gas.bEta.slice(1)],
    uBEta: block.u_b_eta ?? gas.uBEta,
  };
}

/** The slip coefficients are those of one element, and `complainOfElement` is of that element's keys. */
export function buildShelf(
  keys: Pick<ConfigKeys, 'gas' | 'gases'>,
  slips: Slips,
  scale: ViscosityScale,
  complain: Complain,
  complainOfElement: Complain,
): { gases: GasShelf; configured: Gas } {
  const blocks = [
    ...(typeof keys.gas === 'string' ? [] : [{ block: keys.gas, here: within(['gas'], complain) }]),
    ...keys.gases.map((block, i) => ({ block, here: within(['gases', i], complain) })),
  ];
  const pure = blocks.map(({ block, here }) => (block.mixture ? undefined : pureGas(block, slips, here)));
  let own = pure.filter((gas) => gas !== undefined);
  const ownGas = (name: string): Gas | undefined => own.find((gas) => sameGasName(gas.name, name));
  const named = (name: string): Gas | undefined => {
    const builtIn = findGas(name, scale);
    return ownGas(name) ?? (builtIn && (ownGas(builtIn.name) ?? builtIn));
  };
  const namesNow = (): string[] => [...own.map((gas) => gas.name), ...GAS_NAMES.filter((name) => !ownGas(name))];
  const unknown = (name: string): never => {
    const why = isWater(name)
      ? 'water vapour can only be a part of a mixture'
      : `the known gases are ${namesNow().join(', ')}`;
    throw new InputError(`unknown gas "${name}"; ${why}. A mixture is written as in "N2:95% H2:5%"`);
  };
  const onElement = (gas: Gas): Gas => {
    const stated = (key: keyof Slips): number | undefined =>
      Object.entries(slips[key] ?? {}).findLast(([name]) => sameGasName(named(name)?.name ?? name, gas.name))?.[1];
    return { ...gas, kSlip: stated('k_slip') ?? gas.kSlip, uKSlip: stated('u_k_slip') ?? gas.uKSlip };
  };
  const part: LookUp = (name) => {
    const gas = named(name);
    if (gas) return onElement(gas);
    if (blocks.some(({ block }) => sameGasName(block.name ?? '', name)))
      throw new InputError(`${name} is a mixture itself; list its parts`);
    return isWater(name) ? WATER : unknown(name);
  };
  own = blocks.map(({ block, here }, i) => pure[i] ?? mixedGas(block, part, scale, here));
  const twice = own.find((gas) => ownGas(gas.name) !== gas);
  if (twice) complain(['gases'], `two gases are named ${twice.name}`);

  // A table names the same composition in row after row.
  let lastMixed: Gas | undefined;
  const composed = (shares: TypedShares): Gas => {
    const parts = partsOf(shares, part);
    const name = compositionName(parts);
    try {
      if (lastMixed?.name !== name) lastMixed = mixGases(name, parts, { scale });
    } catch (error) {
      throw error instanceof DataError ? new InputError(`the mixture "${name}": ${error.message}`) : error;
    }
    return ownGas(name) ?? lastMixed;
  };
  const get: LookUp = (name) => {
    const shares = sharesIn(name);
    return onElement(named(name) ?? (shares ? composed(shares) : unknown(name)));
  };
  const find = (name: string): Gas | undefined => {
    try {
      return get(name);
    } catch (error) {
      if (error instanceof InputError) return undefined;
      throw error;
    }
  };
  for (const key of ['k_slip', 'u_k_slip'] as const)
    for (const name of Object.keys(slips[key] ?? {})) at([key, name], complainOfElement, () => get(name));
  const configured = at(['gas'], complain, () => get(typeof keys.gas === 'string' ? keys.gas : own[0]!.name));
  return { gases: { names: namesNow(), get, find, has: (name) => find(name)?.name === name }, configured };
}

/** Those that need no config. */
export function builtInGases(): GasShelf {
  const complain: Complain = (_, message) => {
    throw new InputError(message);
  };
  return buildShelf({ gas: 'N2', gases: [] }, {}, DEFAULT_SCALE, complain, complain).gases;
}
