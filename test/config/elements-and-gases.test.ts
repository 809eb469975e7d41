import { describe, expect } from 'vitest';
import { parse } from 'yaml';
import { loadConfig } from '../../src/config/load.js';
import { withElement } from '../../src/config/model/choose-element.js';
import { sharesIn } from '../../src/config/model/composition.js';
import { ELEMENT, expectNear, fixture, parseCsv, qcfm, qcfmJson, test } from '../support/basics.js';

const LARGE = { radius: '156.885 um', length: '2 m', coil_radius: '48 mm', straight_length: '0.2 m', count: 19 };
const SMALL = { radius: '50 um', length: '3.9 m' };
const CALIBRATED = { gas: 'N2', viscosity: '17.762 uPa s', viscosity_scale: 'berg-2006', u_radius: '0.01 um' };
const CHECK_GASES = JSON.parse(fixture('flow-gases.json'));
const { b_p: CHECK_B_P, ...WITHOUT_VIRIAL } = CHECK_GASES.SF6;
const write = (scene, keys) => scene.write('qcfm.yaml', { gas: 'N2', element: ELEMENT, ...keys });
const load = (scene, keys) => loadConfig(write(scene, keys));
const AT_25_C = ['--p2', '100kPa', '--temperature', '25C'];

test("a further element borrows neither the first one's volumes, nor its slip, nor its stated geometry", ({
  scene,
}) => {
  const config = load(scene, {
    gas: 'He',
    element: { ...ELEMENT, name: 'Medium', k_slip: { He: 1.19 } },
    elements: { Large: { ...LARGE, plumbing: { upstream_volume: '30 cm3' }, k_slip: { helium: 1.09 } }, small: SMALL },
    plumbing: { upstream_volume: '10 cm3', leak: '1 nmol/s', temperature: '22 C' },
    uncertainty: { geometry: '0.02 %', coil_radius: '0.1 mm', temperature: '0.01 K' },
  });
  const [medium, large, small] = ['DEFAULT', 'large', 'small'].map((name) => withElement(config, name));
  expect([medium, large, small].map(({ model }) => [model.element.name, model.gas.kSlip])).toEqual([
    ['medium', 1.19],
    ['large', 1.09],
    ['small', 1.14],
  ]);
  expect(large.gases.get('He:50% Ar:50%').kSlip).toBeCloseTo(1.045, 12);
  expect(large.model.plumbing).toMatchObject({ volume: expect.closeTo(30e-6, 12), leak: 0, temperature: 295.15 });
  expect(small.model.plumbing).toBeUndefined();
  expect(medium.model.uncertainty).toMatchObject({ geometry: 2e-4, coilRadius: 1e-4 });
  expect(large.model.uncertainty).toMatchObject({ coilRadius: 1e-3, temperature: 0.01 });
  expect(large.model.uncertainty.geometry).toBeUndefined();
});

test('a config that states the default model is the same as one that does not', ({ scene }) => {
  expect(load(scene, { model: 'Berg-2005' }).model).toEqual(load(scene, {}).model);
  const refined = { ...ELEMENT, calibration: { ...CALIBRATED, model: 'refined' } };
  expect(load(scene, { element: refined }).model.element.model).toBe('refined');
});

const mixture = (shares, more = {}) => ({ gas: { name: 'mix', mixture: shares, ...more } });
const HUMID = { relative: '50 %', temperature: '25 C', pressure: '100 kPa' };

