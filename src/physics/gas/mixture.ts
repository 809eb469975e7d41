// A mixture as a gas like any other: its properties as polynomials in θ, and their uncertainties.
import { GAS_CONSTANT, REFERENCE_TEMPERATURE } from '../constants.js';
import { DataError } from '../data-error.js';
import { polynomialThrough } from '../fitting/polynomial.js';
import { sum } from '../fitting/statistics.js';
import { type Gas, gasAt, type GasState, UNSTATED_VISCOSITY_UNCERTAINTY, usualSlipUncertainty } from './gas.js';
import { DEFAULT_SCALE, findGas, type ViscosityScale, WATER } from './gases.js';
import { inOrder, mixedConductivity, mixedVirial, mixedViscosity, overPairs, type Share } from './mixing-rules.js';
import { pairOf } from './pairs.js';

export interface MixturePart extends Share {
  /** The standard uncertainty of the share, by default 1 % of it. The largest part makes up the rest, and has none. */
  readonly u?: number;
}

export interface MixtureOptions {
  /** That of the parts. */
  readonly scale?: ViscosityScale;
  /** A measured η0 at 25 °C, and its relative standard uncertainty. */
  readonly viscosity?: number;
  readonly uViscosity?: number;
}

export const MOST_PARTS = 12;
const SUM_TOLERANCE = 1e-4;
const USUAL_SHARE_UNCERTAINTY = 0.01;
/** The polynomials pass through the rules' values at these temperatures. */
const NODES = [273.15, 284, REFERENCE_TEMPERATURE, 318, 333.15];
/** Lemmon et al., J. Phys. Chem. Ref. Data 29 (2000) 331. */
const AIR = { N2: 0.7812, O2: 0.2096, Ar: 0.0092 };
/** Light molecules among heavy ones slip more than the average says. This is allowed for in full from 1 % of either. */
const LIGHT = { molarMass: 0.005, uKSlip: 0.3, share: 0.01 };
/** Of a b that is averaged by mole fraction, at equal shares, in 1/Pa. */
const AVERAGED_B_ETA = 2.5e-9;
/** A measured viscosity still follows the rule away from 25 °C, and regains the rule's uncertainty in so many kelvins. */
const RULE_RETURNS_K = 30;

const averageOf = (parts: readonly Share[], value: (gas: Gas) => number): number =>
  sum(parts.map(({ gas, share }) => share * value(gas))) / sum(parts.map(({ share }) => share));
const dryPartsOf = <Part extends Share>(parts: readonly Part[]): Part[] => parts.filter(({ gas }) => gas !== WATER);
const isBuiltInAir = (gas: Gas): boolean => gas.name === 'air' && gas.origin !== 'user';

function curveOf(value: (temperature: number) => number): number[] {
  const thetas = NODES.map((temperature) => Math.log(temperature / REFERENCE_TEMPERATURE));
  return polynomialThrough(thetas, NODES.map(value));
}

/** The shares add up to exactly 1, and the largest comes first. */
function checked(parts: readonly MixturePart[]): Required<MixturePart>[] {
  if (parts.length > MOST_PARTS) throw new DataError(`a mixture may have ${MOST_PARTS} parts`);
  for (const [i, { gas, share }] of parts.entries()) {
    if (gas.mixture) throw new DataError(`${gas.name} is a mixture itself; list its parts`);
    if (!(share >= 0)) throw new DataError(`the share of ${gas.name} cannot be negative`);
    if (parts.findIndex((part) => part.gas.name === gas.name) < i) throw new DataError(`${gas.name} stands twice`);
  }
  const total = sum(parts.map(({ share }) => share));
  if (!(Math.abs(total - 1) <= SUM_TOLERANCE * (1 + 1e-9))) {
    const advice = total > 50 ? 'A bare number is a fraction, so write 5 % or 0.05' : 'One of them may be "balance"';
    throw new DataError(`the shares add up to ${Number((total * 100).toPrecision(7))} %, and not to 100 %. ${advice}`);
  }
  const sorted = inOrder(parts);
  if (sorted[0]!.gas === WATER) throw new DataError('water vapour can only be a lesser part of a mixture');
  return sorted.map(({ gas, share, u = USUAL_SHARE_UNCERTAINTY * share }, i) => ({
    gas,
    share: share / total,
    u: i === 0 ? 0 : u,
  }));
}

