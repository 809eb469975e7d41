import { expect, test } from 'vitest';
import {
  calibrate,
  customGas,
  DEFAULT_UNCERTAINTY,
  findGas,
  measureViscosity,
  solveFlow,
  viscosityRatio,
} from '../../../src/physics/index.js';
import { seededRandom } from '../../../src/simulator/random.js';
import { expectNear, PAPER } from '../../support/basics.js';

const HIDDEN = { ...PAPER, radius: 157.31e-6 };
const U_REFERENCE = 2e-4;
const INPUTS = {
  ...DEFAULT_UNCERTAINTY,
  pressureVirial: 0,
  viscosityVirial: 0,
  model: 0,
  coilRadius: 0,
  straightLength: 0,
};
const PRESSURES = [
  [40, 28],
  [60, 28],
  [90, 30],
  [80, 50],
  [120, 60],
  [130, 100],
  [170, 100],
  [220, 100],
  [280, 100],
  [300, 200],
  [310, 260],
  [250, 150],
];

const TARE_PRESSURE = 100e3;

/** One lab: its instruments' errors and its tare's are drawn once, and its noise for every point. */
function lab(seed, size = 1, inputs = INPUTS) {
  const random = seededRandom(seed);
  const normal = () => size * random.normal();
  const { temperature, gaugeAccuracy, gaugeSpan, gaugeReproducibility } = inputs;
  const [reference, warm, level, span1, span2, tare] = [
    U_REFERENCE,
    temperature,
    gaugeAccuracy,
    gaugeSpan,
    gaugeSpan,
    gaugeReproducibility,
  ].map((u) => u * normal());
  const measured = { tareScatter: 0, tarePressure: TARE_PRESSURE };
  return (gas, element = HIDDEN, pressures = PRESSURES) =>
    pressures.map(([high, low], i) => {
      const [p1, p2] = [high * 1e3, low * 1e3];
      const truth = {
        p1: p1 + level + (p1 - TARE_PRESSURE) * span1 + tare,
        p2: p2 + level + (p2 - TARE_PRESSURE) * span2,
        temperature: 298.15 + warm,
      };
      const flow = solveFlow(gas, element, truth).flow * (1 + reference + 1e-4 * normal());
      return { name: `row ${i + 1}`, p1, p2, temperature: 298.15, flow, scatter: 1e-4 * flow, measured };
    });
}

const fit = (gas, points, extras = [], more = {}) =>
  calibrate({ gas, element: PAPER, points, fit: extras, inputs: INPUTS, uReference: U_REFERENCE, ...more });

test('a hidden radius and K_slip are within k = 2 about 95 % of the time', () => {
  const trials = 600;
  const within = { radius: 0, k_slip: 0 };
  for (let seed = 1; seed <= trials; seed++) {
    const { estimates } = fit(findGas('He'), lab(seed)({ ...findGas('He'), kSlip: 1.21 }), ['k_slip']);
    within.radius += Math.abs(estimates.radius.value - HIDDEN.radius) < 2 * estimates.radius.u;
    within.k_slip += Math.abs(estimates.k_slip.value - 1.21) < 2 * estimates.k_slip.u;
  }
  console.info(`coverage at k = 2: radius ${within.radius / trials}, K_slip ${within.k_slip / trials}`);
  for (const count of Object.values(within)) {
    expect(count / trials).toBeGreaterThan(0.925);
    expect(count / trials).toBeLessThan(0.985);
  }
});

test("calibrated with N2, the element gives the other four gases' viscosities", () => {
  const measure = lab(7);
  const { element } = fit(findGas('N2'), measure(findGas('N2')));
  const result = (name) =>
    measureViscosity({ ...findGas(name), viscosity: 12e-6 }, element, measure(findGas(name)), INPUTS, U_REFERENCE);
  const nitrogen = result('N2');
  for (const [name, micro] of Object.entries({ He: 19.842, Ar: 22.582, C3H8: 8.148, SF6: 15.226 })) {
    const found = result(name);
    expectNear(found.viscosity, micro * 1e-6, 2e-4, name);
    const { ratio, u } = viscosityRatio(found, nitrogen);
    expect(Math.abs(ratio - micro / 17.762)).toBeLessThan(3 * u);
    expect(u / ratio).toBeLessThan(found.u / found.viscosity);
  }
});

test('the geometry cancels in a ratio', () => {
  const exact = lab(1, 0);
  const ratioWith = (element) => {
    const [argon, nitrogen] = ['Ar', 'N2'].map((name) =>
      measureViscosity(findGas(name), element, exact(findGas(name)), INPUTS, 0),
    );
    return viscosityRatio(argon, nitrogen).ratio;
  };
  expectNear(ratioWith(HIDDEN), 22.582 / 17.762, 1e-10);
  expectNear(ratioWith({ ...HIDDEN, radius: HIDDEN.radius * 1.001 }), 22.582 / 17.762, 1e-5);
});

test("the reference's systematic uncertainty is not averaged away", () => {
  const many = lab(3)(findGas('N2'), HIDDEN, Array(50).fill(PRESSURES).flat());
  const { radius } = fit(findGas('N2'), many, [], { uReference: 1e-3 }).estimates;
  expectNear(radius.budget[0].u / radius.value, 1e-3 / 4, 0.01);
  expect(radius.budget[0].input).toBe('reference_flow');
});

