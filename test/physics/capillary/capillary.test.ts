// Check values of the Helium Research Center's reports 73, 92 and 93, of Tanner's note and of Berg's table 3.
import { expect, test } from 'vitest';
import * as physics from '../../../src/physics/index.js';
import { seededRandom } from '../../../src/simulator/random.js';
import { expectNear, PAPER } from '../../support/basics.js';

const { INCH, PSI, MATERIALS } = physics;
const exact = (value) => ({ value, u: 0 });

test.each(Object.entries({ ellipse: 437, cone: 874, sine: 5415, sawtooth: 3608, square: 10845 }))(
  'δ of the %s at K = 3 %%',
  (profile, ppm) => {
    expect(Math.round(1e6 * (physics.PROFILES[profile](0.03) - 1))).toBe(ppm);
  },
);

test.each(['cone', 'sine', 'sawtooth', 'square'])('the closed form of the %s equals its sampled profile', (profile) => {
  const sections = Array.from({ length: 8000 }, (_, i) => ({
    radii: [physics.profileRadius(profile, 0.2, (i + 0.5) / 8000)],
  }));
  expectNear(physics.boreShape(sections).delta, physics.PROFILES[profile](0.2), 1e-6);
});

test("report 93's table 3, and the correction for a radius by resistance", () => {
  const diameters = [1123.75, 1123.25, 1124.75, 1127.25, 1125.75, 1125, 1125, 1124.25, 1127.75, 1127, 1123.5];
  expect(physics.boreShape(diameters.map((d) => ({ radii: [d / 2] }))).delta).toBeCloseTo(1.00002086, 8);
  expect(physics.resistanceDelta(1.0003)).toBeCloseTo(1.0001, 12);
});

test("uneven spacing is weighted, and Tanner's radius follows its integrals", () => {
  const cone = Array.from({ length: 3001 }, (_, i) => ({
    position: (i / 3000) ** 2,
    radii: [1 + (i / 3000) ** 2],
  })).reverse();
  const { delta, tannerRadius, meanRadius } = physics.boreShape(cone);
  expectNear(delta, 7 ** 3 / (27 * 8), 1e-3);
  expectNear(meanRadius, 1.5, 1e-3);
  expectNear(tannerRadius, Math.sqrt(1 / 2 / (7 / 24)), 1e-3);
});

test("Berg's three mercury fillings give 156.885 µm, to 0.008 % each and 0.005 % together", () => {
  const density = { value: 13534, u: 13534 * 4e-5 };
  const fillings = [
    [6.089, 156.882],
    [6.174, 156.875],
    [6.146, 156.898],
  ].map(([length, radius]) => {
    const mass = Math.PI * (radius * 1e-6) ** 2 * length * density.value;
    return { mass: { value: mass, u: mass * 2e-5 }, length: { value: length, u: length * 16e-5 } };
  });
  const [one, all] = [fillings.slice(0, 1), fillings].map((some) => physics.radiusFromFillings(some, density));
  expect((all.radius * 1e6).toFixed(3)).toBe('156.885');
  expect([one, all].map(({ u, radius }) => ((100 * u) / radius).toFixed(3))).toEqual(['0.008', '0.005']);
});

test("the radius from the tube's mass, and its sensitivity to the density", () => {
  const density = (0.2856 * 0.45359237) / INCH ** 3;
  const radiusAt = (rho) => physics.radiusFromTubeMass(exact(1.420717e-3), exact(INCH), exact(2 * 0.06101 * INCH), rho);
  expect(radiusAt(exact(density)).radius / INCH).toBeCloseTo(0.01521, 5);
  expectNear(
    radiusAt({ value: density, u: density * 1e-5 }).u,
    radiusAt(exact(density * 1.00001)).radius - radiusAt(exact(density)).radius,
    1e-3,
  );
  expect(() => radiusAt(exact(density / 2))).toThrow('solid rod');
});

const STEEL = {
  radius: 0.015199 * INCH,
  length: 9.71704,
  wall: { outerRadius: 0.06101 * INCH, material: MATERIALS['347'], temperature: 293, ambientPressure: 101325 },
};
const NITROGEN = { pressure: 1000 * PSI, temperature: 300, density: 74.28, molarMass: 0.0280134 };

