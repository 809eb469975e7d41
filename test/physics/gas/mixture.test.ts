import fc from 'fast-check';
import { expect, test } from 'vitest';
import { PAIR_ROWS } from '../../../src/physics/gas/gas-shapes.js';
import { mixedViscosity } from '../../../src/physics/gas/mixing-rules.js';
import { estimatedPair, secondVirial } from '../../../src/physics/gas/pairs.js';
import {
  DEFAULT_UNCERTAINTY,
  findGas,
  flowBudget,
  GAS_NAMES,
  gasAt,
  measureViscosity,
  mixGases,
  solveFlow,
  WATER,
  waterShare,
} from '../../../src/physics/index.js';
import { expectNear, fixture, PAPER, parseCsv } from '../../support/basics.js';

// The reference values are on the tables' own viscosities.
const scale = 'berg-moldover-2012';
const gasNamed = (name) => (name === 'H2O' ? WATER : findGas(name, scale));
const partsOf = (text, u = undefined) =>
  text.split(' ').map((part) => ({ gas: gasNamed(part.split(':')[0]), share: Number(part.split(':')[1]), u }));
const mix = (text, options = {}) => mixGases(text, partsOf(text, 0), { scale, ...options });
const at = (p1, temperature = 298.15) => ({ p1, p2: 100e3, temperature });

function budgetOf(gas, conditions = at(200e3), inputs = DEFAULT_UNCERTAINTY) {
  const solution = solveFlow(gas, PAPER, conditions);
  const { lines } = flowBudget({ gas, element: PAPER, conditions, solution }, inputs);
  return Object.fromEntries(lines.map(({ input, u }) => [input, u / solution.flow]));
}

test.each([
  ['N2:0.79 O2:0.21', 18.31599, 0.17, 25.911, -7.314],
  ['N2:0.7656 O2:0.2054 Ar:0.009 H2O:0.02', 18.32764, 0.33, 25.678, -8.789],
  ['Ar:0.82 CO2:0.18', 20.91947, 0.62, 17.386, -26.872],
  ['N2:0.95 H2:0.05', 17.68363, 0.07, 30.405, -3.151],
  ['Ar:0.9 CH4:0.1', 21.48962, 0.29, 19.406, -17.456],
  ['He:0.5 N2:0.5', 19.16852, 0.8, 64.649, 12.284],
  ['He:0.79 O2:0.21', 21.45496, 0.88, 107.753, 12.499],
  ['He:0.5 Ar:0.5', 23.42851, 0.11, 59.558, 8.422],
  ['N2:0.5 CO2:0.5', 16.35267, 0.97, 20.501, -53.881],
  ['N2:0.5 CH4:0.5', 14.4685, 0.98, 30.097, -21.005],
])('%s has its worked values', (text, viscosity, uPercent, conductivity, virial) => {
  const gas = mix(text);
  expectNear(gas.viscosity, viscosity * 1e-6, 1e-5);
  expect(Math.abs(gas.mixture.uMixing * 100 - uPercent)).toBeLessThan(0.0051);
  expectNear(gasAt(gas, 298.15).conductivity, conductivity * 1e-3, 2e-4);
  expect(secondVirial(gas, 298.15) * 1e6).toBeCloseTo(virial, 1);
});

test('the reference values are met within what is claimed', () => {
  const rows = parseCsv(fixture('mixtures.csv'));
  expect(rows).toHaveLength(130);
  for (const { property, mixture, T_K: temperature, value, scale: factor, u_percent: uPercent, kind } of rows) {
    const gas = mix(mixture);
    const { viscosity, conductivity } = gasAt(gas, temperature);
    const what = `${property} of ${mixture} at ${temperature} K:`;
    if (property === 'B_m3_mol') expect(Math.abs(secondVirial(gas, temperature) - value), what).toBeLessThan(3e-6);
    else if (property === 'kappa0_W_m_K') expectNear(conductivity, value * factor, 0.115, what);
    else {
      expectNear(viscosity, value * factor, 2 * Math.hypot(gas.mixture.uMixing, uPercent / 100), what);
      if (kind === 'calculated') expectNear(viscosity, value, mixture.includes('Xe') ? 0.0035 : 0.0009, what);
    }
  }
});

