// The uncertainty of a flow by the GUM's law of propagation. Sensitivities are the derivatives of Berg's equation (2).
import { REFERENCE_TEMPERATURE } from '../constants.js';
import { type Gas, usualSlipUncertainty } from '../gas/gas.js';
import { sameGasName, SCALE_DIFFERENCE } from '../gas/gases.js';
import { centrifugalFactor, centrifugalFunction } from './centrifugal.js';
import type { Element } from './element.js';
import { type Conditions, type FlowSolution, meanPressure } from './flow.js';

/** Standard uncertainties. docs/uncertainty.md gives the source of each default. */
export interface UncertaintyInputs {
  /** Of R⁴/L, relative. By default that of the element's calibration, or else the paper's. */
  readonly geometry?: number;
  /** Of η0, relative. By default the gas's own, less what it shares with the calibration gas. */
  readonly viscosity?: number;
  /** K */
  readonly temperature: number;
  /** Of one gauge, Pa. */
  readonly gaugeAccuracy: number;
  /** Of P1 − P2 after a tare, Pa. */
  readonly gaugeReproducibility: number;
  /** Of each gauge's slope, relative. Its effect grows with the distance from the tare's pressure. */
  readonly gaugeSpan: number;
  /** By default 0.05 for helium and 0.02 for other gases. */
  readonly kSlip?: number;
  /** Of B_P, relative. */
  readonly pressureVirial: number;
  /** Of η(300 kPa)/η0. */
  readonly viscosityVirial: number;
  /** m */
  readonly coilRadius: number;
  readonly straightLength: number;
  /** Flow error from flare and flatness at small and at large De, relative. */
  readonly boreShape: number;
  readonly boreShapeCoiled: number;
  /** Of the model itself, relative. By default it follows De and the virial term. */
  readonly model?: number;
  /** Of the standards between their calibrations. Left out where the laboratory has stated none. */
  readonly drift?: Drift;
}

/** A gauge's drift is an offset in Pa, and a relative change of its slope. */
export interface Drift {
  /** Of the flow, relative. */
  readonly element?: number;
  readonly p1?: { readonly offset: number; readonly slope: number };
  readonly p2?: { readonly offset: number; readonly slope: number };
  /** Of the mean of the thermometers, K. */
  readonly temperature?: number;
}

export const DEFAULT_UNCERTAINTY: UncertaintyInputs = {
  temperature: 0.05,
  gaugeAccuracy: 18,
  gaugeReproducibility: 2,
  gaugeSpan: 6e-5,
  pressureVirial: 0.005,
  viscosityVirial: 1.5e-4,
  coilRadius: 1e-3,
  straightLength: 0.02,
  boreShape: 7.07e-5,
  boreShapeCoiled: 3.6e-4,
};

/** What is known about this one measurement. */
export interface MeasurementState {
  /** Standard uncertainty of the tare's mean, Pa. Left out when the gauges are not tared. */
  readonly tareScatter?: number;
  /** The pressure at which the tare makes the gauges agree, Pa. By default it is P2. */
  readonly tarePressure?: number;
  /** |T1 − T2|, K. */
  readonly disagreement?: number;
}

export interface FlowCase {
  readonly gas: Gas;
  readonly element: Element;
  readonly conditions: Conditions;
  readonly solution: FlowSolution;
}

/** Stored uncertainties are sums in this order, so it grows only at its end. */
export const BUDGET_INPUTS = [
  'geometry',
  'viscosity',
  'temperature',
  'thermometer_disagreement',
  'pressure_level',
  'pressure_difference',
  'tare_scatter',
  'gauge_span',
  'k_slip',
  'pressure_virial',
  'viscosity_virial',
  'coil_radius',
  'straight_length',
  'bore_shape',
  'model',
  'gauge_span_p2',
  'viscosity_slope',
  'mixture',
  'element_drift',
  'instrument_drift',
] as const;
export type BudgetInput = (typeof BUDGET_INPUTS)[number];

export interface BudgetLine {
  readonly input: string;
  /** Standard uncertainty that this input gives the result, in the result's unit. */
  readonly u: number;
  /** Its part of the variance. */
  readonly share: number;
}