test.for([
  [{ elements: { default: SMALL } }, 'elements.default: the name default belongs to another'],
  [{ elements: { a: SMALL, b: { ...SMALL, former_names: ['A'] } } }, 'the name a belongs to another'],
  [{ gas: { name: 'argon', mixture: { Ar: '90 %', H2: '10 %' } } }, 'the name of another gas'],
  [{ gas: { name: 'Ar:82% CO2:18%', mixture: { Ar: '75 %', CO2: '25 %' } } }, 'the name of another gas'],
  [{ elements: { 'a/b': SMALL } }, 'elements.a/b: the name must be'],
  [{ elements: { small: { ...SMALL, length: '1 cm', radius: '1 mm' } } }, 'line 9: elements.small.length'],
  [{ elements: { small: { ...SMALL, k_slip: { foo: 1 } } } }, 'elements.small.k_slip.foo: unknown gas'],
  [
    { elements: { small: SMALL }, plumbing: { device_side: 'downstream', downstream_volume: '5 cm3' } },
    'elements.small.plumbing.downstream_volume: is missing',
  ],
  [{ model: 'refined', element: { ...ELEMENT, calibration: CALIBRATED } }, 'calibrated with the berg-2005 model'],
  [
    { model: 'berg-2005', elements: { small: { ...SMALL, calibration: { ...CALIBRATED, model: 'refined' } } } },
    'the radius of small was calibrated with the refined model',
  ],
  [{ model: 'refined', element: { ...ELEMENT, coil_radius: '2 mm' } }, 'at least 20 times the radius'],
  [mixture({ N2: '95 %', H2: '4 %' }), 'line 3: gas.mixture: the shares add up to 99 %'],
  [mixture({ N2: 95, H2: 5 }), 'A bare number is a fraction'],
  [mixture({ N2: 'balance', H2: 0.5 }), 'could be a fraction or a percentage'],
  [mixture({ N2: 'balance', H2: '120 %' }), 'add up to 120 %'],
  [mixture({ N2: 'balance', H2: 'balance' }), 'only one part'],
  [mixture({ N2: '50 %', nitrogen: '50 %' }), 'N2 stands twice'],
  [mixture({ N2: '50 %', C2F6: '50 %' }), 'unknown gas "c2f6"'],
  [mixture({ N2: '50 %', mix: '50 %' }), 'a mixture itself'],
  [mixture({}), 'add up to 0 %'],
  [mixture({ N2: 1 }, { molar_mass: '28 g/mol' }), 'gas.molar_mass: a mixture takes this from its parts'],
  [mixture({ N2: 1 }, { u_viscosity: '0.01 %' }), 'goes with a measured viscosity'],
  [mixture({ N2: '95 %', H2: '5 %' }, { u_mixture: { He: '1 %' } }), 'is not a part'],
  [mixture({ N2: '95 %', H2: '5 %' }, { u_mixture: { N2: '1 %' } }), 'the largest part'],
  [mixture({ air: '99 %', H2O: '1 %' }, { humidity: HUMID }), 'not both'],
  [{ gas: 'water' }, 'only be a part of a mixture'],
  [{ gas: { ...CHECK_GASES.SF6, b: '-275 cm3/mol' } }, 'gas.b: says the same as b_p'],
  [{ gas: { ...WITHOUT_VIRIAL, b: -275 } }, 'cm3/mol'],
  [{ gas: WITHOUT_VIRIAL }, 'gas.b_p: is missing; or give b'],
])('%j is refused', ([keys, message], { scene }) => {
  expect(() => load(scene, keys)).toThrow(message);
});

test('B in cm³/mol gives B_P', ({ scene }) => {
  const virial = `${CHECK_B_P * 8.314462618 * 298.15 * 1e6} cm³/mol`;
  for (const key of ['B', 'b_p'])
    expectNear(load(scene, { gas: { ...WITHOUT_VIRIAL, [key]: virial } }).model.gas.bP[0], CHECK_B_P, 1e-12);
});

test('every way of writing the same shares is one gas, whose name gives it again', ({ scene }) => {
  const { gases, model } = load(scene, { gas: { mixture: { H2: '5 %', N2: 'balance' } } });
  expect(model.gas.name).toBe('N2:95% H2:5%');
  const plain = load(scene, {}).gases;
  const spellings = [
    'N2:0.95 H2:0.05',
    'h2=5 %, nitrogen=balance',
    '95 % N2 + 5 % H2',
    'N2: 95,0 %; H2: 50000 ppm',
    '5%H2/95%N2',
    'N2 95% H2 5%',
    'nitrogen 95 %, H2 5 %',
    '5 % hydrogen in N2',
  ];
  for (const typed of spellings) expect([gases.get(typed), plain.get(typed)]).toEqual([model.gas, model.gas]);
  const odd = plain.get('He:33.3333333333333% Ar:balance Ne:0.1ppm');
  expect(load(scene, {}).gases.get(odd.name)).toEqual(odd);
  expect(['N2', '', 'N2 95', ':', '5 %', 'a:'.repeat(199)].map(sharesIn).filter(Boolean)).toEqual([]);
});

