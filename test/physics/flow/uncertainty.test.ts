import { expect, test } from 'vitest';
import { standardDeviation } from '../../../src/physics/fitting/statistics.js';
import { DEFAULT_UNCERTAINTY, findGas, flowBudget, solveFlow } from '../../../src/physics/index.js';
import { seededRandom } from '../../../src/simulator/random.js';
import { expectNear, PAPER } from '../../support/basics.js';

const NOTHING = Object.fromEntries(
  [...Object.keys(DEFAULT_UNCERTAINTY), 'geometry', 'viscosity', 'kSlip', 'model'].map((key) => [key, 0]),
);
const ELEMENT = { ...PAPER, straightLength: 0.3 };
const INPUTS = {
  ...DEFAULT_UNCERTAINTY,
  geometry: 2e-4,
  viscosity: 3.7e-4,
  kSlip: 0.03,
  model: 1e-4,
  boreShapeCoiled: 0,
};

function budget(name, element, p1, inputs, measured) {
  const gas = typeof name === 'string' ? findGas(name) : name;
  const conditions = { p1, p2: 100e3, temperature: 298.15 };
  const solution = solveFlow(gas, element, conditions);
  const { u, lines } = flowBudget({ gas, element, conditions, solution }, inputs, measured);
  return {
    u,
    lines,
    flow: solution.flow,
    of: (input) => (lines.find((line) => line.input === input)?.u ?? 0) / solution.flow,
  };
}

/** The model itself with every input drawn through `draw`; no derivative is involved. */
function perturbed(name, p1, u, { tareScatter, disagreement = 0 }, draw) {
  const gas = findGas(name);
  const shifted = ([first, ...rest], by) => [first + by, ...rest];
  const drawn = {
    ...gas,
    viscosity: gas.viscosity * (1 + u.viscosity * draw()),
    kSlip: gas.kSlip + u.kSlip * draw(),
    bP: shifted(gas.bP, gas.bP[0] * u.pressureVirial * draw()),
    bEta: shifted(gas.bEta, (u.viscosityVirial / 300e3) * draw()),
  };
  const element = {
    radius: ELEMENT.radius * (1 + (u.geometry / 4) * draw()),
    length: ELEMENT.length,
    coilRadius: ELEMENT.coilRadius + u.coilRadius * draw(),
    straightLength: ELEMENT.straightLength + u.straightLength * draw(),
  };
  const error2 = u.gaugeAccuracy * draw();
  const error1 =
    tareScatter === undefined
      ? u.gaugeAccuracy * draw()
      : error2 + u.gaugeReproducibility * draw() + tareScatter * draw() + (p1 - 100e3) * u.gaugeSpan * draw();
  const temperature = 298.15 + u.temperature * draw() + (disagreement / Math.sqrt(12)) * draw();
  const { flow } = solveFlow(drawn, element, { p1: p1 + error1, p2: 100e3 + error2, temperature });
  return flow * (1 + u.boreShape * draw() + u.model * draw());
}

const TARED = { tareScatter: 0.5, disagreement: 0.08 };

test.each([
  ['N2', 100e3, TARED],
  ['N2', 100.5e3, TARED],
  ['N2', 110e3, {}],
  ['N2', 200e3, TARED],
  ['He', 310e3, TARED],
  ['SF6', 310e3, TARED],
  ['C3H8', 310e3, {}],
])('%s at %d Pa is within 3 %% of a Monte Carlo propagation', (gas, p1, measured) => {
  const { normal } = seededRandom(p1);
  const flows = Array.from({ length: 20_000 }, () => perturbed(gas, p1, INPUTS, measured, normal));
  expectNear(budget(gas, ELEMENT, p1, INPUTS, measured).u, standardDeviation(flows), 0.03);
});

test.each(Object.keys(INPUTS).filter((key) => INPUTS[key]))(
  'the line for %s alone matches a finite difference',
  (key) => {
    for (const [gas, p1] of [
      ['SF6', 310e3],
      ['He', 50e3],
    ]) {
      const inputs = { ...NOTHING, [key]: INPUTS[key] };
      const [up, down] = [1, -1].map((sign) => perturbed(gas, p1, inputs, { tareScatter: 0 }, () => sign));
      const { u, flow } = budget(gas, ELEMENT, p1, inputs, { tareScatter: 0 });
      const expected = Math.abs(up - down) / 2;
      expect(Math.abs(u - expected)).toBeLessThan(0.02 * expected + 1e-9 * Math.abs(flow));
    }
  },
);

test("the paper's own inputs give its 0.037 %, equation (25)", () => {
  const inputs = {
    ...NOTHING,
    geometry: 4 * 5e-5,
    temperature: 17e-5 * 298.15,
    viscosity: 1e-4,
    boreShape: Math.hypot(5e-5, 5e-5),
  };
  const { u, flow, lines } = budget('He', PAPER, 200e3, inputs, { tareScatter: 0 });
  expect(((100 * u) / flow).toFixed(3)).toBe('0.037');
  expect(lines.map(({ input }) => input)).toEqual(['temperature', 'geometry', 'viscosity', 'bore_shape']);
});

test("a calibrated element does not carry its own gas's viscosity, and carries the ratio for another", () => {
  const calibration = {
    gas: 'N2',
    viscosity: 17.762e-6,
    scale: 'berg-2006',
    origin: 'erratum',
    uViscosity: 3.7e-4,
    uRadius: 1e-8,
  };
  const of = (gas, element, input = 'viscosity') => budget(gas, element, 150e3, DEFAULT_UNCERTAINTY, TARED).of(input);
  expectNear(of('N2', PAPER), 3.7e-4, 0.01);
  expect(of('N2', { ...PAPER, calibration })).toBeLessThan(1e-6);
  expectNear(of('Ar', { ...PAPER, calibration }), Math.SQRT2 * 1e-4, 0.01);
  expect(of('air', { ...PAPER, calibration })).toBeGreaterThan(3e-3);
  expectNear(of('N2', { ...PAPER, calibration }, 'geometry'), 4e-8 / PAPER.radius, 0.01);
});

test("the bore's shape counts for more at a large Dean number", () => {
  expectNear(budget('N2', PAPER, 110e3, DEFAULT_UNCERTAINTY, TARED).of('bore_shape'), Math.hypot(5e-5, 5e-5), 0.01);
  expect(budget('SF6', PAPER, 310e3, DEFAULT_UNCERTAINTY, TARED).of('bore_shape')).toBeGreaterThan(3e-4);
});
