// Fits the coefficients of src/physics/gas/gas-shapes.ts to the tables in data/gases. `npm run gases` runs it.
import { join } from 'node:path';
import { GAS_CONSTANT, REFERENCE_TEMPERATURE } from '../physics/constants.js';
import { linearFit, powers } from '../physics/fitting/least-squares.js';
import { compressibility, type Gas, gasAt, type GasShape, viscosityAt } from '../physics/gas/gas.js';
import { generate, readRows, type Row } from './generate.js';

const MIN_TEMPERATURE = 273.15;
const MAX_TEMPERATURE = 333.15;
/** A gas's range ends at the last tabulated pressure up to which the fit stays within this, at every temperature. */
const RANGE_TOLERANCE = 5e-4;
/** In the working range. Gases near condensation need more, since the model's virials end at the second order. */
const USUAL_TOLERANCE = 20e-6;
const TOLERANCES: Readonly<Record<string, number>> = { C3H8: 50e-6, SF6: 50e-6, 'n-C4H10': 100e-6, 'i-C4H10': 150e-6 };
/** It serves only as a part of mixtures, and has a table of its own. */
const WATER = 'H2O';

interface State {
  readonly t: number;
  readonly p: number;
  readonly z: number;
  /** η(T, P) / η0(25 °C) */
  readonly ratio: number;
}

const theta = (t: number): number => Math.log(t / REFERENCE_TEMPERATURE);
const isCore = ({ t, p }: State): boolean => t > 283 && t < 314 && p <= 350e3;
const rounded = (values: number[]): number[] => values.map((value) => Number(value.toPrecision(8)));

/** Fits y = B(θ)·x + C(θ)·x². States outside the working range count for little. */
function fitVirials(states: State[], x: (s: State) => number, y: (s: State) => number): [number[], number[]] {
  const weight = (s: State): number => (isCore(s) ? 1 : s.p <= 350e3 ? 0.1 : 0.1 * (350e3 / s.p) ** 6);
  const terms = (s: State): number[] => [1, 2].flatMap((n) => powers(theta(s.t), 4).map((term) => term * x(s) ** n));
  const { coefficients } = linearFit(
    states.map((s) => terms(s).map((term) => term * weight(s))),
    states.map((s) => y(s) * weight(s)),
  );
  return [rounded(coefficients.slice(0, 4)), rounded(coefficients.slice(4))];
}

function curve(rows: Row[], y: (row: Row) => number, from: number, to: number): number[] {
  const terms = rows.map((row) => powers(theta(Number(row.T_K)), to).slice(from));
  return rounded(linearFit(terms, rows.map(y)).coefficients);
}

const viscosityIn = (dilute: Row[]): number =>
  Number(dilute.find((row) => Number(row.T_K) === REFERENCE_TEMPERATURE)?.eta0_Pa_s);

const nearRange = (dilute: Row[]): Row[] => dilute.filter((row) => Number(row.T_K) >= 270 && Number(row.T_K) <= 335);

/** All that needs no table of states. */
function fitDilute(molarMass: number, dilute: Row[], vapourTerms: number): GasShape {
  const near = nearRange(dilute);
  const liquid = near.filter((row) => row.psat_Pa);
  const condenses = liquid.some((row) => Number(row.psat_Pa) < 1e6);
  return {
    molarMass,
    lnViscosity: [0, ...curve(near, (row) => Math.log(Number(row.eta0_Pa_s) / viscosityIn(dilute)), 1, 4)],
    conductivity: curve(near, (row) => Number(row.kappa0_W_m_K), 0, 3),
    bP: [],
    cP: [],
    bEta: [],
    cEta: [],
    ...(condenses ? { lnVapourPressure: curve(liquid, (row) => Math.log(Number(row.psat_Pa)), 0, vapourTerms) } : {}),
    minTemperature: MIN_TEMPERATURE,
    maxTemperature: MAX_TEMPERATURE,
    maxPressure: 0,
  };
}

