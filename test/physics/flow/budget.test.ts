// Each line of the budget, against differences of the model itself or the rules in docs/uncertainty.md.
import { expect, test } from 'vitest';
import {
  BUDGET_INPUTS,
  DEFAULT_UNCERTAINTY,
  flowBudget,
  flowContributions,
  isUncalibrated,
  namedContributions,
  newTareWouldHelp,
  sensitivities,
  toBudget,
} from '../../../src/physics/flow/uncertainty.js';
import { findGas, solveFlow } from '../../../src/physics/index.js';
import { expectNear, PAPER } from '../../support/basics.js';

function caseOf(gas, element, p1, p2 = 100e3, temperature = 298.15) {
  const conditions = { p1, p2, temperature };
  return { gas, element, conditions, solution: solveFlow(gas, element, conditions) };
}

const shifted = ([first, ...rest], by) => [first + by, ...rest];
/** For each sensitivity: a small step, and the inputs after a step of h. */
const STEPS = {
  radius: [1e-5, ({ element }, h) => ({ element: { radius: element.radius * (1 + h) } })],
  viscosity: [1e-5, ({ gas }, h) => ({ gas: { viscosity: gas.viscosity * (1 + h) } })],
  temperature: [0.01, ({ conditions }, h) => ({ conditions: { temperature: conditions.temperature + h } })],
  kSlip: [0.01, ({ gas }, h) => ({ gas: { kSlip: gas.kSlip + h } })],
  bP: [1e-11, ({ gas }, h) => ({ gas: { bP: shifted(gas.bP, h) } })],
  bEta: [1e-11, ({ gas }, h) => ({ gas: { bEta: shifted(gas.bEta, h) } })],
  coilRadius: [1e-4, ({ element }, h) => ({ element: { coilRadius: element.coilRadius + h } })],
  straightLength: [1e-3, ({ element }, h) => ({ element: { straightLength: element.straightLength + h } })],
  p1: [1, ({ conditions }, h) => ({ conditions: { p1: conditions.p1 + h } })],
  p2: [1, ({ conditions }, h) => ({ conditions: { p2: conditions.p2 + h } })],
};

function slopeOf(flowCase, name) {
  const [step, move] = STEPS[name];
  const [up, down] = [step, -step].map((h) => {
    const moved = move(flowCase, h);
    return solveFlow(...['gas', 'element', 'conditions'].map((key) => ({ ...flowCase[key], ...moved[key] }))).flow;
  });
  return (up - down) / (2 * step) / (name === 'p1' || name === 'p2' ? 1 : flowCase.solution.flow);
}

const [N2, HE, SF6] = ['N2', 'He', 'SF6'].map((name) => findGas(name));
const LEADS = { ...PAPER, straightLength: 0.3 };

// Each case makes one correction large. The derivatives leave out products of corrections, which the limits allow for.
test.for([
  ['slip', caseOf(HE, LEADS, 12e3, 4e3), 1e-3],
  ['the kinetic terms', caseOf(N2, { radius: PAPER.radius, length: 0.3 }, 30e3, 10e3), 2e-3],
  ['the virials', caseOf(SF6, { ...LEADS, radius: 40e-6 }, 300e3, 150e3), 5e-3],
  ['the coil', caseOf(N2, { ...LEADS, radius: 300e-6 }, 220e3), 1e-3],
])('the sensitivities are the slopes of the model with much of %s', ([what, flowCase, limit]) => {
  const found = sensitivities(flowCase);
  const names = Object.keys(STEPS).filter((name) => what === 'the coil' || !/coil|straight/.test(name));
  // The coil's radius is taken to act through De alone.
  for (const name of names)
    expectNear(found[name], slopeOf(flowCase, name), name === 'coilRadius' ? 0.01 : limit, name);
});

/** Poiseuille's law holds here to 0.3 %: the flow goes as R⁴ (P1² − P2²) / η. */
const plain = (gas, element = {}, temperature = 298.15) =>
  caseOf(gas, { ...PAPER, ...element }, 150e3, 100e3, temperature);

/** The size of each line, relative to the flow. */
function linesOf(flowCase, inputs = {}, measured = { tareScatter: 0 }) {
  const terms = flowContributions(flowCase, { ...DEFAULT_UNCERTAINTY, ...inputs }, measured);
  return namedContributions(terms.map((term) => Math.abs(term / flowCase.solution.flow)));
}