/**
 * The rules know air only by its molecules, which give 0.4 % less than air's own viscosity. So that dry air has one
 * value, the difference is put back in proportion to air's share of the dry gas.
 */
function rulesWithAir(scale: ViscosityScale): {
  molecules: (parts: readonly Share[]) => Share[];
  viscosity: (parts: readonly Share[], temperature: number, raised?: readonly string[]) => number;
  virial: (parts: readonly Share[], temperature: number) => number;
} {
  const inAir = Object.entries(AIR).map(([name, share]) => ({ gas: findGas(name, scale)!, share }));
  const molecules = (parts: readonly Share[]): Share[] =>
    parts.flatMap((part) =>
      isBuiltInAir(part.gas) ? inAir.map(({ gas, share }) => ({ gas, share: share * part.share })) : part,
    );
  return {
    molecules,
    viscosity(parts, temperature, raised) {
      const plain = mixedViscosity(molecules(parts), temperature, raised);
      const air = parts.find(({ gas }) => isBuiltInAir(gas));
      if (!air) return plain;
      const ratio = gasAt(air.gas, temperature).viscosity / mixedViscosity(inAir, temperature, raised);
      return plain * ratio ** averageOf(dryPartsOf(parts), (gas) => Number(gas === air.gas));
    },
    virial(parts, temperature) {
      const excess = (gas: Gas): number =>
        mixedVirial([{ gas, share: 1 }], temperature) - mixedVirial(inAir, temperature);
      const ofAir = overPairs(parts, (one, other) => (one === other && isBuiltInAir(one) ? excess(one) : 0));
      return mixedVirial(molecules(parts), temperature) + ofAir;
    },
  };
}

/** The relative uncertainty of a property, as each lesser share moves at the expense of the largest. */
function fromComposition(parts: readonly Required<MixturePart>[], value: (parts: readonly Share[]) => number): number {
  const step = 1e-6;
  const asGiven = value(parts);
  const changes = parts.map(({ u }, moved) => {
    const others = parts.map(({ gas, share }, i) => ({
      gas,
      share: share + step * (Number(i === moved) - Number(i === 0)),
    }));
    return ((value(others) / asGiven - 1) * u) / step;
  });
  return Math.hypot(...changes);
}

/** Water condenses by itself. The other parts may dissolve in each other, so they count together, by Raoult's law. */
function dewCurvesOf(parts: readonly Share[]): number[][] {
  const condensing = parts.filter(({ gas }) => gas.lnVapourPressure);
  const liquids = [dryPartsOf(condensing), condensing.filter(({ gas }) => gas === WATER)];
  return liquids
    .filter((liquid) => liquid.length > 0)
    .map((liquid) =>
      curveOf(
        (temperature) => -Math.log(sum(liquid.map(({ gas, share }) => share / gasAt(gas, temperature).vapourPressure))),
      ),
    );
}

function slipUncertaintyOf(parts: readonly Share[]): number {
  const light = averageOf(parts, (gas) => Number(gas.molarMass < LIGHT.molarMass));
  const unlike = Math.min(light, 1 - light, LIGHT.share) / LIGHT.share;
  return Math.max(
    averageOf(parts, (gas) => gas.uKSlip ?? usualSlipUncertainty(gas)),
    unlike * LIGHT.uKSlip * averageOf(parts, (gas) => gas.kSlip),
  );
}