test("report 92's nitrogen run at 300 K and 1000 psia", () => {
  const { radius } = physics.sizeAt(STEEL, 1000 * PSI, 300);
  expect(radius * 100).toBeCloseTo(0.038612, 6);
  expect(physics.kineticDrop(74.28, 0.02222e-6, radius) * 10).toBeCloseTo(1.67, 2);
  const run = [{ name: 'a', drop: 0.0678 * PSI, volumeFlow: 0.02222e-6 }];
  const { uncorrected, viscosity, factors } = physics.steelViscosity(
    { radius: 0.038612e-2, length: 9.71704, delta: 1.00004 },
    NITROGEN,
    run,
  );
  expect(uncorrected * 1e7).toBeCloseTo(188.98, 2);
  expectNear(factors.kinetic, 1 - 0.167 / (0.0678 * PSI), 1e-6);
  expectNear(
    viscosity / uncorrected,
    (factors.kinetic * factors.slip) / 1.00004 / (1 + (0.9 * 0.038612) / 971.704),
    1e-9,
  );
  expect(physics.slipFactor({ ...NITROGEN, temperature: 298, density: 2.33 }, 178e-7, 0.0386e-2)).toBeCloseTo(
    1.0005,
    5,
  );
  const tube = { ...STEEL.wall, radius: STEEL.radius };
  expectNear(physics.volumeStrain(tube, 'open', PSI, 0, 343) / 2, 5.502e-8 + 50 * 1.97e-11, 1e-9);
});

test('the slope ignores a zero offset, and the coil is corrected beside it', () => {
  const element = { radius: 0.386e-3, length: 9.7, coilRadius: 0.1 };
  const run = [1, 2, 3, 4].map((n) => {
    const volumeFlow = n * 0.012e-6;
    const dean = ((2 * 74.28 * volumeFlow) / (Math.PI * 0.386e-3 * 19e-6)) * Math.sqrt(0.386e-2);
    const drop =
      (8 * 19e-6 * 9.7 * volumeFlow) / (Math.PI * 0.386e-3 ** 4) / physics.centrifugalFunction(dean, 0.386e-2);
    return { name: '', volumeFlow, drop: drop + 5 + physics.kineticDrop(74.28, volumeFlow, 0.386e-3) };
  });
  const { viscosity, coilCorrected } = physics.steelViscosity(element, NITROGEN, run);
  expect(viscosity / 19e-6).toBeGreaterThan(1.03);
  expectNear(coilCorrected, 19e-6, 2e-4);
});

const CELL = { radius: 0.5 * INCH, outerRadius: 1.25 * INCH, material: MATERIALS['303'] };

test("report 73's table 3, by Love and by Lamé", () => {
  const tubing = { tube: { ...CELL, radius: 0.028 * INCH, outerRadius: 0.0625 * INCH }, volumeRatio: 1.4 / 76 };
  const row = (ends) => [
    (physics.volumeStrain(CELL, ends, PSI) * 1e7).toFixed(3),
    physics.jacketRatio(CELL, ends).toFixed(5),
    physics.jacketRatio(CELL, ends, tubing).toFixed(5),
  ];
  expect(row('closed')).toEqual(['1.148', '0.74000', '0.75457']);
  expect(row('open')).toEqual(['1.163', '0.70810', '0.72208']);
});

test("report 73's example of yielding, with its table 4", () => {
  const strengths = MATERIALS['303'].yieldStrengths;
  expectNear(physics.yieldPressure(CELL, strengths) / PSI, 13_820, 2e-4);
  const { c, n } = physics.hardeningLaw(29e6 * PSI, strengths);
  expectNear(c / PSI, 168_100, 1e-3);
  expectNear(n, 0.2597, 1e-3);
  // The report prints 18 648 and 28 189 psi for the two that compute as 18 636 and 28 229.
  const rows = [
    [0.001, 14_040, 4.332],
    [0.0012, 16_513, 5.198],
    [0.0014, 18_636, 6.066],
    [0.002, 23_597, 8.667],
    [0.0028, 28_229, 12.139],
    [0.0032, 30_007, 13.876],
  ];
  for (const [strain, psi, displacement] of rows) {
    const load = physics.loadAtStrain(CELL, strengths, strain);
    expectNear(load.pressure / PSI, psi, 3e-4);
    expectNear(load.displacement / INCH, displacement * 1e-4, 3e-4);
  }
  // The report reads this one from a graph.
  expectNear(physics.permanentDeformation(CELL, strengths, 20_000 * PSI) / INCH, 0.54e-4, 0.06);
  expect(physics.permanentDeformation(CELL, strengths, 13_000 * PSI)).toBe(0);
  expect(physics.permanentDeformation(CELL, strengths, 40_000 * PSI)).toBeUndefined();
});