export interface Sensitivities {
  /** ∂ln ṅ / ∂ln x */
  readonly radius: number;
  readonly viscosity: number;
  /** ∂ln ṅ / ∂x */
  readonly temperature: number;
  readonly kSlip: number;
  readonly bP: number;
  readonly bEta: number;
  readonly coilRadius: number;
  readonly straightLength: number;
  /** ∂ṅ / ∂P, which is finite at zero flow. */
  readonly p1: number;
  readonly p2: number;
  /** ∂ln(centrifugal) / ∂ln De */
  readonly deanSlope: number;
}

const PAPER_GEOMETRY = 4 * 5e-5;
/** Each gas's ratio to nitrogen, in the paper's table 2. */
const ERRATUM_RATIO = 1e-4;

export function sensitivities({ element, conditions, solution }: FlowCase): Sensitivities {
  const { p1, p2, temperature } = conditions;
  const { state, dean, flow } = solution;
  const curvature = element.coilRadius ? element.radius / element.coilRadius : 0;
  const straight = (element.straightLength ?? 0) / element.length;
  const slower = centrifugalFactor(dean * (1 - 1e-5), curvature, straight, element.model);
  const deanSlope = (1 - slower / solution.centrifugal) * 1e5;
  const bracket = 1 + solution.virial + solution.slip + solution.entrance + solution.expansion + solution.thermal;
  const kinetic = (solution.entrance + solution.expansion + solution.thermal) / bracket;
  const slip = solution.slip / bracket;
  // Re and De grow with the flow and oppose it, which scales every sensitivity.
  const feedback = 1 / (1 - kinetic - deanSlope);
  const viscosity = feedback * (-1 + slip - kinetic - deanSlope);
  const mean = meanPressure(p1, p2);
  const sum = p1 + p2;
  const first = state.bP + state.bEta;
  const second = state.cP + state.cEta - first * first;
  const bP = (feedback * (first * (p1 * p1 + p2 * p2) - mean)) / bracket;
  const perLog = p1 === p2 ? 0 : (solution.expansion + solution.thermal) / Math.log1p((p1 - p2) / p2);
  const relative = (own: number, other: number, sign: number): number => {
    const virial = (-first * 2 * own * (own + 2 * other)) / (3 * sum * sum) - second * own;
    return (1 - slip) / sum + (virial + (sign * perLog) / own) / bracket;
  };
  return {
    radius: feedback * (4 - slip - deanSlope / 2),
    viscosity,
    temperature:
      (feedback * (-1 + slip / 2 - (state.virialSlope * mean) / bracket) + viscosity * state.viscosityExponent) /
      temperature,
    kSlip: (feedback * 4 * solution.knudsen) / bracket,
    bP,
    // b also sets the viscosity in Re and Kn.
    bEta: bP + feedback * ((slip * sum) / 2 - (kinetic + deanSlope) * mean),
    coilRadius: element.coilRadius ? (-feedback * deanSlope) / (2 * element.coilRadius) : 0,
    straightLength:
      (feedback * solution.centrifugal * (1 / centrifugalFunction(dean, curvature, element.model) - 1)) /
      element.length,
    p1: feedback * (solution.conductance + flow * relative(p1, p2, 1)),
    p2: feedback * (-solution.conductance + flow * relative(p2, p1, -1)),
    deanSlope,
  };
}

function isCalibrationGas({ name }: Gas, { calibration }: Element): boolean {
  return calibration !== undefined && (name === calibration.gas || sameGasName(name, calibration.gas));
}

/** Of a mixture's conductivity, relative. */
const MIXED_CONDUCTIVITY = 0.1;

/** The relative flow error from the combining rules and the composition. No stated uncertainty replaces it. */
function mixtureTerm({ gas, element, solution }: FlowCase, c: Sensitivities): number {
  if (!gas.mixture) return 0;
  const slope = isCalibrationGas(gas, element) ? c.viscosity + c.radius / 4 : c.viscosity;
  return -Math.hypot(slope * gas.mixture.uMixing, MIXED_CONDUCTIVITY * solution.thermal);
}

