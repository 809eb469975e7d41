import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect } from 'vitest';
import { freePort, MAIN, parseCsv, run, start, test, until } from '../support/basics.js';
import { expectSound, handsOn, openPage, shows } from '../support/browser.js';
import { LABORATORY } from '../support/large-store.js';
import { sweepRig } from '../support/sweeps.js';

const HOSTILE = '=Müller & <b>Söhne</b> "x" </style>';
const titled = (page, pattern) => until(async () => pattern.test(await page.title()), `the title ${pattern}`, 60_000);

/** A bench whose controller is on a connector, and not among the config's devices. */
async function openBench(scene, viewport) {
  scene.needs('chromium');
  const keys = { http: { listen: await freePort() }, laboratory: LABORATORY, limits: { purge_volumes: 0.5 } };
  const it = await sweepRig(scene, { keys });
  it.configure({ devices: {}, connectors: { left: { port: it.bench.cables.mfc.port } } });
  await it.call('reload');
  const { page, problems } = await openPage(scene, (await it.status()).page, viewport);
  return { it, page, problems, hands: handsOn(page) };
}

describe.concurrent('on the page', () => {
  test("the demo's controller fails as found, is adjusted, and gets a certificate and an amendment", async ({
    scene,
  }) => {
    scene.needs('chromium');
    const pdftotext = scene.needs('pdftotext');
    const ports = [await freePort(), await freePort()].map(String);
    const demo = start(process.execPath, [MAIN, 'demo', '--http-port', ports[0], '--mqtt-port', ports[1]]);
    scene.defer(() => demo.stop());
    await until(
      () => demo.stdout.includes('Simulated flow set'),
      () => demo.stdout,
      60_000,
    );
    expect(demo.stdout).toContain(`mqtt://127.0.0.1:${ports[1]}`);
    const { page, problems } = await openPage(scene, `http://127.0.0.1:${ports[0]}/`);
    const { press, follow, fill, choose, field, download } = handsOn(page);

    await follow('Jobs');
    await press('New job');
    await press('Connect');
    await shows(page, '#device', /✕ “Make” is missing/);
    await choose('Make', 'Alicat');
    await press('Connect');
    await shows(page, '#device', /Connected: MC-50SCCM-D, serial 900100/);
    await fill({ Customer: HOSTILE, "Customer's address": 'Οδός 1\nМосква' });
    await expectSound(page, 'connect');
    await press('Next: the plan');
    await choose('Saved plan', 'Quick trial');
    expect(await field('Tolerance, of reading').inputValue()).toBe('0.8 %');
    await fill({ 'Set points': '10; 50 %', 'Average for': 'long' });
    await press('Dry run');
    await shows(page, '#plan-outcome', /✕ “Set points”: "10" needs a unit.*“Average for”/);
    const plan =
      '# ours\ndevice: MFC\nset_points: [10 %, 50 %, 100 %]\naverage: 2 s\nretries: 3\ntolerance: { reading: 0.8 %, full_scale: 0.2 % }';
    await page.click('text=Save this plan');
    await field('Plan file').setInputFiles(scene.write('plan.yaml', Buffer.from(`\ufeff${plan}`, 'utf16le')));
    await until(async () => (await field('Retries').isVisible()) && (await field('Retries').inputValue()) === '3');
    await press('Dry run');
    await shows(page, '#forecast', /50 % up25224\.4 kPa/);
    await expectSound(page, 'plan');

    // The last keystroke has had no time to reach the daemon.
    await fill({ 'Tolerance, of reading': '0.9 %' });
    await page.reload();
    await follow('Live view');
    await page.goBack();
    expect(await field('Tolerance, of reading').inputValue()).toBe('0.9 %');
    await fill({ 'Gain error of the simulated controller': '2 %' });
    await press('Adjust it');
    await shows(page, '#plan', /gain is now off by 2\.00 %/);
    await press('Start');
    await shows(page, '#doing', /Job 1.*step 2 of 3/);
    await titled(page, /^✕ Sweep ended: FAIL – Job 1/);
    await shows(page, '.sweep .verdict', /✕ FAIL/);
    await fill({ 'Gain error of the simulated controller': '0 %' });
    await press('Adjust it');
    await shows(page, '#next', /gain is now off by 0\.00 %/);
    await press('Sweep as left');
    await titled(page, /^Sweep ended – Job 1/);
    await shows(page, '.sweep:nth-child(2) .verdict', /✓ PASS 3 pass/);
    await expectSound(page, 'run');

    await press('Review');
    await shows(
      page,
      '#draft',
      /As found: FAIL.*As left: PASS.*Still to fill in: “Room's temperature” or “Conditions”/,
    );
    expect(await page.getByRole('button', { name: 'Issue the certificate' }).isDisabled()).toBe(true);
    expect(readFileSync(await download('HTML'), 'utf8')).toMatch(/DRAFT[^]*MISSING: conditions/);
    await page.click('text=More details');
    await fill({ Conditions: '23 °C', Remarks: '流量', 'Certificate number': HOSTILE });
    await shows(page, '#doubts', /cannot show 流 量/);
    await press('PDF');
    await shows(page, '#draft .outcome', /✕ The PDF's font/);
    await fill({ Remarks: 'To be removed', Signatory: 'The head of the laboratory' });
    await choose('Correction table', 'add one');
    await choose('Fitted polynomial', 'of degree 1');
    await expectSound(page, 'review');
    await press('Issue the certificate');
    await shows(page, '.issued', /<b>Söhne<\/b>.* is issued/);
    await expectSound(page, 'issued');
    const rows = parseCsv(readFileSync(await download('CSV'), 'utf8'));
    expect([rows[2], rows[5]]).toMatchObject(
      ['fail', 'pass'].map((verdict) => ({ customer: `'${HOSTILE}`, set_point: 50, verdict })),
    );
    const pdf = await download('PDF');
    if (process.env.QCFM_SCREENSHOTS) copyFileSync(pdf, join(process.env.QCFM_SCREENSHOTS, 'certificate.pdf'));
    expect((await run(pdftotext, [pdf, '-'])).stdout).toMatch(
      /Οδός 1\nМосква[^]*Results as left[^]*Correction table[^]*Fitted polynomial/,
    );
    const html = readFileSync(await download('HTML'), 'utf8');

    await follow('Amend this certificate');
    await press('Amend it');
    await fill({ 'Reason for the amendment': 'a trial', Remarks: '', Signatory: 'The deputy' });
    await shows(page, '#draft', /The results are unchanged\. Changed statements: remarks\./);
    await expectSound(page, 'amendment');
    await press('Issue the amendment');
    await shows(page, '.issued', /-A1 is issued/);
    await follow('Jobs');
    await fill({ 'Search by serial number, customer, certificate or date': 'muller 9001' });
    await shows(page, '#certificates', /in force.*replaced by/);
    await shows(page, '#jobs', /Job 1issued900100/);
    await expectSound(page, 'search');
    await follow('900100');
    await shows(page, '#item table', /as left3 pass.*as found.*fail/);
    await expectSound(page, 'item');
    expect(problems).toEqual([]);

    await page.goto(pathToFileURL(scene.write('issued.html', html)).href);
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

  test('a returning controller takes ten clicks or fewer, and no typing but the conditions and the signatory', async ({
    scene,
  }) => {
    const { it, page, problems, hands } = await openBench(scene);
    const first = { make: 'alicat', customer: 'Acme', customer_address: 'Their road' };
    await it.call('job', { fields: first });
    expect((await it.call('connect', { job: 1 })).fields.before).toBe('purge; leak-check; tare');
    await it.call('job', {
      job: 1,
      fields: { set_points: '20 %; 60 %', average: '1 s', before: 'tare', tolerance_reading: '3 %' },
    });
    await it.call('sweep', { job: 1 });
    await it.end();

    await page.evaluate(`
      window.clicks = 0;
      window.typedInto = new Set();
      addEventListener('click', ({ isTrusted }) => (window.clicks += isTrusted), true);
      addEventListener('input', ({ target }) => window.typedInto.add(target.labels[0].textContent), true);
      window.notified = [];
      window.Notification = class { static permission = 'granted'; constructor(title, { body }) { window.notified.push(body); } }`);
    const type = async (label, text) => {
      await hands.field(label).click();
      await page.keyboard.type(text, { delay: 30 });
    };
    await hands.follow('Jobs');
    for (const button of ['New job', 'Connect', 'Start']) await hands.press(button);
    await titled(page, /^Sweep ended/);
    await hands.press('Review');
    await type('Conditions', '23 °C, 40 % humidity');
    await type('Signatory', 'The head');
    await hands.press('Issue the certificate');
    await shows(page, '.issued', /Acme.*✓ PASS 2 pass/);
    expect(readFileSync(await hands.download('PDF'), 'latin1')).toMatch(/^%PDF/);
    expect(await page.evaluate('[clicks, [...typedInto], notified.at(-1)]')).toEqual([
      9,
      ['Conditions', 'Signatory'],
      'Sweep 2 of job 2 is complete. Its points: 2 pass.',
    ]);
    expect((await it.call('job', { job: 2 })).fields.conditions).toBe('23 °C, 40 % humidity');
    it.expectSafe();

    await it.call('valve', { name: 'inlet', position: 'open' });
    await it.flip('mfc set SETPOINT=20');
    await hands.press('Stop the gas');
    await shows(page, '#bench-outcome', /✓ The gauges show that no gas enters/);
    it.expectSafe();
    expect(problems).toEqual([]);
  });

  test('on a phone, an analogue controller is described, read in volts and corrected, across a restart', async ({
    scene,
  }) => {
    const { it, page, problems, hands } = await openBench(scene, { width: 390, height: 844 });
    const { press, follow, fill, choose, field } = hands;
    await follow('Jobs');
    await press('New job');
    await choose('Connected to', 'nothing: it is read by hand');
    await fill({ 'Serial number': 'AN-7', 'Full scale': '20' });
    await press('Use this description');
    await shows(page, '#device', /✕ “Resolution” is missing/);

    await it.kill();
    await page.locator('#gone').waitFor();
    await fill({
      'Full scale': '20 sccm',
      Resolution: '0.004 sccm',
      'Signal at zero flow': '0 V',
      'Signal at full scale': '5 V',
    });
    await shows(page, 'main', /is not saved yet/);
    it.start();
    await shows(page, '#saved', /^Saved/);
    await press('Use this description');
    await press('Next: the plan');
    await fill({ 'Set points': '50 %; 90 %', 'Average for': '1 s', 'Tolerance, of reading': '2 %' });
    await field('Tare').uncheck();
    await press('Start');

    await shows(page, '#question', /Set the flow to 50 %, which is 2\.5 V/);
    await titled(page, /^\? The sweep asks/);
    await it.flip('flow 10 sccm');
    await page.keyboard.type('2.05\n');
    await shows(page, '.question', /✕ Type it with its unit: sccm, % or V/);
    await fill({ 'Your answer': '2.05 V' });
    await press('Answer');
    await shows(page, '.sweep', /✕ FAIL 1 fail; 1 of 2 points so far/);
    await shows(page, '#question', /90 %, which is 4\.5 V/);
    await expectSound(page, 'question');
    expect(await page.$eval('#bench', (bar) => bar.ownerDocument.defaultView.getComputedStyle(bar).position)).toBe(
      'static',
    );
    await press('Change point 1');
    await fill({ 'Correct indication': '2.50 V' });
    await press('Correct it');
    await shows(page, '.sweep .outcome', /✕ “Reason” is missing/);
    await fill({ Reason: 'mistyped' });
    await expectSound(page, 'point');
    await press('Correct it');
    await shows(page, '.sweep', /No verdict on the whole 1 pass; 1 of 2 points/);
    await press('Cancel');
    await titled(page, /^✕ Sweep cancelled/);
    await press('Review');
    await shows(page, '#doubts', /hold 1 of the 2 points.*entered afterwards \(mistyped\).*“Customer”/);
    expect(problems).toEqual([]);
  });
});