test('a wall and a delta change the flow as R⁴/(Lδ) does', () => {
  const flow = (element) =>
    physics.solveFlow(physics.findGas('N2'), element, { p1: 201e3, p2: 199e3, temperature: 308.15 }).ideal;
  const material = { youngsModulus: 70e9, softening: 0, poissonRatio: 0.2, expansion: [1e-5] };
  const wall = { outerRadius: 2 * PAPER.radius, material, temperature: 298.15, ambientPressure: 100e3 };
  expectNear(flow({ ...PAPER, wall }) / flow(PAPER) - 1, 3 * 1e-4 + (4 * (5 / 3 + 0.2) * 100e3) / 70e9, 1e-3);
  expectNear(flow({ ...PAPER, delta: 1.001 }), flow(PAPER) / 1.001, 1e-14);
});

test("report 73's table 1 gives Z = 1 + 5e-5 P/psi, with the cell constant given or fitted", () => {
  const psia = [
    92327.98832, 14233.61819, 5257.91975, 2324.67651, 1098.71008, 534.71533, 263.84166, 131.05901, 65.31615, 32.60499,
  ];
  for (const cellConstant of [exact(2), undefined]) {
    const result = physics.burnett({
      pressures: psia.map((p) => p * PSI),
      alpha: 1.5e-7 / PSI,
      beta: 1.5e-7 / PSI,
      cellConstant,
    });
    psia.forEach((p, r) => expectNear(result.z[r], 1 + 5e-5 * p, 2e-6));
    expectNear(result.bP.value * PSI, 5e-5, 1e-5);
    expectNear(result.cellConstant.value, 2, 1e-6);
  }
});

test("Burnett's chosen extrapolation covers the true virial at k = 2, over noisy runs", () => {
  const [b, c, d] = [5e-9, -8e-18, 2e-26];
  const z = (p) => 1 + b * p + c * p * p + d * p ** 3;
  const { normal } = seededRandom(3);
  let covered = 0;
  for (let trial = 0; trial < 100; trial++) {
    const pressures = Array.from({ length: 12 }, (_, r) => {
      let p = 1;
      for (let i = 0; i < 60; i++) p = (z(p) * 40e6) / 1.5 ** r;
      return p * (1 + 2e-5 * normal());
    });
    const { bP } = physics.burnett({
      pressures,
      alpha: 0,
      beta: 0,
      uZero: 0,
      cellConstant: trial % 2 ? exact(1.5) : undefined,
    });
    covered += Math.abs(bP.value - b) < 2 * bP.u;
    expect(bP.u / b).toBeLessThan(0.02);
  }
  expect(covered).toBeGreaterThanOrEqual(88);
});

test("Tanner's factor, and a falling head against the exact Bessel solution", () => {
  expect(physics.tannerFactor(0.5)).toBeCloseTo(1.0435378, 7);
  const [nu, radius, length, time, startHead, endHead] = [1e-6, 1e-3, 0.2, 20, 0.12, 0.04];
  const k = Math.log(startHead / endHead) / time;
  const steady = (Math.PI * 9.80665 * radius ** 4 * (startHead - endHead)) / (8 * nu * length * k);
  const volume = steady * physics.tannerFactor(Math.sqrt((k * radius ** 2) / nu));
  const result = physics.efflux({ radius, length, volume, startHead, endHead, time });
  expectNear(result.kinematicViscosity, nu, 1e-5);
  expect(result.unsteady).toBeGreaterThan(0.009);
});

test("the gas meter's two unsteady terms have the expected time constants", () => {
  const [gas, conditions] = [physics.findGas('N2'), { p1: 200.1e3, p2: 199.9e3, temperature: 298.15 }];
  const flowCase = { gas, element: PAPER, conditions, solution: physics.solveFlow(gas, PAPER, conditions) };
  // A difference that decays at 1/s: ρR²/(6η) is about 0.5 ms.
  expectNear(physics.unsteadyError(flowCase, -100, 100).inertia / flowCase.solution.flow, 0.52e-3, 0.02);
  // Both ends rising at 1 Pa/s: the ideal gas law for the capillary's volume.
  expectNear(
    physics.unsteadyError(flowCase, 1, 1).storage,
    (Math.PI * PAPER.radius ** 2 * 6.4) / (8.3145 * 298.15),
    2e-3,
  );
});
