import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  centrifugalFunction,
  compressibility,
  customGas,
  findGas,
  flowBudget,
  sensitivities,
  solveFlow,
  viscosityAt,
} from '../../../src/physics/index.js';
import { elementOf, expectNear, fixture, PAPER, parseCsv, ROOT } from '../../support/basics.js';

const CHECK_GASES = JSON.parse(fixture('flow-gases.json'));
const REFINED = { ...PAPER, model: 'refined' };
const at = (p1, p2 = 100e3) => ({ p1, p2, temperature: 298.15 });
const torus = (dean, curvature) => centrifugalFunction(dean, curvature, 'refined');

test('whole solutions meet the check values to 2 ppm of the flow, term by term', () => {
  const rows = parseCsv(fixture('refined.csv'));
  expect(rows).toHaveLength(23);
  for (const row of rows) {
    const element = { ...elementOf(row), model: 'refined' };
    const result = solveFlow(customGas(CHECK_GASES[row.gas]), element, at(row.p1_pa, row.p2_pa));
    expectNear(result.flow, row.flow_mol_s, 2e-6, row.gas);
    for (const key of ['virial', 'slip', 'entrance', 'expansion', 'thermal', 'centrifugal', 'dean'])
      expectNear(result[key], row[key], 2e-6, `${row.gas} ${key}`);
  }
});

test('the series meets the solved torus to 1 ppm', () => {
  const rows = parseCsv(readFileSync(join(ROOT, 'data/torus/torus.csv'), 'utf8'));
  expect(rows).toHaveLength(630);
  for (const { curvature, dean, f_cent } of rows) expectNear(torus(dean, curvature), f_cent, 1e-6, `De ${dean}`);
});

test("between the table's rows it has no ripple: the slope falls to one minimum, and then rises", () => {
  for (const curvature of [0, 0.0016, 0.013, 0.042]) {
    const values = Array.from({ length: 797 }, (_, i) => torus(1 + i / 4, curvature));
    const slopes = values.slice(1).map((value, i) => value - values[i]);
    const bends = slopes.slice(1).map((slope, i) => Math.sign(slope - slopes[i]));
    expect(Math.max(...slopes)).toBeLessThan(0);
    expect(bends.filter((bend, i) => i > 0 && bend !== bends[i - 1])).toHaveLength(1);
  }
});

test("the integrals agree with Simpson's rule over each gas's whole range", () => {
  const pressure = fc.double({ min: 5e3, max: 400e3, noNaN: true });
  fc.assert(
    fc.property(fc.constantFrom('He', 'N2', 'C3H8', 'SF6'), pressure, pressure, (name, p1, p2) => {
      const gas = findGas(name);
      const { virial, slip, state } = solveFlow(gas, { ...REFINED, length: 100 }, at(p1, p2));
      const meanOf = (f) =>
        Array.from({ length: 201 }, (_, i) => f(p2 + ((p1 - p2) * i) / 200) * (i % 200 ? 2 + 2 * (i % 2) : 1)).reduce(
          (a, b) => a + b,
        ) / 600;
      const z = (p) => compressibility(state, p);
      expectNear(
        1 + virial,
        (2 * meanOf((p) => (p * state.viscosity) / (z(p) * viscosityAt(state, p)))) / (p1 + p2),
        1e-8,
      );
      const speed = Math.sqrt((2 * 8.314462618 * 298.15) / gas.molarMass);
      const length = (8 * gas.kSlip * speed * state.viscosity) / PAPER.radius;
      expectNear(slip, (length * meanOf((p) => 1 / z(p))) / (p1 + p2), 1e-8);
    }),
  );
});

test('it goes on to De = 200, is flagged above 67, and ends at the tightest coil that was solved', () => {
  const coil = { radius: PAPER.radius, length: 2, coilRadius: 0.012 };
  const sf6 = findGas('SF6');
  expect(solveFlow(sf6, coil, at(220e3)).reason).toBe('dean_limit');
  expect(solveFlow(sf6, { ...coil, model: 'refined' }, at(220e3)).flags).toContain('dean_high');
  expect(solveFlow(sf6, { ...coil, model: 'refined' }, at(260e3)).reason).toBe('dean_limit');
  expect(solveFlow(sf6, { ...coil, coilRadius: 0.002, model: 'refined' }, at(101e3)).reason).toBe('no_solution');
  expect(solveFlow(sf6, { ...REFINED, coilRadius: undefined }, at(200e3)).centrifugal).toBe(1);
  expect(solveFlow(sf6, REFINED, at(100e3)).flow).toBe(0);
});

test("the budget's model line shrinks, and the sensitivities follow the refined flow", () => {
  const gas = findGas('SF6');
  const caseOf = (element, conditions) => ({ gas, element, conditions, solution: solveFlow(gas, element, conditions) });
  const modelLine = (one) => flowBudget(one).lines.find(({ input }) => input === 'model').u / one.solution.flow;
  expect(modelLine(caseOf(PAPER, at(300e3)))).toBeGreaterThan(1e-4);
  expect(modelLine(caseOf(REFINED, at(300e3)))).toBeLessThan(2e-6);

  const tight = { radius: PAPER.radius, length: 2, coilRadius: 0.012, model: 'refined' };
  const flow = (p1) => solveFlow(gas, tight, at(p1)).flow;
  expectNear(sensitivities(caseOf(tight, at(220e3))).p1, (flow(220_001) - flow(219_999)) / 2, 0.01);
  expect(Number.isFinite(flowBudget(caseOf(tight, at(100e3))).u)).toBe(true);
});