/** The relative flow error due to viscosity. A fitted R⁴ moves with its calibration gas's viscosity and cancels it. */
function viscosityTerm({ gas, element }: FlowCase, c: Sensitivities, stated: number | undefined): number {
  const { calibration } = element;
  const own = stated ?? gas.mixture?.uPure ?? gas.uViscosity;
  if (!calibration) return c.viscosity * own;
  const shared = c.viscosity + c.radius / 4;
  if (isCalibrationGas(gas, element)) return shared * own;
  // What this meter has measured is on the calibration's scale, and holds that gas's uncertainty already.
  if (stated !== undefined || gas.mixture?.isMeasured) return c.viscosity * own;
  if (gas.origin === 'erratum' && calibration.origin === 'erratum') {
    return -Math.hypot(c.viscosity * ERRATUM_RATIO, (c.radius / 4) * ERRATUM_RATIO, shared * own);
  }
  const scaleGap = gas.origin === 'erratum' || calibration.origin === 'erratum' ? SCALE_DIFFERENCE : 0;
  return -Math.hypot(c.viscosity * own, (c.radius / 4) * calibration.uViscosity, scaleGap);
}

/** The relative standard uncertainty of R⁴/L. */
export function geometryUncertainty({ calibration, radius }: Element, u: UncertaintyInputs): number {
  return u.geometry ?? (calibration ? (4 * calibration.uRadius) / radius : PAPER_GEOMETRY);
}

/** A bound on the refined model's error in solving its equations. */
const REFINED_ERROR = 2e-6;

/** Relative, from rectangular bounds. It is the error in solving the equations, and not that of the equations. */
function modelUncertainty({ element, solution: { dean, virial } }: FlowCase): number {
  if (element.model === 'refined') return REFINED_ERROR / Math.sqrt(3);
  // That of (57)·(61), and that of the series (30), which grows about as the square of the term.
  const centrifugalError = Math.min(dean / 16, 1) * 5e-5 + Math.min(Math.max(dean - 16, 0) / 8, 1) * 1.2e-4;
  const virialError = 6e-6 + 0.16 * virial * virial;
  return Math.sqrt((centrifugalError * centrifugalError + virialError * virialError) / 3);
}

/** In mol/s. A tare makes P1 agree with P2 at its pressure, so there P2's error is that of both, and P1's is gone. */
function instrumentDrift(
  { conditions, solution }: FlowCase,
  c: Sensitivities,
  drift: Drift,
  tarePressure: number | undefined,
): number {
  const none = { offset: 0, slope: 0 };
  const { p1 = none, p2 = none, temperature = 0 } = drift;
  const ofTemperature = solution.flow * c.temperature * temperature;
  if (tarePressure === undefined)
    return Math.hypot(
      ofTemperature,
      c.p1 * p1.offset,
      c.p1 * conditions.p1 * p1.slope,
      c.p2 * p2.offset,
      c.p2 * conditions.p2 * p2.slope,
    );
  return Math.hypot(
    ofTemperature,
    c.p1 * (conditions.p1 - tarePressure) * p1.slope,
    (c.p1 + c.p2) * p2.offset,
    (c.p1 * tarePressure + c.p2 * conditions.p2) * p2.slope,
  );
}