function fitWater(molarMass: number, dilute: Row[]): GasShape {
  const bP = curve(nearRange(dilute), (row) => Number(row.B_m3_mol) / (GAS_CONSTANT * Number(row.T_K)), 0, 5);
  return { ...fitDilute(molarMass, dilute, 4), bP };
}

function fitGas(molarMass: number, dilute: Row[], table: Row[]): { shape: GasShape; worst: number } {
  const viscosity = viscosityIn(dilute);
  const states = table.map((row) => ({
    t: Number(row.T_K),
    p: Number(row.P_Pa),
    z: Number(row.Z),
    ratio: Number(row.eta_Pa_s) / viscosity,
  }));
  const [bP, cP] = fitVirials(
    states,
    (s) => s.p,
    (s) => s.z - 1,
  );
  const partial: GasShape = { ...fitDilute(molarMass, dilute, 3), bP, cP };
  const unit = (shape: GasShape): Gas => ({ ...shape, viscosity: 1 }) as Gas;
  const [bEta, cEta] = fitVirials(
    states,
    (s) => s.p / compressibility(gasAt(unit(partial), s.t), s.p),
    (s) => s.ratio / gasAt(unit(partial), s.t).viscosity - 1,
  );
  const error = (s: State): number => {
    const state = gasAt(unit({ ...partial, bEta, cEta }), s.t);
    return Math.max(Math.abs(compressibility(state, s.p) / s.z - 1), Math.abs(viscosityAt(state, s.p) / s.ratio - 1));
  };
  const firstMiss = Math.min(...states.filter((s) => error(s) > RANGE_TOLERANCE).map((s) => s.p));
  const maxPressure = Math.max(...states.map((s) => s.p).filter((p) => p < firstMiss));
  return { shape: { ...partial, bEta, cEta, maxPressure }, worst: Math.max(...states.filter(isCore).map(error)) };
}

function sourceFrom(folder: string): string {
  const read = (file: string): Row[] => readRows(join(folder, file));
  const constants = read('constants.csv');
  const dilute = read('dilute.csv');
  const states = read('states.csv');
  const molarMasses = new Map(constants.map((row) => [String(row.gas), Number(row.M_kg_mol)]));
  const gases = [...molarMasses].filter(([gas]) => gas !== WATER);
  const shapes = gases.map(([gas, molarMass]) => {
    const of = (rows: Row[]): Row[] => rows.filter((row) => row.gas === gas);
    if (!of(states).length) throw new Error(`states.csv has no rows for ${gas}`);
    const { shape, worst } = fitGas(molarMass, of(dilute), of(states));
    console.error(`${gas}: within ${(worst * 1e6).toFixed(1)} ppm; usable to ${shape.maxPressure / 1e3} kPa`);
    if (!(worst <= (TOLERANCES[gas] ?? USUAL_TOLERANCE))) throw new Error(`${gas} misses its tolerance`);
    return `'${gas}': ${JSON.stringify(shape)},`;
  });
  const water = fitWater(molarMasses.get(WATER) ?? NaN, read('water.csv'));
  const pairs = read('pairs.csv').map((row) => {
    const values = [row.K, row.u_K, row.B273_cm3_mol, row.B298_cm3_mol, row.B333_cm3_mol, row.u_B_cm3_mol];
    return `'${row.gas1} ${row.gas2}': [${values.map(Number).join(', ')}],`;
  });
  return `import type { GasShape, PairRow } from './gas.js';

export const GAS_SHAPES = {\n${shapes.join('\n')}\n} satisfies Record<string, GasShape>;

export const WATER_SHAPE: GasShape = ${JSON.stringify(water)};

export const PAIR_ROWS: Readonly<Record<string, PairRow>> = {\n${pairs.join('\n')}\n};\n`;
}

generate('fit-gases', 'the folder that holds constants.csv and the other tables', sourceFrom);
