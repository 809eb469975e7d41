// Laminar gas flow through a coiled capillary. Equation numbers: Berg, Metrologia 42 (2005) 11.
import { GAS_CONSTANT, REFERENCE_TEMPERATURE } from '../constants.js';
import { FIXED_VIRIAL_DRIFT, type Gas, gasAt, type GasState, viscosityAt } from '../gas/gas.js';
import { centrifugalFactor, deanLimitOf } from './centrifugal.js';
import { exactIntegrals, virialSeries } from './compressible.js';
import { type Element, sizeAt } from './element.js';
import { TORUS_LIMITS } from './torus.js';

const K_ENTRANCE = -1.14;
const K_EXPANSION = 1;
const REYNOLDS_LIMIT = 2000;
const KNUDSEN_LIMIT = 0.1;
/** Of the refined model, with room for a wall that stretches. */
const TIGHTEST_COIL = 1.01 * TORUS_LIMITS.curvature;

/** Absolute pressures in Pa and the temperature in K. */
export interface Conditions {
  readonly p1: number;
  readonly p2: number;
  readonly temperature: number;
}

/** The result lies outside what the paper measured. */
export type RangeFlag = 'dean_high' | 'reynolds_high' | 'pressure_range' | 'correction_large' | 'gas_extrapolated';
/** The model does not hold, so there is no result. */
export type FailureReason = 'dean_limit' | 'turbulent' | 'condensation' | 'gas_range' | 'rarefied' | 'no_solution';

/** flow = ideal × (1 + virial + slip + entrance + expansion + thermal) × centrifugal */
export interface FlowSolution {
  readonly ok: true;
  /** mol/s through all capillaries; negative when P2 > P1. */
  readonly flow: number;
  readonly ideal: number;
  readonly virial: number;
  readonly slip: number;
  readonly entrance: number;
  readonly expansion: number;
  readonly thermal: number;
  readonly centrifugal: number;
  /** Per capillary, and never negative. */
  readonly reynolds: number;
  readonly dean: number;
  readonly knudsen: number;
  /** flow / (P1 − P2), which stays finite at zero flow. */
  readonly conductance: number;
  readonly state: GasState;
  readonly flags: readonly RangeFlag[];
}

export interface FlowFailure {
  readonly ok: false;
  readonly reason: FailureReason;
}

export type FlowResult = FlowSolution | FlowFailure;

const fail = (reason: FailureReason): FlowFailure => ({ ok: false, reason });

/** The pressure averaged along the capillary, equation (7) in a form that is finite at P1 = P2. */
export function meanPressure(p1: number, p2: number): number {
  return ((2 / 3) * (p1 * p1 + p1 * p2 + p2 * p2)) / (p1 + p2);
}