test('the estimate for a pair that is not listed covers every listed one at k = 2', () => {
  const listed = Object.entries(PAIR_ROWS).filter(([names]) => !names.includes('H2O'));
  expect(listed).toHaveLength(105);
  for (const [names, [, , , virial]] of listed) {
    const { virialAt, uVirial } = estimatedPair(...names.split(' ').map(gasNamed));
    expect(Math.abs(virialAt(298.15) - virial * 1e-6), names).toBeLessThan(2 * uVirial);
  }
  // For two gases the rule's part is about 2·x1·x2·u(K).
  expectNear(mix('N2:0.5 C2H4:0.5').mixture.uMixing, 0.025, 0.1);
  expectNear(mix('N2:0.5 NH3:0.5').mixture.uMixing, 0.05, 0.1);
});

test('dry air has one value, and water changes it as it changes air from its parts', () => {
  const air = gasNamed('air');
  const dry = mix('air:1');
  expectNear(dry.viscosity, air.viscosity, 1e-12);
  expectNear(dry.uViscosity, air.uViscosity, 1e-9);
  expectNear(solveFlow(dry, PAPER, at(250e3, 310)).flow, solveFlow(air, PAPER, at(250e3, 310)).flow, 1e-7);
  // The worked values with 2 % of water, and without.
  const humid = mix('air:0.98 H2O:0.02');
  expectNear(humid.viscosity / air.viscosity, 18.32764 / 18.361, 4e-5);
  expectNear(humid.molarMass, 0.98 * 0.02896546 + 0.02 * 0.018015268, 1e-12);
  expectNear(humid.mixture.uMixing, 0.002, 0.3);
});

test('each part condenses at its own partial pressure, and parts that dissolve in each other do so sooner', () => {
  // IAPWS-95 gives 3169.93 Pa at 25 °C, and 2339.3 Pa at 20 °C.
  const share = waterShare(0.5, 298.15, 100e3);
  expectNear(share, 0.0158497, 1e-4);
  const humid = mix(`air:${1 - share} H2O:${share}`);
  expect(solveFlow(humid, PAPER, at(199e3)).ok).toBe(true);
  expect(solveFlow(humid, PAPER, at(201e3)).reason).toBe('condensation');
  expectNear(gasAt(humid, 293.15).vapourPressure, 2339.3 / share, 1e-4);
  // At 25 °C n-butane condenses at 243 kPa, and isobutane at 351 kPa.
  expectNear(gasAt(mix('n-C4H10:0.9 N2:0.1'), 298.15).vapourPressure, 243e3 / 0.9, 3e-3);
  expectNear(gasAt(mix('n-C4H10:0.5 i-C4H10:0.5'), 298.15).vapourPressure, 2 / (1 / 243e3 + 1 / 351e3), 3e-3);
  expect(gasAt(mix('N2:0.5 He:0.5'), 298.15).vapourPressure).toBe(Infinity);
});

test('the budget carries the rule, whatever viscosity is stated, and the slip of light among heavy molecules', () => {
  const budget = budgetOf(mix('He:0.5 N2:0.5'), at(200e3), { ...DEFAULT_UNCERTAINTY, viscosity: 1e-4 });
  expectNear(budget.mixture, 0.008, 0.02);
  expectNear(budget.viscosity, 1e-4, 0.02);
  expectNear(budget.k_slip, 0.3 * solveFlow(mix('He:0.5 N2:0.5'), PAPER, at(200e3)).slip, 0.02);
  // At equal shares and a mean of 200 kPa, the cross virial's 10 cm³/mol are 0.04 %.
  expectNear(budgetOf(mix('He:0.5 N2:0.5'), at(275e3)).pressure_virial, 4e-4, 0.05);
  expect(budgetOf(findGas('N2')).mixture).toBeUndefined();
});

test("a share's uncertainty counts as the change that it makes", () => {
  const gas = mixGases('x', [{ ...partsOf('H2:0.8')[0] }, { ...partsOf('N2:0.2')[0], u: 0.01 }], { scale });
  const change = mix('H2:0.795 N2:0.205').viscosity / mix('H2:0.805 N2:0.195').viscosity - 1;
  expectNear(gas.mixture.uMixing, Math.hypot(change, mix('H2:0.8 N2:0.2').mixture.uMixing), 0.01);
  expectNear(gas.mixture.uMolarMass, (0.01 * (28.013 - 2.016)) / (0.8 * 2.016 + 0.2 * 28.013), 1e-3);
});

