import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  centrifugalFunction,
  compressibility,
  customGas,
  findGas,
  GAS_NAMES,
  gasAt,
  solveFlow,
  solveInletPressure,
  viscosityAt,
} from '../../../src/physics/index.js';
import { elementOf, expectNear, fixture, PAPER, parseCsv } from '../../support/basics.js';

const CHECK_GASES = JSON.parse(fixture('flow-gases.json'));
const N2 = findGas('N2');
const at = (p1, p2 = 100e3, temperature = 298.15) => ({ p1, p2, temperature });

test.each(parseCsv(fixture('flow.csv')))(
  '$gas at $p1_pa Pa, coil $coil_radius_m m, meets the check values to 1e-9',
  (row) => {
    const gas = customGas(CHECK_GASES[row.gas]);
    const element = elementOf(row);
    const result = solveFlow(gas, element, at(row.p1_pa, row.p2_pa, row.t_k));
    expectNear(result.flow, row.flow_mol_s, 1e-9);
    expectNear(result.ideal, row.ideal_mol_s, 1e-9);
    for (const key of [
      'virial',
      'slip',
      'entrance',
      'expansion',
      'thermal',
      'centrifugal',
      'reynolds',
      'dean',
      'knudsen',
    ]) {
      expectNear(result[key], row[key], 1e-9, key);
    }
    expectNear(
      solveInletPressure(gas, element, { flow: row.flow_mol_s, p2: row.p2_pa, temperature: row.t_k }).p1,
      row.p1_pa,
      1e-9,
    );
  },
);

test("the centrifugal function is within 0.02 % of a solution of Dean's equations", () => {
  for (const { dean, f_cent } of parseCsv(fixture('dean.csv'))) expectNear(centrifugalFunction(dean, 0), f_cent, 2e-4);
});

test.each(parseCsv(fixture('gas-states.csv')))('$gas at $t_k K and $p_pa Pa follows its table', (row) => {
  const gas = findGas(row.gas);
  const state = gasAt(gas, row.t_k);
  const tolerance = { C3H8: 50e-6, SF6: 50e-6, 'n-C4H10': 100e-6, 'i-C4H10': 150e-6 }[row.gas] ?? 20e-6;
  expectNear(compressibility(state, row.p_pa), row.z, tolerance);
  expectNear(viscosityAt(state, row.p_pa) / gas.viscosity, row.viscosity_ratio, tolerance);
});

test("the default viscosities are the erratum's, under any spelling", () => {
  const values = ['helium', 'n2', 'ARGON', 'C₃H₈', 'Sulphur hexafluoride'].map((name) => findGas(name).viscosity);
  expect(values).toEqual([19.842e-6, 17.762e-6, 22.582e-6, 8.148e-6, 15.226e-6]);
  expect(findGas('He').kSlip).toBe(1.14);
  expect(findGas('N2', 'berg-moldover-2012').viscosity).toBe(17.7494e-6);
  expect(findGas('constructor')).toBeUndefined();
});

test('equal pressures give exactly zero, with finite terms', () => {
  const { flow, virial, slip, expansion, centrifugal } = solveFlow(N2, PAPER, at(100e3));
  expect(flow).toBe(0);
  expect([virial, slip, expansion].every(Number.isFinite)).toBe(true);
  expect(centrifugal).toBe(1);
});

test('no coil is the same as a capillary that is straight all along', () => {
  const straight = solveFlow(findGas('SF6'), { radius: PAPER.radius, length: 6.4 }, at(300e3));
  expect([straight.centrifugal, straight.dean]).toEqual([1, 0]);
  expect(solveFlow(findGas('SF6'), { ...PAPER, straightLength: 6.4 }, at(300e3)).flow).toBe(straight.flow);
});

test.each([
  ['dean_limit', 'SF6', { ...PAPER, coilRadius: 0.005 }, at(300e3)],
  ['turbulent', 'N2', { radius: 400e-6, length: 6.4 }, at(300e3)],
  ['condensation', 'C3H8', PAPER, at(500e3, 490e3, 273.15)],
  ['gas_range', 'N2', PAPER, at(200e3, 100e3, 400)],
  ['gas_range', 'N2', PAPER, at(5e6, 4.99e6)],
  ['rarefied', 'He', PAPER, at(500, 100)],
  ['no_solution', 'N2', PAPER, at(200e3, -1)],
  ['no_solution', 'N2', PAPER, at(NaN)],
])('%s gives no flow', (reason, gas, element, conditions) => {
  expect(solveFlow(findGas(gas), element, conditions)).toEqual({ ok: false, reason });
});

test('results outside the measured range are flagged', () => {
  expect(solveFlow(N2, PAPER, at(310e3, 28e3)).flags).toEqual([]);
  expect(solveFlow(N2, PAPER, at(320e3)).flags).toEqual(['pressure_range']);
  expect(solveFlow(N2, PAPER, at(100e3, 20e3)).flags).toEqual(['pressure_range']);
  expect(solveFlow(findGas('SF6'), { ...PAPER, coilRadius: 0.03 }, at(310e3)).flags).toEqual([
    'dean_high',
    'reynolds_high',
  ]);
  expect(solveFlow(customGas(CHECK_GASES.SF6), PAPER, at(200e3, 100e3, 305)).flags).toEqual(['gas_extrapolated']);
  expect(solveInletPressure(N2, PAPER, { flow: 1, p2: 100e3, temperature: 298.15 }).ok).toBe(false);
});

const between = (min, max) => fc.double({ min, max, noNaN: true });
// The butanes condense within these ranges.
const gases = fc.constantFrom(...GAS_NAMES.filter((name) => !name.endsWith('C4H10')).map((name) => findGas(name)));

test('the flow is odd in P1 − P2, rises with P1, satisfies (2) and (6), and inverts', () => {
  fc.assert(
    fc.property(gases, between(28e3, 310e3), between(28e3, 310e3), between(283, 313), (gas, p1, p2, temperature) => {
      const r = solveFlow(gas, PAPER, { p1, p2, temperature });
      expect(solveFlow(gas, PAPER, at(p2, p1, temperature)).flow + r.flow).toBe(0);
      expect(solveFlow(gas, PAPER, at(p1 + 1, p2, temperature)).flow).toBeGreaterThan(r.flow);
      expectNear(
        r.ideal * (1 + r.virial + r.slip + r.entrance + r.expansion + r.thermal) * r.centrifugal,
        r.flow,
        1e-12,
      );
      const mean = ((2 / 3) * (p1 * p1 + p1 * p2 + p2 * p2)) / (p1 + p2);
      expectNear(
        (2 * gas.molarMass * Math.abs(r.flow)) / (Math.PI * PAPER.radius * viscosityAt(r.state, mean)),
        r.reynolds,
        1e-12,
      );
      expectNear(solveInletPressure(gas, PAPER, { flow: r.flow, p2, temperature }).p1, p1, 1e-10);
    }),
  );
});

test('any input gives finite numbers or a named reason', () => {
  fc.assert(
    fc.property(
      gases,
      fc.oneof(fc.double(), between(1, 1e6)),
      between(-1, 1e6),
      between(270, 340),
      between(1e-6, 1e-2),
      (gas, p1, p2, t, radius) => {
        const r = solveFlow(gas, { radius, length: 2, coilRadius: 0.2 }, at(p1, p2, t));
        expect(r.ok ? Number.isFinite(r.flow + r.dean + r.thermal) : typeof r.reason === 'string').toBe(true);
      },
    ),
    { numRuns: 2000 },
  );
});
