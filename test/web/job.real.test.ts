import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect } from 'vitest';
import { MAIN, parseCsv, run, start, test, until } from '../support/basics.js';
import { openPage, shows } from '../support/browser.js';
import { sweepRig } from '../support/sweeps.js';

const HOSTILE = '=Müller & <b>Söhne</b> "x" </style>';

async function download(page, selector) {
  const [file] = await Promise.all([page.waitForEvent('download'), page.click(selector)]);
  return readFileSync(await file.path(), 'utf8');
}

describe.concurrent('on the page', () => {
  test('an operator goes from the demo to an issued certificate, which prints on A4 and Letter', async ({ scene }) => {
    scene.needs('chromium');
    const pdftotext = scene.needs('pdftotext');
    const demo = start(process.execPath, [MAIN, 'demo']);
    scene.defer(() => demo.stop());
    const { page, problems } = await openPage(scene, await until(() => /http:\S+/.exec(demo.stdout)?.[0]));
    await until(() => demo.stdout.includes('Simulated flow set'));
    await page.selectOption('#unit', 'mol/s');
    await shows(page, '#flow', /^0\.0000\d+ ± .* mol\/s$/);
    expect(await page.$eval('#flow', (flow) => flow.scrollWidth - flow.clientWidth)).toBe(0);
    expect((await page.locator('#flow').boundingBox()).height).toBeLessThan(70);

    await page.click('text=Calibrate');
    await shows(page, '#device', /mfc/);
    await page.fill('[name=set_points]', '20 %; 200 %');
    await page.click('button:text("Dry run")');
    await shows(page, '#plan-outcome', /✕ the set point 200 % is above the full scale/);
    const plan =
      '# ours\ndevice: MFC\nset_points: [10 %, 50 %, 100 %]\naverage: 2 s\nretries: 3\ntolerance: { reading: 0.8 %, full_scale: 0.2 % }';
    await page.setInputFiles('#plan-file', scene.write('plan.yaml', Buffer.from(`\ufeff${plan}`, 'utf16le')));
    await shows(page, '#other-keys', /retries: 3/);
    await page.click('button:text("Dry run")');
    await shows(page, '#forecast-rows', /50 % up25224\.4 kPa/);
    await page.click('button:text("Start")');
    await shows(page, '#doing', /left: step 2 of 3/);
    await shows(page, '#sweep-rows', /10 % up.*pass/);
    expect(await page.locator('#errors svg .band').count()).toBe(1);
    await page.reload();
    await shows(page, '#sweep-facts', /complete, 3 of 3/);
    await shows(page, '#sweeps', /mfc \(900100\)N23 of 3complete/);

    await page.fill('[name=customer]', HOSTILE);
    await page.click('text=Make draft');
    await shows(page, '#draft-notes', /It lacks: customer address, item, conditions/);
    expect(await page.isVisible('#authorise')).toBe(false);
    expect(await download(page, '#draft-links >> text=HTML')).toMatch(/DRAFT[^]*MISSING: item/);
    for (const name of ['customer_address', 'item', 'conditions', 'number']) await page.fill(`[name=${name}]`, HOSTILE);
    await page.click('text=Make draft');
    await page.fill('[name=by]', 'The head of the laboratory');
    await page.click('text=Authorise and issue');
    await shows(page, '#issued', /<b>Söhne<\/b>/);
    expect(parseCsv(await download(page, '#issued >> text=CSV'))[2]).toMatchObject({
      customer: `'${HOSTILE}`,
      set_point: 50,
      verdict: 'pass',
    });
    await page.fill('[name=customer]', 'The next customer');
    await page.selectOption('#amend', { index: 1 });
    await page.fill('[name=reason]', 'a trial');
    await page.click('text=Make draft');
    await shows(page, '#draft-notes', /^For =Müller.*The results are unchanged\.$/);
    expect(problems).toEqual([]);

    await page.goto(pathToFileURL(scene.write('issued.html', await download(page, '#issued >> text=HTML'))).href);
    for (const format of ['A4', 'Letter']) {
      await page.pdf({ path: join(scene.dir, 'issued.pdf'), format });
      const pages = (await run(pdftotext, ['-layout', join(scene.dir, 'issued.pdf'), '-'])).stdout
        .split('\f')
        .slice(0, -1);
      pages.forEach((text, i) =>
        expect(text.replace(/\s+/g, ' ')).toContain(`${HOSTILE} Page ${i + 1} of ${pages.length}`),
      );
      expect(pages.at(-1)).toContain('End of certificate');
      expect(pages.join()).not.toContain('DRAFT');
    }
  });

  test('an operator answers a manual step, cancels, and runs a purge and a leak check', async ({ scene }) => {
    scene.needs('chromium');
    const it = await sweepRig(scene, { keys: { http: { listen: '127.0.0.1:0' }, limits: { purge_volumes: 0.5 } } });
    const plumbing = { upstream_volume: '0.03 cm3', downstream_volume: '0.03 cm3' };
    it.configure({
      plumbing,
      devices: { ...it.bench.actuators.devices, dut: { driver: 'manual', full_scale: '20 sccm' } },
    });
    await it.call('reload');
    const { page, problems } = await openPage(scene, (await it.status()).page, { width: 768, height: 1024 });
    await page.click('text=Calibrate');
    await page.selectOption('#device', 'dut');
    await page.selectOption('#controller', 'mfc');
    await page.fill('[name=average]', '1 s');
    await page.fill('[name=set_points]', '12,5 sccm, 90 %');
    await page.click('button:text("Start")');
    await shows(page, '#question', /What does dut show/);
    await page.keyboard.type('12.5\n');
    await shows(page, '#bench-outcome', /✕ type it with its unit/);
    await page.fill('#answer-text', '12.5 sccm');
    await page.click('button:text("Answer")');
    await shows(page, '#sweep-rows', /12,5 sccm up.*12\.5000/);
    await page.click('button:text("Cancel")');
    await shows(page, '#sweep-facts', /cancelled, 1 of 2/);
    it.expectSafe();
    expect(await page.isVisible('#resume')).toBe(true);
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBeLessThanOrEqual(768);

    await page.click('button:text("Purge")');
    await shows(page, '#procedure-outcome', /✓ Purged with 0\.\d volumes of N2/);
    await page.click('button:text("Leak check")');
    await shows(page, '#doing', /^leak check: filling/);
    await page.click('button:text("Cancel")');
    await shows(page, '#procedure-outcome', /✕ cancelled/);
    it.expectSafe();

    await it.flip('mfc set SETPOINT=20');
    await page.click('button:text("Stop the gas")');
    await shows(page, '#bench-outcome', /✓ The gauges show that no gas enters/);
    it.expectSafe();
    expect(problems).toEqual([]);
  });
});