test("a measured viscosity replaces the rule's value and uncertainty, and nothing else", () => {
  const calculated = mix('Ar:0.82 CO2:0.18');
  const measured = mix('Ar:0.82 CO2:0.18', { viscosity: 21e-6, uViscosity: 5e-4 });
  expect([measured.viscosity, measured.uViscosity]).toEqual([21e-6, 5e-4]);
  expect(gasAt(measured, 310).bP).toBe(gasAt(calculated, 310).bP);
  expectNear(gasAt(measured, 310).viscosity / 21e-6, gasAt(calculated, 310).viscosity / calculated.viscosity, 1e-12);
  expect(budgetOf(measured).mixture).toBeLessThan(1e-5);
  expectNear(budgetOf(measured, at(200e3, 313.15)).viscosity_slope, 0.0062 / 2, 0.03);

  const points = [150e3, 200e3, 250e3].map((p1) => ({
    name: 'p',
    ...at(p1),
    flow: solveFlow(measured, PAPER, at(p1)).flow,
  }));
  const found = measureViscosity(calculated, PAPER, points, DEFAULT_UNCERTAINTY, 2e-4);
  expectNear(found.viscosity, 21e-6, 1e-9);
  expect(found.u / found.viscosity).toBeLessThan(8e-4);
});

test.each([
  ['N2:0.95 H2:0.04', 'add up to 99 %'],
  ['N2:95 H2:5', 'A bare number is a fraction'],
  ['N2:0.5 nitrogen:0.5', 'N2 stands twice'],
  ['N2:1.1 H2:-0.1', 'negative'],
  ['H2O:1', 'lesser part'],
])('%s is refused', (text, message) => {
  expect(() => mix(text)).toThrow(message);
});

test('the order of the parts does not matter, a trace changes little, and the polynomials follow the rule', () => {
  const names = fc.uniqueArray(fc.constantFrom(...GAS_NAMES.filter((name) => name !== 'air')), {
    minLength: 3,
    maxLength: 3,
  });
  const between = (min, max) => fc.double({ min, max, noNaN: true });
  fc.assert(
    fc.property(names, between(0.01, 0.98), between(273.15, 333.15), ([a, b, c], share, temperature) => {
      const text = `${a}:${share} ${b}:${0.99 - share} ${c}:0.01`;
      const gas = mix(text);
      expect({ ...mix(text.split(' ').reverse().join(' ')), name: text }.viscosity).toBeCloseTo(gas.viscosity, 18);
      expectNear(gasAt(gas, temperature).viscosity, mixedViscosity(partsOf(text), temperature), 1e-6);
      expectNear(mix(`${a}:0.9999999 ${b}:1e-7`).viscosity, gasNamed(a).viscosity, 3e-6);
    }),
  );
});

test.each([
  ['neon', 31.7205, 0.05],
  ['Xe', 23.0183, 0.05],
  ['butane', 7.4086, 0.25],
  ['iC4H10', 7.4953, 0.3],
  ['D2', 12.5819, 0.3],
  ['ethylene', 10.2673, 0.3],
  ['NH3', 10.1149, 0.5],
  ['CO', 17.7531, 0.5],
  ['N2O', 14.8136, 0.6],
  ['CF4', 17.1958, 0.7],
  ['ethane', 9.2303, 0.15],
])('%s has its viscosity, and the budget its uncertainty', (name, viscosity, uPercent) => {
  expectNear(findGas(name).viscosity, viscosity * 1e-6, 1e-12);
  expectNear(budgetOf(findGas(name), at(110e3)).viscosity, uPercent / 100, 0.01);
});

test('a process gas is less certain away from 25 °C, and one without a checked source is not offered', () => {
  expectNear(budgetOf(findGas('N2O'), at(110e3, 308.15)).viscosity_slope, 0.002, 0.01);
  expect(['C2F6', 'H2O'].map((name) => findGas(name))).toEqual([undefined, undefined]);
});