/** The parts are pure gases, dry air, or WATER. Throws a DataError if their shares do not add up to 1. */
export function mixGases(name: string, given: readonly MixturePart[], options: MixtureOptions = {}): Gas {
  const parts = checked(given);
  const dry = dryPartsOf(parts);
  const rules = rulesWithAir(options.scale ?? DEFAULT_SCALE);
  const viscosityOf = (shares: readonly Share[], raised?: readonly string[]): number =>
    rules.viscosity(shares, REFERENCE_TEMPERATURE, raised);
  const molarMassOf = (shares: readonly Share[]): number => averageOf(shares, (gas) => gas.molarMass);
  const averaged = (key: keyof GasState): number[] =>
    curveOf((temperature) => averageOf(dry, (gas) => gasAt(gas, temperature)[key]));

  const calculated = viscosityOf(parts);
  const names = [...new Set(rules.molecules(parts).map(({ gas }) => gas.name))];
  const pairs = names.flatMap((one, i) => names.slice(i + 1).map((other) => [one, other]));
  // The pairs' errors come from one rule, so they are added and not taken as independent.
  const uRule = sum(pairs.map((pair) => Math.abs(viscosityOf(parts, pair) / calculated - 1)));
  const isMeasured = options.viscosity !== undefined;
  const uOfParts = averageOf(parts, (gas) => gas.uViscosity);
  const uCalculated = Math.hypot(uRule, fromComposition(parts, viscosityOf));
  const uPure = isMeasured ? (options.uViscosity ?? UNSTATED_VISCOSITY_UNCERTAINTY) : uOfParts;
  const uMixing = isMeasured ? 0 : uCalculated;
  const difference = (options.viscosity ?? calculated) / calculated - 1;
  const unlikeShare = 2 * overPairs(parts, (one, other) => Number(one !== other));
  const uVirial = Math.hypot(
    overPairs(rules.molecules(parts), (one, other) => pairOf(one, other).uVirial) * Number(parts.length > 1),
    fromComposition(parts, (shares) => 1 + rules.virial(shares, REFERENCE_TEMPERATURE)),
  );
  return {
    name,
    viscosity: options.viscosity ?? calculated,
    uViscosity: Math.hypot(uPure, uMixing),
    uViscositySlope: averageOf(parts, (gas) => gas.uViscositySlope ?? 0) + (isMeasured ? uRule / RULE_RETURNS_K : 0),
    origin: parts.some(({ gas }) => gas.origin === 'user') ? 'user' : 'literature',
    source: isMeasured
      ? "the laboratory's own measurement"
      : 'its parts, by kinetic theory with an unpublished combining rule',
    kSlip: averageOf(parts, (gas) => gas.kSlip),
    uKSlip: slipUncertaintyOf(parts),
    uBEta: Math.hypot(
      averageOf(dry, (gas) => gas.uBEta ?? 0),
      unlikeShare * AVERAGED_B_ETA,
    ),
    molarMass: molarMassOf(parts),
    lnViscosity: [0, ...curveOf((temperature) => Math.log(rules.viscosity(parts, temperature) / calculated)).slice(1)],
    conductivity: curveOf((temperature) => mixedConductivity(parts, temperature)),
    bP: curveOf((temperature) => rules.virial(parts, temperature) / (GAS_CONSTANT * temperature)),
    cP: averaged('cP'),
    bEta: averaged('bEta'),
    cEta: averaged('cEta'),
    minTemperature: Math.max(...parts.map(({ gas }) => gas.minTemperature)),
    maxTemperature: Math.min(...parts.map(({ gas }) => gas.maxTemperature)),
    maxPressure: Math.min(...dry.map(({ gas }) => gas.maxPressure)),
    mixture: {
      parts: parts.map(({ gas, share, u }) => ({ name: gas.name, share, u })),
      isMeasured,
      discrepancy: Math.abs(difference) > 4 * Math.hypot(uPure, uOfParts, uCalculated) ? difference : undefined,
      uPure,
      uMixing,
      uBP: uVirial / (GAS_CONSTANT * REFERENCE_TEMPERATURE),
      uMolarMass: fromComposition(parts, molarMassOf),
      lnDewPressures: dewCurvesOf(parts),
    },
  };
}

/** The mole fraction of water vapour at a relative humidity, which is a fraction. */
export function waterShare(relativeHumidity: number, temperature: number, pressure: number): number {
  return (relativeHumidity * gasAt(WATER, temperature).vapourPressure) / pressure;
}
