import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect } from 'vitest';
import { ELEMENT_CONFIG, freePort, MAIN, parseCsv, qcfmJson, ROOT, start, test, until } from '../support/basics.js';
import { expectSound, openPage, shows } from '../support/browser.js';
import { rig } from '../support/rig.js';

test(
  'in the demo, an operator does everything by keyboard, at tablet width',
  { timeout: 150_000 },
  async ({ scene }) => {
    scene.needs('chromium');
    const demo = start(process.execPath, [MAIN, 'demo', '--http-port', '0', '--mqtt-port', '0']);
    scene.defer(() => demo.stop());
    const { page, problems } = await openPage(scene, await until(() => /http:\S+/.exec(demo.stdout)?.[0]), {
      width: 768,
      height: 1024,
    });
    const tabTo = async (selector) => {
      for (
        let presses = 0;
        !(await page.locator(selector).evaluate((element) => element === element.ownerDocument.activeElement));
        presses++
      ) {
        expect(presses, `Tab never reaches ${selector}`).toBeLessThan(40);
        await page.keyboard.press('Tab');
      }
    };
    const enter = async (selector, text) => {
      await tabTo(selector);
      if (text) await page.keyboard.type(text);
      await page.keyboard.press('Enter');
    };

    await until(
      () => demo.stdout.includes('Simulated flow set'),
      () => demo.stdout,
      60_000,
    );
    await enter('[name=flow]', '20 umol/s');
    await shows(page, '#flow', /^(19\.99|20\.00)\d ± 0\.011 µmol\/s$/);
    await shows(page, '#ready', /✓ Ready/);
    await shows(page, '#corrections', /virial.*slip.*entrance.*expansion.*thermal.*centrifugal-0\.0\d+ %/);
    await shows(page, '#budget', /^viscosity/);
    await shows(page, '#health', /P1✓ ok.*Broker✓ ok.*Backlog.*Tare\d+ s old/);
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBeLessThanOrEqual(768);
    expect(await page.locator('#plots canvas').count()).toBe(3);
    await expectSound(page, 'live');

    await enter('#tare button');
    await shows(page, '#outcome', /✕ Tare refused.*too large/);
    await tabTo('[name=duration]');
    await page.keyboard.type('1 s');
    await enter('[name=reference]', '20 umol/s');
    await shows(page, '#outcome', /✓ Point 1 stored: (19\.99|20\.00)/);
    page.once('dialog', (dialog) => dialog.accept());
    await enter('#reset button');
    await shows(page, '#outcome', /✓ Total reset/);

    const download = page.waitForEvent('download');
    await enter('#download');
    expect(parseCsv(readFileSync(await (await download).path()))[0]).toMatchObject({ id: 'demo', seq: 1 });
    await tabTo('#unit');
    await page.keyboard.type('sccm');
    await shows(page, '#flow', /^26\.(89|90)\d ± 0\.01\d sccm$/);
    await shows(page, '#flow-note', /^sccm @ 0 °C, 101\.325 kPa, ideal gas/);
    await page.selectOption('#unit', 'mol/s');
    await shows(page, '#flow', /^0\.0000\d+ ± .* mol\/s$/);
    expect(await page.$eval('#flow', (flow) => flow.scrollWidth - flow.clientWidth)).toBe(0);
    await tabTo('#gas');
    await page.keyboard.type('He');
    await enter('#change-gas button');
    await shows(page, '#gas-now', /He/);
    expect(problems).toEqual([]);
  },
);

test('the page says why it is not ready, shows nothing old when the daemon is gone, and cannot be driven by another site', async ({
  scene,
}) => {
  scene.needs('chromium');
  const url = `http://127.0.0.1:${await freePort()}/`;
  const gas = {
    name: '<img src=x>',
    molar_mass: 0.028,
    viscosity: 1.8e-5,
    viscosity_exponent: 0.77,
    conductivity: 0.026,
    b_p: 0,
  };
  const it = await rig(scene, { keys: { gas, http: { listen: new URL(url).host } } });
  await it.next();
  const { page, problems } = await openPage(scene, url);
  await shows(page, '#verdict', /Not ready.*have not been tared/);
  await shows(page, '#gas-now', /<img src=x>/);
  await it.flip('p2 unplug');
  await shows(page, '#verdict', /no flow.*Gauge P2 gives no reading/);
  await shows(page, '#flow', /^—$/);
  await it.flip('p2 clear');
  it.configure({ bath: { tolerance: '2 K' } });
  await shows(page, '#verdict', /config file differs from what is in force, in bath/);
  await page.click('#reload button');
  await shows(page, '#outcome', /✓ The config is reloaded/);
  await page.locator('#reload').waitFor({ state: 'hidden' });

  for (const signal of ['SIGSTOP', 'SIGKILL']) {
    await shows(page, '#flow', /µmol/);
    it.daemon.child.kill(signal);
    await page.locator('#gone').waitFor({ state: 'visible' });
    expect(await page.locator('#now, #corrections, #budget, #health, #total').allTextContents()).toEqual(
      Array(5).fill(expect.not.stringMatching(/\d\.\d/)),
    );
    expect(await page.locator('#tare button').isDisabled()).toBe(true);
    if (signal === 'SIGSTOP') it.daemon.child.kill('SIGCONT');
    else it.start();
  }
  await shows(page, '#flow', /µmol/);
  expect(problems).toEqual([]);

  const site = createServer((_, response) => response.end('<!doctype html><title>elsewhere</title>'));
  await new Promise((resolve) => site.listen(0, '127.0.0.1', resolve));
  scene.defer(() => site.close().closeAllConnections());
  await page.goto(`http://127.0.0.1:${site.address().port}/`);
  const attempt = (target) =>
    Promise.allSettled(
      [{ mode: 'no-cors' }, { headers: { 'content-type': 'application/json' } }].map((init) =>
        fetch(target, { method: 'POST', body: '{}', ...init }),
      ),
    );
  await page.evaluate(attempt, `${url}api/command/tare`);
  await it.skip(15);
  expect(it.readings().at(-1).flags).toBe('untared');
});

test('a report stands alone, and prints', async ({ scene }) => {
  const output = join(scene.dir, 'report.html');
  const title = 'Run <script>alert(1)</script>';
  await qcfmJson(
    'report',
    '--config',
    ELEMENT_CONFIG,
    join(ROOT, 'config/examples/nitrogen.csv'),
    '--calibration',
    '--title',
    title,
    '--output',
    output,
  );
  const { page, problems } = await openPage(scene, `file://${output}`);
  expect(await page.textContent('h1')).toBe(title);
  expect(await page.textContent('body')).toMatch(
    /radius156\.92\d ± [^]*8 of 8 points have \|En\| ≤ 1[^]*Uncertainty budget[^]*viscosity_scale/,
  );
  expect(await page.innerHTML('svg')).not.toMatch(/NaN|undefined/);
  expect((await page.pdf()).length).toBeGreaterThan(10_000);
  expect(problems).toEqual([]);
});