test('humidity becomes a share of water, with its own uncertainty', ({ scene }) => {
  const { parts } = load(scene, mixture({ air: '100 %' }, { humidity: HUMID })).model.gas.mixture;
  // Water's vapour pressure at 25 °C is 3169.9 Pa.
  expect(parts).toEqual([
    { name: 'air', share: expect.closeTo(0.98415, 5), u: 0 },
    { name: 'H2O', share: expect.closeTo(0.01585, 5), u: expect.closeTo(0.000634, 6) },
  ]);
});

test('doubtful blocks get a warning, and decimal commas in braces a message', ({ scene }) => {
  const stale = mixture({ Ar: '50 %', CO2: '50 %' }, { viscosity: '20.92 uPa s', u_viscosity: '0.07 %' });
  expect(load(scene, stale).warnings).toEqual([expect.stringContaining('Was it measured for these shares?')]);
  expect(load(scene, { gas: { ...stale.gas, mixture: { Ar: '82 %', CO2: '18 %' } } }).warnings).toEqual([]);
  const real = { gas: CHECK_GASES.SF6, standard_conditions: { real_gas: true } };
  expect(load(scene, real).warnings).toEqual([expect.stringContaining('its virial at 25 °C')]);
  expect(load(scene, { ...real, standard_conditions: { real_gas: true, temperature: '25 C' } }).warnings).toEqual([]);
  expect(() => loadConfig(scene.write('commas.yaml', 'gas: { mixture: { Ar: 97,5 %, CO2: 2,5 % } }'))).toThrow(
    '"97,5"',
  );
});