test('the gauges count by their tare, and by their distance from it', () => {
  // ∂ln ṅ / ∂P = ±2P / (P1² − P2²): 2.4e-5 for P1, and −1.6e-5 for P2.
  const tared = linesOf(plain(N2), {}, { tareScatter: 0.5, tarePressure: 300e3 });
  expectNear(tared.pressure_level, 0.8e-5 * 18, 0.005);
  expectNear(tared.pressure_difference, 2.4e-5 * 2, 0.005);
  expectNear(tared.tare_scatter, 2.4e-5 * 0.5, 0.005);
  expectNear(tared.gauge_span, 2.4e-5 * 150e3 * 6e-5, 0.005);
  expectNear(tared.gauge_span_p2, 1.6e-5 * 200e3 * 6e-5, 0.005);
  const untared = linesOf(plain(N2), {}, {});
  expectNear(Math.hypot(untared.pressure_level, untared.pressure_difference), 18 * Math.hypot(2.4e-5, 1.6e-5), 0.005);
  expect(untared).toMatchObject({ tare_scatter: 0, gauge_span: 0, gauge_span_p2: 0 });
  expect(flowBudget(plain(N2))).toEqual(flowBudget(plain(N2), undefined, { tareScatter: 0, tarePressure: 100e3 }));
});

test("a gas's own uncertainties count", () => {
  const flowCase = plain({ ...N2, uKSlip: 0.1, uBEta: 1e-8, uViscositySlope: 1e-4 }, {}, 308.15);
  const lines = linesOf(flowCase, { kSlip: 0.03 });
  expectNear(lines.k_slip, 0.1 * slopeOf(flowCase, 'kSlip'), 0.005);
  expectNear(lines.viscosity_virial, -1e-8 * slopeOf(flowCase, 'bEta'), 0.005);
  expectNear(lines.viscosity_slope, 10 * 1e-4, 0.005);
  const coiled = caseOf(flowCase.gas, { ...LEADS, radius: 300e-6 }, 220e3, 100e3, 308.15);
  expectNear(linesOf(coiled).viscosity_slope, -10 * 1e-4 * slopeOf(coiled, 'viscosity'), 0.005);
  expectNear(linesOf(plain(HE)).k_slip, 0.05 * slopeOf(plain(HE), 'kSlip'), 0.005);
});

const calibratedWith = (gas, origin) => ({ calibration: { gas, origin, uViscosity: 4e-4, uRadius: 1e-8 } });
const gasOf = (origin, more = {}) => ({ ...N2, origin, uViscosity: 3e-4, ...more });
const MIXTURE = { uPure: 2e-4, uMixing: 5e-3, uBP: 0, lnDewPressures: [] };

test.for([
  ['neither is from the erratum', gasOf('user'), 'literature', Math.hypot(3e-4, 4e-4)],
  ['only the gas is', gasOf('erratum'), 'literature', Math.hypot(3e-4, 4e-4, 7.5e-4)],
  ["only the calibration's is", gasOf('user'), 'erratum', Math.hypot(3e-4, 4e-4, 7.5e-4)],
  ['both are', gasOf('erratum'), 'erratum', Math.hypot(1e-4, 1e-4)],
  ['it is a mixture', gasOf('user', { mixture: MIXTURE }), 'user', Math.hypot(2e-4, 4e-4)],
  ['this meter measured it', gasOf('user', { mixture: { ...MIXTURE, isMeasured: true } }), 'erratum', 2e-4],
  ['it is stated', gasOf('user'), 'erratum', 6e-4, 6e-4],
])("the viscosity of another gas than the calibration's, where %s", ([, gas, origin, expected, viscosity]) => {
  expectNear(linesOf(plain(gas, calibratedWith('Ar', origin)), { viscosity }).viscosity, expected, 0.005);
});

test("a calibration absorbs the bore's shape and its own gas's viscosity, however that gas is spelt", () => {
  const lines = linesOf(plain(gasOf('user', { mixture: MIXTURE }), calibratedWith('n2', 'user')));
  for (const input of ['viscosity', 'bore_shape', 'mixture']) expect(lines[input]).toBeLessThan(1e-5);
  expect(isUncalibrated(PAPER, {})).toBe(true);
  expect(isUncalibrated(PAPER, { geometry: 0 })).toBe(false);
  expect(isUncalibrated(calibratedWith('N2'), {})).toBe(false);
  expectNear(linesOf(plain(N2)).geometry, 2e-4, 0.005);
});

