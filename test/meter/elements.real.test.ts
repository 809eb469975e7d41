import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { ELEMENT, freePort, MAIN, qcfmJson, start, test, until } from '../support/basics.js';
import { openPage, shows } from '../support/browser.js';
import { runDaemon } from '../support/rig.js';
import { PLUMBING } from '../support/sweeps.js';

const SHORT = { ...ELEMENT, length: '3.2 m', plumbing: PLUMBING, uncertainty: { geometry: '0.02 %' } };

test('the element is changed on the page, and the simulator flows a gas block through it', async ({ scene }) => {
  scene.needs('chromium');
  const own = {
    name: 'own',
    molar_mass: '28 g/mol',
    viscosity: '12 uPa s',
    viscosity_exponent: 0.8,
    conductivity: 0.02,
    b: '-50 cm3/mol',
  };
  const given = scene.write('given.yaml', { gas: own, element: ELEMENT, elements: { short: SHORT } });
  const simulator = start(process.execPath, [
    MAIN,
    'simulate',
    '--dir',
    scene.dir,
    '--integration',
    '50ms',
    '--config',
    given,
  ]);
  scene.defer(() => simulator.stop());
  const config = (
    await until(
      () => simulator.stdout,
      () => simulator.stderr,
    )
  ).trim();
  const port = await freePort();
  scene.write(
    'qcfm.yaml',
    `${readFileSync(config, 'utf8')}http: { listen: "127.0.0.1:${port}" }\nmqtt: { embedded_port: ${await freePort()} }\n`,
  );
  const daemon = runDaemon(scene, config);
  await until(
    () => /p1 (is connected|works again)/.test(daemon.stderr),
    () => daemon.stderr,
  );
  await qcfmJson('tare', '-c', config);
  simulator.child.stdin.write('element short\nflow 20 umol/s\n');

  const { page, problems } = await openPage(scene, `http://127.0.0.1:${port}/`);
  await shows(page, '#gas-now', /^of own in default$/);
  await page.selectOption('#element', 'short');
  await page.click('#change-element button');
  await shows(page, '#outcome', /The element is now short/);
  await shows(page, '#gas-now', /^of own in short$/);
  await shows(page, '#flow', /^(19\.99|20\.00|20\.01) ± 0\.1\d µmol\/s$/);
  expect(problems).toEqual([]);
});