describe.concurrent('on the command line', () => {
  /** The check values of the refined model for one element, as a table of reference flows. */
  const tableOf = (rows, elementOf) =>
    `p1 (Pa),p2 (Pa),temperature (K),reference flow (mol/s),gas,element\n${rows
      .map((row) => [row.p1_pa, row.p2_pa, row.t_k, row.flow_mol_s, row.gas, elementOf(row)].join())
      .join('\n')}`;
  const REFINED = parseCsv(fixture('refined.csv'));
  const gases = Object.entries(CHECK_GASES).map(([name, gas]) => ({ ...gas, name }));

  test('a calibration is of one element, records its model, and its block can be pasted', async ({ scene }) => {
    const rows = REFINED.filter((row) => row.gas === 'N2' && row.coil_radius_m > 0.02);
    const table = scene.write(
      'flows.csv',
      tableOf(rows, (row) => (row.count > 1 ? 'Large' : 'default')),
    );
    const large = { ...LARGE, radius: '157 um', plumbing: { upstream_volume: '30 cm3' }, traceability: 'E-2' };
    // The old calibration is of the other model.
    const keys = { gases, model: 'refined', elements: { large: { ...large, calibration: CALIBRATED } } };
    const config = write(scene, keys);
    const mixed = await qcfm('calibrate', '-c', config, table);
    expect([mixed.code, mixed.stderr]).toEqual([
      2,
      expect.stringContaining('default (row 2, row 3, row 4) and large (row 5)'),
    ]);

    const fitted = await qcfmJson('calibrate', '-c', config, table, '--element', 'large');
    expect(fitted).toMatchObject({ element: 'large', model: 'refined', residuals: [{ name: 'row 5' }] });
    expectNear(fitted.radius_m, 156.885e-6, 1e-6);
    const block = parse(fitted.config);
    expect(block.elements.large).toMatchObject({ plumbing: large.plumbing, traceability: 'E-2' });
    const flow = await qcfmJson(
      'flow',
      '-c',
      write(scene, { gases, ...block }),
      '--element',
      'large',
      '--p1',
      '260kPa',
      ...AT_25_C,
    );
    expect(flow).toMatchObject({ element: 'large', model: 'refined', flags: '' });
    expectNear(flow.flow_mol_s, rows.at(-1).flow_mol_s, 2e-6);
  });

  test("a mixture's measured viscosity goes back into the config, with its parts", async ({ scene }) => {
    // Nitrogen's flows, under the name of a mixture whose calculated viscosity is 0.4 % higher.
    const rows = REFINED.filter((row) => row.gas === 'N2' && row.length_m > 6).map((row) => ({ ...row, gas: 'mix' }));
    const keys = mixture({ N2: '97 %', O2: '3 %' }, { u_mixture: { O2: '0.1 %' } });
    const measured = await qcfmJson(
      'viscosity',
      '-c',
      write(scene, keys),
      scene.write(
        'flows.csv',
        tableOf(rows, () => 'ours'),
      ),
    );
    expectNear(measured.viscosity_pa_s, 17.762e-6, 1e-4);
    expect(measured.warnings).toEqual([expect.stringContaining('check its composition')]);
    const block = parse(measured.config);
    expect(block.gas).toMatchObject(keys.gas);
    const { gas } = load(scene, block).model;
    expectNear(gas.viscosity, measured.viscosity_pa_s, 1e-6);
    expectNear(gas.uViscosity * gas.viscosity, measured.u_viscosity_pa_s, 0.02);
    expect(gas.bP).toEqual(load(scene, keys).model.gas.bP);
  });

  test("a reference that weighs a mixture brings its molar mass's uncertainty into the viscosity", async ({
    scene,
  }) => {
    const config = write(scene, { gases: [{ name: 'heliox', mixture: { He: '79 %', O2: '21 %' } }] });
    const measure = (heading, flow) =>
      qcfmJson(
        'viscosity',
        '-c',
        config,
        '--gas',
        'heliox',
        scene.write(`${flow}.csv`, `p1 (kPa),p2 (kPa),t (C),${heading}\n200,100,25,${flow}`),
      );
    const [weighed, counted] = await Promise.all([
      measure('reference (mg/s)', 0.1039),
      measure('reference (umol/s)', 10.51),
    ]);
    const lineOf = ({ budget }) => budget.find(({ input }) => input === 'molar_mass')?.u_pa_s;
    // 0.21 % more of 32.00 g/mol in place of 4.00, in 9.882 g/mol.
    expectNear(lineOf(weighed) / weighed.viscosity_pa_s, (0.0021 * 28) / 9.882, 0.01);
    expect(lineOf(counted)).toBeUndefined();
    expect(Object.keys(parse(weighed.config))).toEqual(['gases']);
  });

  test('the ends of a range have just the wanted uncertainty, or stand at a limit', async ({ scene }) => {
    const config = write(scene, { elements: { large: LARGE } });
    const range = (...more) => qcfmJson('range', '-c', config, '--p2', '100kPa', ...more);
    const uAt = async (element, flow) => {
      const result = await qcfmJson('flow', '-c', config, '--element', element, '--flow', `${flow} mol/s`, ...AT_25_C);
      return result.u_flow_mol_s / flow;
    };
    const [first, large] = (await range('--uncertainty', '0.1%', '--full-scale', '250kPa')).elements;
    expect([first.limit, large.limit]).toEqual(['full_scale', 'uncertainty']);
    expectNear(first.max_p1_pa, 245e3, 1e-9);
    // By hand: 2 Pa in 2.4 kPa is 0.083 %, which with the other 0.055 % makes 0.1 %.
    expectNear(first.min_p1_pa - 100e3, 2400, 0.03);
    expectNear(await uAt('default', first.min_flow_mol_s), 1e-3, 1e-6);
    expectNear(await uAt('large', large.max_flow_mol_s), 1e-3, 1e-6);

    const [uncovered] = (await range('--gas', 'O2:50% N2:50%', '--uncertainty', '0.1%', '--element', 'default'))
      .elements;
    expect(uncovered).toMatchObject({ limit: 'uncertainty', best_uncertainty: expect.closeTo(0.0037, 3) });
    expect(uncovered.min_flow_mol_s).toBeUndefined();
    const [humid] = (await range('--gas', 'air:98% H2O:2%', '--uncertainty', '1%')).elements;
    expect(humid.limit).toBe('condensation');
    expectNear(humid.max_p1_pa, 3169.9 / 0.02, 1e-4);
  });
});
