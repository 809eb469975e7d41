// Fits the coefficients of src/physics/gas/gas-shapes.ts to the tables in data/gases. `npm run gases` runs it.
import { join } from 'node:path';
import { REFERENCE_TEMPERATURE } from '../physics/constants.js';
import { linearFit, powers } from '../physics/fitting/least-squares.js';
import { compressibility, type Gas, gasAt, type GasShape, viscosityAt } from '../physics/gas/gas.js';
import { generate, readRows, type Row } from './generate.js';

const GASES = ['He', 'N2', 'Ar', 'C3H8', 'SF6', 'air', 'O2', 'H2', 'CO2', 'CH4', 'C2H6', 'Kr'];
const MIN_TEMPERATURE = 273.15;
const MAX_TEMPERATURE = 333.15;
/** A gas's range ends at the last tabulated pressure up to which the fit stays within this, at every temperature. */
const RANGE_TOLERANCE = 5e-4;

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

function fitGas(molarMass: number, dilute: Row[], table: Row[]): { shape: GasShape; worst: number } {
  const near = dilute.filter((row) => Number(row.T_K) >= 270 && Number(row.T_K) <= 335);
  const curve = (rows: Row[], y: (row: Row) => number, from: number, to: number): number[] =>
    rounded(
      linearFit(
        rows.map((row) => powers(theta(Number(row.T_K)), to).slice(from)),
        rows.map(y),
      ).coefficients,
    );
  const viscosity = Number(dilute.find((row) => Number(row.T_K) === REFERENCE_TEMPERATURE)?.eta0_Pa_s);
  const states = table.map((row) => ({
    t: Number(row.T_K),
    p: Number(row.P_Pa),
    z: Number(row.Z),
    ratio: Number(row.eta_Pa_s) / viscosity,
  }));
  const liquid = near.filter((row) => row.psat_Pa);
  const condenses = liquid.some((row) => Number(row.psat_Pa) < 1e6);
  const [bP, cP] = fitVirials(
    states,
    (s) => s.p,
    (s) => s.z - 1,
  );
  const partial: GasShape = {
    molarMass,
    lnViscosity: [0, ...curve(near, (row) => Math.log(Number(row.eta0_Pa_s) / viscosity), 1, 4)],
    conductivity: curve(near, (row) => Number(row.kappa0_W_m_K), 0, 3),
    bP,
    cP,
    bEta: [],
    cEta: [],
    ...(condenses ? { lnVapourPressure: curve(liquid, (row) => Math.log(Number(row.psat_Pa)), 0, 3) } : {}),
    minTemperature: MIN_TEMPERATURE,
    maxTemperature: MAX_TEMPERATURE,
    maxPressure: 0,
  };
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
  const shapes = GASES.map((gas) => {
    const of = (rows: Row[]): Row[] => rows.filter((row) => row.gas === gas);
    if (!of(states).length) throw new Error(`states.csv has no rows for ${gas}`);
    const { shape, worst } = fitGas(Number(of(constants)[0]?.M_kg_mol), of(dilute), of(states));
    console.error(`${gas}: within ${(worst * 1e6).toFixed(1)} ppm; usable to ${shape.maxPressure / 1e3} kPa`);
    if (!(worst <= (gas === 'C3H8' || gas === 'SF6' ? 50e-6 : 20e-6))) throw new Error(`${gas} misses its tolerance`);
    return `${gas}: ${JSON.stringify(shape)},`;
  });
  return `import type { GasShape } from './gas.js';

export const GAS_SHAPES = {\n${shapes.join('\n')}\n} satisfies Record<string, GasShape>;\n`;
}

generate('fit-gases', 'the folder that holds constants.csv, dilute.csv and states.csv', sourceFrom);