test('the coil radius or the straight length is fitted at large Dean numbers, from a poor start', () => {
  const SF6 = findGas('SF6');
  const start = { element: { ...PAPER, radius: 250e-6 } };
  expectNear(
    fit(SF6, lab(1, 0)(SF6, { ...HIDDEN, coilRadius: 0.06 }), ['coil_radius'], start).element.coilRadius,
    0.06,
    1e-6,
  );
  expectNear(
    fit(SF6, lab(1, 0)(SF6, { ...HIDDEN, straightLength: 0.5 }), ['straight_length'], start).element.straightLength,
    0.5,
    1e-5,
  );
});

test('what the data cannot determine is named, and left as it was', () => {
  const N2 = findGas('N2');
  const result = fit(
    N2,
    lab(2)(N2, HIDDEN, [
      [110, 100],
      [111, 100],
      [112, 100],
      [113, 100],
      [114, 100],
    ]),
    ['k_slip', 'coil_radius', 'straight_length'],
  );
  expect(result.undetermined).toEqual(['k_slip', 'coil_radius', 'straight_length']);
  expect([result.gas.kSlip, result.element.coilRadius]).toEqual([1, 0.1]);
  expectNear(result.element.radius, HIDDEN.radius, 4e-4);
});

test('outliers are named, and widen the uncertainty', () => {
  const N2 = findGas('N2');
  const points = lab(4)(N2);
  const clean = fit(N2, points);
  const spoilt = fit(
    N2,
    points.map((point, i) => (i === 5 || i === 8 ? { ...point, flow: point.flow * 1.004 } : point)),
  );
  const outliers = ({ residuals }) => residuals.filter(({ outlier }) => outlier).map(({ point }) => point.name);
  expect(outliers(clean)).toEqual([]);
  expect(outliers(spoilt)).toEqual(['row 6', 'row 9']);
  expect(spoilt.estimates.radius.u).toBeGreaterThan(1.3 * clean.estimates.radius.u);
});

test("one tare's error is not averaged down over its points, and that of several tares is", () => {
  const N2 = findGas('N2');
  const points = lab(1, 0)(N2, PAPER, Array(20).fill([101, 100])).map((point) => ({ ...point, scatter: 0 }));
  const ofTare = (some) => fit(N2, some).estimates.radius.budget.find(({ input }) => input === 'pressure_difference').u;
  // 2 Pa of 1 kPa, and the radius goes as the fourth root.
  const whole = (PAPER.radius * 0.002) / 4;
  expectNear(ofTare(points), whole, 0.01);
  expectNear(ofTare(points.map((point, i) => ({ ...point, tare: `tare ${i % 4}` }))), whole / 2, 0.01);
  const { budget, viscosity } = measureViscosity(N2, PAPER, points, INPUTS, 0);
  expect(budget[0].input).toBe('pressure_difference');
  expectNear(budget[0].u, 0.002 * viscosity, 0.01);
});

/** Krypton as a user would know it: without its viscosity's pressure coefficient or its slip. */
const KRYPTON = findGas('Kr');
const UNKNOWN = customGas({
  name: 'unknown',
  molar_mass: KRYPTON.molarMass,
  viscosity: 24e-6,
  viscosity_exponent: KRYPTON.lnViscosity[1],
  conductivity: KRYPTON.conductivity[0],
  b_p: KRYPTON.bP[0],
  c_p: KRYPTON.cP[0],
  c_eta: KRYPTON.cEta[0],
});

test.each([
  ['a wide range of pressure', [[25, 5], [40, 10], ...PRESSURES], []],
  ['one outlet pressure', PRESSURES.slice(5, 9), ['k_slip']],
  ['one pressure', Array(4).fill([200, 100]), ['b_eta', 'k_slip']],
])('a gas without b_eta gets its viscosity at zero density from %s', (_, pressures, undetermined) => {
  // An error of the gauges' level looks like slip, so K_slip takes gauges that are better than the default.
  const exact = { ...INPUTS, gaugeAccuracy: 3, geometry: 0, boreShape: 0, boreShapeCoiled: 0 };
  const trials = 400;
  let within = 0;
  let asExpected = 0;
  for (let seed = 1; seed <= trials; seed++) {
    const { normal } = seededRandom(-seed);
    const truth = { ...KRYPTON, kSlip: 1 + 0.1 * normal(), bEta: [1e-8 * normal()] };
    const found = measureViscosity(UNKNOWN, HIDDEN, lab(seed, 1, exact)(truth, HIDDEN, pressures), exact, U_REFERENCE);
    within += Math.abs(found.viscosity - KRYPTON.viscosity) < 2 * found.u;
    asExpected += String(found.undetermined) === String(undetermined);
  }
  console.info(`coverage at k = 2: viscosity ${within / trials}`);
  expect(within / trials).toBeGreaterThanOrEqual(0.93);
  expect(within / trials).toBeLessThan(0.99);
  expect(asExpected / trials).toBeGreaterThan(0.9);

  const krypton = measureViscosity(UNKNOWN, HIDDEN, lab(1, 0)(KRYPTON, HIDDEN, pressures), exact, U_REFERENCE);
  expect(Math.abs(krypton.viscosity - KRYPTON.viscosity)).toBeLessThan(2 * krypton.u);
  if (!undetermined.includes('b_eta')) expectNear(krypton.fitted.b_eta.value, KRYPTON.bEta[0], 1e-3);
});
