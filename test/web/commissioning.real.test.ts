import { appendFileSync, readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { ELEMENT, expectNear, freePort, test } from '../support/basics.js';
import { expectSound, handsOn, openPage, shows } from '../support/browser.js';
import { rig } from '../support/rig.js';

test('the checklist leads from a nominal radius to a calibrated bench, and notices the volume that was measured too early', async ({
  scene,
}) => {
  scene.needs('chromium');
  const keys = { element: { ...ELEMENT, radius: '0.16 mm' }, uncertainty: {}, http: { listen: await freePort() } };
  const it = await rig(scene, { keys });
  await it.next();
  appendFileSync(it.config, '\n# Our own remark\n');
  const { page, problems } = await openPage(scene, `http://127.0.0.1:${keys.http.listen}/`);
  const { press, follow, fill } = handsOn(page);
  const flowing = async (umol) => {
    await it.flip(`flow ${umol} umol/s`);
    await it.skip(15);
  };
  async function measureVolume() {
    await flowing(10);
    await it.flip('volume 2 cm3');
    await press('Measure the volume');
    await shows(page, '#doing', /waiting for the pressure to move/);
    await it.flip('flow 0 umol/s');
    await press('Put it into the config');
    await shows(page, '#step-volume summary', /✓ done/);
    await it.flip('volume 0.03 cm3');
    return parseFloat(/ upstream_volume: (\S+)/.exec(readFileSync(it.config, 'utf8'))[1]);
  }
  page.setDefaultTimeout(90_000);

  await follow('Commissioning');
  await shows(page, '.next', /^2\. Tare/);
  await press('Tare now');
  await shows(page, '.next', /^3\. Calibrate the element.*only nominal/);
  await page.click('#step-volume summary');
  await shows(page, '#step-volume', /Calibrate the element first/);
  // The flow goes as the fourth power of the radius.
  expectNear(await measureVolume(), 2 * (160 / 156.885) ** 4, 0.025);

  for (const umol of [5, 10, 20]) {
    await flowing(umol);
    await fill({ 'Reference flow': `${umol} umol/s`, 'Average for': '1 s' });
    await press('Take point');
    await shows(page, '#step-calibration table', new RegExp(`\\d{4}-\\d\\d-\\d\\d${umol}8\\.`));
  }
  await press('Fit the radius');
  await shows(page, '.proposal', /element\.radius0\.16 mm156\.[89]\d* um/);
  await expectSound(page, 'calibration');
  await press('Put it into the config');
  await shows(page, '.next', /^4\. .*✕ stale.*before the element was calibrated/);
  await follow('Jobs');
  await shows(page, '#jobs', /The volume was measured before the element was calibrated/);
  await page.goBack();
  expectNear(await measureVolume(), 2, 0.025);
  await shows(page, '.next', /^5\. Check the leak/);

  await page.click('#step-laboratory summary');
  await fill({ "Laboratory's name": 'Flow lab: #1', "Laboratory's address": '1 Road\nTown', Country: 'Germany' });
  await press('Show the changes to the config');
  await shows(page, '#step-laboratory', /✕ “Country” must be two letters/);
  await fill({
    Country: 'de',
    'Traceability of the element': 'E-1',
    'Traceability of the gauges': 'G-2',
    'Traceability of the thermometers': 'T-3',
  });
  await press('Show the changes to the config');
  await press('Put it into the config');
  await shows(page, '#step-laboratory summary', /✓ done.*Flow lab: #1/);
  await expectSound(page, 'checklist');
  expect(readFileSync(it.config, 'utf8')).toContain('# Our own remark');
  expect((await it.call('status')).config_differs).toBe(false);
  expect(problems).toEqual([]);
});