/** Solves equation (2), which is implicit because Re holds the final flow. */
export function solveFlow(gas: Gas, element: Element, { p1, p2, temperature }: Conditions): FlowResult {
  const inlet = Math.max(p1, p2);
  const outlet = Math.min(p1, p2);
  if (!(outlet > 0) || Number.isNaN(temperature)) return fail('no_solution');
  if (temperature < gas.minTemperature || temperature > gas.maxTemperature) return fail('gas_range');
  const state = gasAt(gas, temperature);
  if (inlet >= state.vapourPressure) return fail('condensation');
  if (inlet > gas.maxPressure) return fail('gas_range');

  const mean = meanPressure(inlet, outlet);
  const half = (inlet + outlet) / 2; // (9)
  const { radius, length } = sizeAt(element, mean, temperature);
  const rt = GAS_CONSTANT * temperature;
  const area = radius * radius;
  const idealConductance =
    (Math.PI * area * area * (inlet + outlet)) / (16 * state.viscosity * length * rt * (element.delta ?? 1)); // (5)

  const { model } = element;
  const exact = model === 'refined' ? exactIntegrals(state, inlet, outlet) : undefined;
  const virial = exact ? exact.virial : virialSeries(state, inlet, outlet, mean);
  const knudsen = (Math.sqrt((2 * rt) / gas.molarMass) * viscosityAt(state, half)) / (half * radius); // (8)
  if (knudsen > KNUDSEN_LIMIT) return fail('rarefied');
  const paperSlip = 4 * gas.kSlip * knudsen;
  const slip = exact ? (paperSlip * exact.meanInverseZ * state.viscosity) / viscosityAt(state, half) : paperSlip;
  const kThermal =
    (-(1 + state.viscosityExponent / 3) * GAS_CONSTANT * state.viscosity) / (gas.molarMass * state.conductivity); // (48)

  // The three kinetic terms, each per unit of Re.
  const aspect = radius / length;
  const logRatio = Math.log1p((outlet - inlet) / inlet);
  const entrance = (K_ENTRANCE / 16) * aspect;
  const expansion = (K_EXPANSION / 8) * aspect * logRatio;
  const thermal = (kThermal / 16) * aspect * logRatio;
  const kinetic = entrance + expansion + thermal;
  const steady = 1 + virial + slip;
  if (!(steady > 0.5 && steady < 2)) return fail('no_solution');

  const curvature = element.coilRadius ? radius / element.coilRadius : 0; // (11)
  if (exact && curvature > TIGHTEST_COIL) return fail('no_solution');
  const deanLimit = deanLimitOf(model);
  const straight = (element.straightLength ?? 0) / element.length;
  const deanPerReynolds = straight < 1 ? Math.sqrt(curvature) : 0; // (12)
  const idealReynolds =
    (2 * gas.molarMass * idealConductance * (inlet - outlet)) / (Math.PI * radius * viscosityAt(state, mean)); // (6)

  // Secant steps on Re. The kinetic terms are linear in Re, so each step solves them exactly for its value of f.
  let reynolds = (idealReynolds * steady) / (1 - idealReynolds * kinetic);
  let centrifugal: number;
  for (let step = 0, before = 0, missBefore = 0; ; step++) {
    centrifugal = centrifugalFactor(Math.min(reynolds * deanPerReynolds, deanLimit), curvature, straight, model);
    const next = (idealReynolds * centrifugal * steady) / (1 - idealReynolds * centrifugal * kinetic);
    const miss = next - reynolds;
    if (Math.abs(miss) <= 1e-14 * next) break;
    if (step === 50 || !(next > 0)) return fail('no_solution');
    const secant = step === 0 ? next : reynolds - (miss * (reynolds - before)) / (miss - missBefore);
    before = reynolds;
    missBefore = miss;
    reynolds = secant > 0 && secant < Infinity ? secant : next;
  }
  const dean = reynolds * deanPerReynolds;
  if (dean > deanLimit) return fail('dean_limit');
  if (reynolds > REYNOLDS_LIMIT) return fail('turbulent');

  const flags: RangeFlag[] = [];
  if (dean > 67) flags.push('dean_high');
  if (reynolds > 1000) flags.push('reynolds_high');
  if (outlet < 28e3 || inlet > 310e3) flags.push('pressure_range');
  if (Math.abs(virial) > 0.04 || knudsen > 0.01 || Math.min(entrance, expansion) * reynolds < -0.005) {
    flags.push('correction_large');
  }
  // A user's virials hold at 25 °C only. Flag when their drift may reach 0.01 % of the flow.
  if (gas.origin === 'user' && Math.abs(virial * FIXED_VIRIAL_DRIFT * (temperature - REFERENCE_TEMPERATURE)) > 1e-4) {
    flags.push('gas_extrapolated');
  }

  const count = element.count ?? 1;
  const conductance = count * idealConductance * (steady + kinetic * reynolds) * centrifugal;
  return {
    ok: true,
    flow: conductance * (p1 - p2),
    ideal: count * idealConductance * (p1 - p2),
    virial,
    slip,
    entrance: entrance * reynolds,
    expansion: expansion * reynolds,
    thermal: thermal * reynolds,
    centrifugal,
    reynolds,
    dean,
    knudsen,
    conductance,
    state,
    flags,
  };
}

/** The P1 that drives `flow` (mol/s) against P2. */
export function solveInletPressure(
  gas: Gas,
  element: Element,
  { flow, p2, temperature }: { readonly flow: number; readonly p2: number; readonly temperature: number },
): (FlowSolution & { readonly p1: number }) | FlowFailure {
  const at = (p1: number): FlowResult => solveFlow(gas, element, { p1, p2, temperature });
  if (!Number.isFinite(flow)) return fail('no_solution');

  // Bisection, because the model has no value past its limits. `near` falls short of the flow, `far` does not.
  let near = p2;
  let far = flow === 0 ? p2 : flow > 0 ? 2 * gas.maxPressure : 0;
  for (let middle = (near + far) / 2; middle !== near && middle !== far; middle = (near + far) / 2) {
    const result = at(middle);
    if (result.ok ? Math.abs(result.flow) < Math.abs(flow) : result.reason === 'rarefied' && flow > 0) near = middle;
    else far = middle;
  }
  const short = at(near);
  const result = at(far);
  if (!short.ok) return short;
  return result.ok ? { ...result, p1: far } : result;
}
