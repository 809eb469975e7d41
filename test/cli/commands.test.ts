// The commands that touch no instrument, through the built command line.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { parse } from 'yaml';
import {
  ELEMENT,
  ELEMENT_CONFIG,
  expectNear,
  fixture,
  MAIN,
  qcfm,
  qcfmJson,
  ROOT,
  start,
  test,
} from '../support/basics.js';

const example = (name) => join(ROOT, 'config/examples', name);
const CONFIG = ['--config', ELEMENT_CONFIG];
const STATE = ['--p2', '100 kPa', '--temperature', '25C'];
const PSI = 6894.757293;

describe.concurrent('the command line', () => {
  test("flow meets a check value with the user's own gas, forwards and backwards", async ({ scene }) => {
    const config = [
      '--config',
      scene.write('own.yaml', { gas: JSON.parse(fixture('flow-gases.json')).SF6, element: ELEMENT }),
    ];
    const result = await qcfmJson('flow', ...config, '--p1', '310kPa', ...STATE, '--budget');
    expectNear(result.flow_mol_s, 3.41037373804e-5, 1e-9);
    expectNear(Math.hypot(...result.budget.map((line) => line.u_mol_s)), result.u_flow_mol_s, 1e-12);
    expectNear((await qcfmJson('flow', ...config, '--flow', '34.1037373804 umol/s', ...STATE)).p1_pa, 310e3, 1e-9);
  });

  test.for([
    [2, 'needs a unit', ['flow', ...CONFIG, '--p1', '200', ...STATE]],
    [2, 'give --p1', ['flow', ...CONFIG, ...STATE]],
    [1, 'gas_range', ['flow', ...CONFIG, '--p1', '5 MPa', ...STATE]],
    [2, 'no such file', ['run', '--config', 'nowhere.yaml']],
    [2, 'id: is missing', ['run', ...CONFIG]],
    [2, 'unknown command', ['flwo']],
    [2, 'is not a time', ['export', ...CONFIG, '--from', 'yesterday']],
    [2, 'no column "p1"', ['calibrate', ...CONFIG, join(ROOT, 'test/fixtures/gas-states.csv')]],
    [2, 'needs --pressure', ['viscosity', ...CONFIG, example('steel-nitrogen.csv')]],
    [2, 'too few pressures', ['burnett', example('burnett-helium.csv'), '--order', 3, '--first', 9]],
  ])('exit %d, "%s", with no stack trace', async ([code, message, args]) => {
    const result = await qcfm(...args);
    expect([result.code, result.stdout]).toEqual([code, '']);
    expect(result.stderr).toContain(message);
    expect(result.stderr).not.toMatch(/^\s+at /m);
  });

  test("calibrate's block goes into a config, which then gives the table's flows and the gas's viscosity", async ({
    scene,
  }) => {
    const result = await qcfmJson(
      'calibrate',
      ...CONFIG,
      example('helium.csv'),
      '--gas',
      'He',
      '--fit',
      'k_slip,coil_radius',
      '--viscosity-scale',
      'berg-moldover-2012',
    );
    // The table was made with 156.925 µm and the erratum's viscosity; R⁴ follows the scale.
    expectNear(result.radius_m, 156.925e-6 * (19.8253 / 19.842) ** 0.25, 4e-5);
    expect(Math.abs(result.k_slip - 1.19)).toBeLessThan(result.u_k_slip);
    expect(result.undetermined).toEqual(['coil_radius']);
    const config = ['--config', scene.write('fitted.yaml', `gas: He\n${result.config}`)];
    const flow = await qcfmJson('flow', ...config, '--p1', '2 bar', ...STATE, '--budget');
    expect(parse(result.config)).toMatchObject({ element: { u_k_slip: { He: expect.closeTo(result.u_k_slip, 2) } } });
    expect(flow.budget.find(({ input }) => input === 'viscosity').share).toBeLessThan(1e-6);
    expectNear((await qcfmJson('viscosity', ...config, example('helium.csv'))).viscosity_pa_s, 19.8253e-6, 1e-6);
  });

  test('viscosity gives five gases and their ratios', async () => {
    const { gases, ratios, viscosity_pa_s } = await qcfmJson('viscosity', ...CONFIG, example('five-gases.csv'));
    [17.762, 19.842, 22.582, 8.148, 15.226].forEach((micro, i) =>
      expectNear(gases[i].viscosity_pa_s, micro * 1e-6, 1.5e-4),
    );
    expect(viscosity_pa_s).toBe(gases[0].viscosity_pa_s);
    expect(ratios[1]).toMatchObject({ gas: 'Ar', relative_to: 'N2', ratio: expect.closeTo(22.582 / 17.762, 3) });
  });

  test('viscosity takes pressure drops at high pressure', async () => {
    const state = ['--pressure', '1000 psia', '--temperature', '300 K', '--density', '0.07428 g/cm3'];
    const result = await qcfmJson(
      'viscosity',
      '--config',
      example('steel.yaml'),
      example('steel-nitrogen.csv'),
      ...state,
    );
    expectNear(result.coil_corrected_viscosity_pa_s, 19.2e-6, 1.5e-4);
    expect(result.radius_m).toBeCloseTo(0.038612e-2, 8);
  });

  test("bore gives report 92's figures, and names a mistyped value", async ({ scene }) => {
    const svg = join(scene.dir, 'bore.svg');
    const result = await qcfmJson('capillary', 'bore', example('steel-bore.csv'), '--svg', svg);
    expect(
      [result.delta, result.section_means_delta, result.mean_radius_m / 0.0254, result.rms_radius_m / 0.0254].map((x) =>
        x.toFixed(8),
      ),
    ).toEqual(['1.00004360', '1.00003442', '0.01519883', '0.01519886']);
    expect(readFileSync(svg, 'utf8')).toMatch(/^<svg(?![^]*NaN)/);
    const mistyped = readFileSync(example('steel-bore.csv'), 'utf8').replace(/^(2-8-A.*)0\.03036/m, '$10.30336');
    expect(await qcfm('capillary', 'bore', scene.write('bore.csv', mistyped))).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/row \d+, column 4.*10 times its neighbours/),
    });
  });

  test('the blocks of the capillary commands are valid config', async ({ scene }) => {
    const thread = await qcfmJson(
      'capillary',
      'radius',
      '--resistance',
      '79.3 ohm',
      '--length',
      '6.4 m',
      '--resistivity',
      '96.2 uohm cm',
      '--delta',
      '1.0003',
      '--u-resistance',
      '0.01%',
      '--u-length',
      '0 m',
      '--u-resistivity',
      '0%',
    );
    expectNear(thread.radius_m, Math.sqrt((96.2e-8 * 6.4) / (Math.PI * 79.3)), 1e-12);
    expectNear(thread.u_radius_m, thread.radius_m * 5e-5, 1e-9);
    const wall = await qcfmJson(
      'capillary',
      'distortion',
      '--radius',
      '157 um',
      '--outer-radius',
      '200 um',
      '--material',
      'fused-quartz',
      '--pressure',
      '1 bar',
      '--stated-at',
      '25 C',
    );
    const [first, second] = [thread, wall].map(({ config }) => parse(config));
    const flowWith = async (element) => {
      const config = scene.write(`${Math.random()}.yaml`, { ...first, gas: 'N2', element: { ...ELEMENT, ...element } });
      return (
        await qcfmJson(
          'flow',
          '--config',
          config,
          '--p1',
          '202.325 kPa',
          '--p2',
          '200.325 kPa',
          '--temperature',
          '25 C',
        )
      ).ideal_mol_s;
    };
    const ratio = (await flowWith({ ...first.element, ...second.element })) / (await flowWith({ radius: '157 um' }));
    expectNear(ratio, (wall.radius_m / 157e-6) ** 4 / 1.0001, 1e-8);
  });

  test("burnett gives report 73's helium, by its line and by its own choice", async () => {
    const run = (...more) =>
      qcfmJson('burnett', example('burnett-helium.csv'), '--alpha', '1.402e-7/psi', '--beta', '1.415e-7/psi', ...more);
    const line = await run('--cell-constant', 1.49952, '--order', 1, '--first', 5);
    expect([line.z[0].toFixed(5), line.z[11].toFixed(5), (line.b_p * PSI).toPrecision(4)]).toEqual([
      '1.26453',
      '1.00265',
      '0.00003657',
    ]);
    expectNear((await run('--cell-constant', 1.49952)).z[0], 1.26454, 1e-4);
    const fitted = await run();
    expect(Math.abs(fitted.cell_constant - 1.49952)).toBeLessThan(2 * fitted.u_cell_constant);
  });

  test('the daemon loads none of the capillary tools', async ({ scene }) => {
    const hook = scene.write(
      'hook.mjs',
      `import { writeSync } from 'node:fs'; export const load = (url, context, next) => (writeSync(1, url + '\\n'), next(url, context));`,
    );
    const register = scene.write('register.mjs', `import { register } from 'node:module'; register('file://${hook}');`);
    const traced = start(process.execPath, ['--import', register, MAIN, 'run', ...CONFIG]);
    await traced.done;
    expect(traced.stdout).toContain('dist/src/daemon.js');
    expect(traced.stdout).not.toMatch(
      /burnett|bore|efflux|yielding|steel|calibration|ml-matrix|csv-parse|protobuf|aedes|prom-client|simulator/,
    );
  });
});