/** The change in flow, mol/s, for one standard uncertainty of each of BUDGET_INPUTS, with its sign. */
export function flowContributions(flowCase: FlowCase, u: UncertaintyInputs, measured: MeasurementState): number[] {
  const { gas, element, conditions, solution } = flowCase;
  const { flow } = solution;
  const c = sensitivities(flowCase);
  const { calibration } = element;
  const geometry = geometryUncertainty(element, u);
  const tared = measured.tareScatter !== undefined;
  const { tarePressure = conditions.p2 } = measured;
  const kSlip = gas.uKSlip ?? u.kSlip ?? usualSlipUncertainty(gas);
  const viscosityVirial = Math.max(u.viscosityVirial, (gas.uBEta ?? 0) * 300e3);
  // The slope tends to −1/4 at large De, where the paper's allowance for the bore's shape applies in full.
  const coiled = Math.min(1, -4 * c.deanSlope) * u.boreShapeCoiled;
  const straightShape = calibration ? 0 : u.boreShape;
  return [
    (flow * c.radius * geometry) / 4,
    flow * viscosityTerm(flowCase, c, u.viscosity),
    flow * c.temperature * u.temperature,
    (flow * c.temperature * (measured.disagreement ?? 0)) / Math.sqrt(12),
    (c.p1 + c.p2) * (tared ? u.gaugeAccuracy : u.gaugeAccuracy / Math.SQRT2),
    tared ? c.p1 * u.gaugeReproducibility : ((c.p1 - c.p2) * u.gaugeAccuracy) / Math.SQRT2,
    c.p1 * (measured.tareScatter ?? 0),
    tared ? c.p1 * (conditions.p1 - tarePressure) * u.gaugeSpan : 0,
    flow * c.kSlip * kSlip,
    gas.mixture
      ? flow * c.bP * Math.hypot(solution.state.bP * u.pressureVirial, gas.mixture.uBP)
      : flow * c.bP * solution.state.bP * u.pressureVirial,
    (flow * c.bEta * viscosityVirial) / 300e3,
    flow * c.coilRadius * u.coilRadius,
    flow * c.straightLength * u.straightLength,
    flow * Math.sqrt(straightShape * straightShape + coiled * coiled),
    flow * (u.model ?? modelUncertainty(flowCase)),
    tared ? c.p2 * (conditions.p2 - tarePressure) * u.gaugeSpan : 0,
    flow * c.viscosity * (gas.uViscositySlope ?? 0) * (conditions.temperature - REFERENCE_TEMPERATURE),
    flow * mixtureTerm(flowCase, c),
    (flow * c.radius * (u.drift?.element ?? 0)) / 4,
    u.drift ? Math.sign(flow) * instrumentDrift(flowCase, c, u.drift, tared ? tarePressure : undefined) : 0,
  ];
}

export function quadrature(terms: readonly number[]): number {
  let sum = 0;
  for (const term of terms) sum += term * term;
  return Math.sqrt(sum);
}

const SPAN_P1 = BUDGET_INPUTS.indexOf('gauge_span');
const SPAN_P2 = BUDGET_INPUTS.indexOf('gauge_span_p2');
/** A new tare is worth taking when the uncertainty is this many times what it would be after it. */
const WORTH_A_TARE = 1.25;

/** Whether a tare at the present outlet pressure would make the flow markedly more certain. */
export function newTareWouldHelp(contributions: readonly number[], flow: number, u: UncertaintyInputs): boolean {
  const variance = quadrature(contributions) ** 2;
  const spans = contributions[SPAN_P1]! ** 2 + contributions[SPAN_P2]! ** 2;
  // After it, the span acts on P1 − P2 alone, and the flow goes as at most the square of that.
  const afterTare = variance - spans + (2 * flow * u.gaugeSpan) ** 2;
  return variance > WORTH_A_TARE ** 2 * afterTare;
}

/** The radius is only what somebody typed, so the budget's `geometry` is a guess. */
export function isUncalibrated({ calibration }: Element, u: UncertaintyInputs): boolean {
  return calibration === undefined && u.geometry === undefined;
}

/** Combines independent contributions. The lines come largest first, without those that are zero. */
export function toBudget(terms: Readonly<Record<string, number>>): { u: number; lines: BudgetLine[] } {
  const u = quadrature(Object.values(terms));
  const lines = Object.entries(terms)
    .filter(([, term]) => term !== 0)
    .map(([input, term]) => ({ input, u: Math.abs(term), share: (term / u) ** 2 }));
  return { u, lines: lines.sort((a, b) => b.u - a.u) };
}

export function namedContributions(contributions: readonly number[]): Record<BudgetInput, number> {
  return Object.fromEntries(BUDGET_INPUTS.map((name, i) => [name, contributions[i]])) as Record<BudgetInput, number>;
}

/** The standard uncertainty of a flow in mol/s, and what it is made of. */
export function flowBudget(
  flowCase: FlowCase,
  inputs: UncertaintyInputs = DEFAULT_UNCERTAINTY,
  measured: MeasurementState = { tareScatter: 0 },
): { u: number; lines: BudgetLine[] } {
  return toBudget(namedContributions(flowContributions(flowCase, inputs, measured)));
}
