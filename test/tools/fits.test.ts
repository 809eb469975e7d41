import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect } from 'vitest';
import { TORUS_SERIES } from '../../src/physics/flow/torus-series.js';
import { GAS_SHAPES, PAIR_ROWS, WATER_SHAPE } from '../../src/physics/gas/gas-shapes.js';
import { ROOT, run, runWell, test } from '../support/basics.js';

const fit = (...args) => run(process.execPath, [join(ROOT, 'dist/src/tools/fit-gases.js'), ...args]);

test('the shipped tables give the built-in gas coefficients again', async ({ scene }) => {
  const output = join(scene.dir, 'gas-shapes.ts');
  expect((await fit(join(ROOT, 'data/gases'), output)).code).toBe(0);
  expect({ ...(await import(pathToFileURL(output).href)) }).toEqual({ GAS_SHAPES, PAIR_ROWS, WATER_SHAPE });
});

test('a fit that fails leaves the old coefficients in place', async ({ scene }) => {
  const output = scene.write('gas-shapes.ts', 'old');
  const { code, stderr } = await fit(scene.dir, output);
  expect([code, readFileSync(output, 'utf8')]).toEqual([2, 'old']);
  expect(stderr).toContain('constants.csv');
});

test('the shipped table gives the series of the torus again', async ({ scene }) => {
  const output = join(scene.dir, 'torus-series.ts');
  await runWell(process.execPath, [
    join(ROOT, 'dist/src/tools/fit-torus.js'),
    join(ROOT, 'data/torus/torus.csv'),
    output,
  ]);
  expect((await import(pathToFileURL(output).href)).TORUS_SERIES).toEqual(TORUS_SERIES);
});