test('in a coil, a radius that follows the viscosity no longer cancels all of it', () => {
  const coiled = (gas, name) => caseOf(gas, { ...LEADS, radius: 300e-6, ...calibratedWith(name, 'erratum') }, 220e3);
  const [viscosity, radius] = ['viscosity', 'radius'].map((name) => slopeOf(coiled(N2, 'N2'), name));
  const shared = (viscosity + radius / 4) * 3e-4;
  expectNear(linesOf(coiled(gasOf('erratum'), 'N2')).viscosity, Math.abs(shared), 0.005);
  const ratios = [viscosity * 1e-4, (radius / 4) * 1e-4];
  expectNear(linesOf(coiled(gasOf('erratum'), 'Ar')).viscosity, Math.hypot(shared, ...ratios), 0.005);
});

test("a gas's viscosity lowers the flow, whichever rule gives its uncertainty", () => {
  for (const origin of ['erratum', 'user']) {
    const flowCase = plain(gasOf(origin, { mixture: MIXTURE }), calibratedWith('Ar', origin));
    const { viscosity, mixture } = namedContributions(flowContributions(flowCase, DEFAULT_UNCERTAINTY, {}));
    expect([viscosity, mixture].map(Math.sign)).toEqual([-1, -1]);
  }
});

test('a mixture adds its combining rules, which no stated uncertainty replaces', () => {
  const mixed = (more) => plain({ ...N2, mixture: { ...MIXTURE, ...more } });
  expectNear(linesOf(mixed(), { viscosity: 0 }).mixture, 5e-3, 0.005);
  // The thermal term goes inversely as the conductivity, which is known to a tenth.
  expectNear(linesOf(mixed({ uMixing: 0 })).mixture, Math.abs(mixed().solution.thermal) / 10, 0.005);
  const virial = Math.hypot(0.5 * N2.bP[0], 1e-9) * -slopeOf(mixed(), 'bP');
  expectNear(linesOf(mixed({ uBP: 1e-9 }), { pressureVirial: 0.5 }).pressure_virial, virial, 0.005);
  expect(linesOf(plain(N2)).mixture).toBe(0);
});

test("the model's own error is bounded by 0.005 % up to De = 16, and by 0.017 % well above", () => {
  const flowCase = plain(N2);
  const bound = (dean) => Math.sqrt(3) * linesOf({ ...flowCase, solution: { ...flowCase.solution, dean } }).model;
  expectNear(bound(16), 5e-5, 0.01);
  expectNear(bound(60), 17e-5, 0.01);
  const bounds = [0, 8, 16, 20, 60].map(bound);
  bounds.slice(1).forEach((larger, i) => expect(larger).toBeGreaterThan(bounds[i]));
});

test("that bound covers the error of propane's virial series, and is of its order", () => {
  const [series, exact] = [{}, { model: 'refined' }].map((model) =>
    caseOf(findGas('C3H8'), { ...PAPER, radius: 40e-6, ...model }, 310e3),
  );
  const error = Math.abs(series.solution.virial - exact.solution.virial);
  const bound = Math.sqrt(3) * linesOf(series).model;
  expect(bound).toBeGreaterThan(error);
  expect(bound).toBeLessThan(3 * error);
});

test("the refined model's bound is 2 ppm, and a coil's shape comes in with the centrifugal slope", () => {
  expectNear(linesOf(plain(N2, { model: 'refined' })).model, 2e-6 / Math.sqrt(3), 1e-9);
  const flowCase = caseOf(N2, { ...LEADS, radius: 250e-6 }, 200e3);
  const part = sensitivities(flowCase).deanSlope / (-1 / 4);
  expectNear(linesOf(flowCase).bore_shape, Math.hypot(7.07e-5, part * 3.6e-4), 1e-9);
});

test('a tare is advised when the uncertainty is over 1.25 times what it would leave', () => {
  // It would leave √(12² + (2 × 4 × 2)²) = 20, so the limit is 25 = √(12² + 15² + 16²).
  const helps = (span) => {
    const terms = { geometry: 12, gauge_span: 15, gauge_span_p2: span };
    const contributions = BUDGET_INPUTS.map((input) => terms[input] ?? 0);
    return newTareWouldHelp(contributions, 4, { gaugeSpan: 2 });
  };
  expect([-15.9, -16, -16.1].map(helps)).toEqual([false, false, true]);
});

test('a budget lists its lines by size, with their shares of the variance', () => {
  expect(toBudget({ a: 3, b: 0, c: -4 })).toEqual({
    u: 5,
    lines: [
      { input: 'c', u: 4, share: expect.closeTo(16 / 25, 12) },
      { input: 'a', u: 3, share: expect.closeTo(9 / 25, 12) },
    ],
  });
});
