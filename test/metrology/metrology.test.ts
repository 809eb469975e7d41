// The metrology as the page would call it: without a terminal.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadConfig } from '../../src/config/load.js';
import { fitElement } from '../../src/metrology/calibration.js';
import { comparisonReport } from '../../src/metrology/reports.js';
import { viscosities } from '../../src/metrology/viscosity.js';
import { deviationOf } from '../../src/report/document.js';
import { openTable } from '../../src/tables/table-file.js';
import { ELEMENT_CONFIG, expectNear, PAPER, ROOT } from '../support/basics.js';

const config = loadConfig(ELEMENT_CONFIG);
const example = async (name) => ({ table: await openTable(join(ROOT, 'config/examples', name)) });
const silent = (warning) => expect.unreachable(warning);

test("the example's nitrogen flows give the radius that they were made with, which the config's is below", async () => {
  expectNear((await fitElement(config, await example('nitrogen.csv'), {}, silent)).element.radius, 156.925e-6, 1e-4);
  const { comparisons } = await comparisonReport(config, await example('nitrogen.csv'), {}, silent);
  for (const row of comparisons[0].rows) expectNear(deviationOf(row), (PAPER.radius / 156.925e-6) ** 4 - 1, 0.5);
});

test('a warning goes to the caller', async () => {
  const warnings = [];
  await viscosities(config, { ...(await example('nitrogen.csv')), gas: 'Ar' }, {}, (warning) => warnings.push(warning));
  expect(warnings).toContainEqual(expect.stringContaining('far from the viscosity of Ar'));
});
