import { expect } from 'vitest';
import { freePort, test } from '../support/basics.js';
import { expectSound, handsOn, openPage, shows } from '../support/browser.js';
import { customer, QUICK, standards } from '../support/jobs.js';
import { LABORATORY } from '../support/large-store.js';
import { PASSWORD, people } from '../support/people.js';
import { sweepRig } from '../support/sweeps.js';

test('on the page, a signatory logs in, accepts a reservation, sees a failed check and withdraws the certificate', async ({
  scene,
}) => {
  scene.needs('chromium');
  const laboratory = { ...LABORATORY, people: await people(), standards: standards({ 900001: { due: '2016-01-10' } }) };
  const it = await sweepRig(scene, { keys: { http: { listen: await freePort() }, laboratory } });
  async function sweep(fields) {
    const { job } = await it.call('job', { fields: { connector: 'mfc' } });
    await it.call('connect', { job });
    await it.call('job', { job, fields: { ...QUICK, set_points: '60 %', ...fields } });
    await it.call('sweep', { job });
    await it.end();
  }
  await sweep({ purpose: 'check' });
  await sweep({ purpose: '', ...customer('Acme'), number: 'C-1' });

  const { page, problems } = await openPage(scene, (await it.status()).page);
  const hands = handsOn(page);
  await hands.follow('Jobs');
  await hands.fill({ Name: 'hand', Password: 'a wrong one' });
  await hands.press('Log in');
  await shows(page, '#login', /The name or the password is wrong/);
  expect(await page.textContent('body')).not.toContain('Acme');
  await expectSound(page, 'login');
  await hands.fill({ Password: PASSWORD });
  await hands.press('Log in');
  await hands.follow('Job 2');
  await shows(page, '#draft', /was due for calibration on 2016-01-10.*Only a signatory/);
  await it.daemon.stop();
  await hands.fill({ Conditions: 'Typed while the daemon was away' });
  await it.start();
  await shows(page, '#login', /Log in/);
  await hands.fill({ Name: 'head', Password: PASSWORD });
  await hands.press('Log in');
  await shows(page, '#saved', /^Saved$/);
  await hands.fill({ 'Reason for accepting the reservations': 'Found in order since.', "Room's temperature": '23 C' });
  await expectSound(page, 'reservation');
  await hands.press('Issue the certificate');
  await shows(page, '.issued', /by The head.*Accepted: Found in order since/);

  await it.flip('blockage 1 %');
  await sweep({ purpose: 'check' });
  await hands.follow('Checks');
  await shows(page, '.failure', /has not passed since.*C-1.*Acme/);
  await expectSound(page, 'checks');
  await hands.follow('C-1');
  await hands.press('Withdraw it');
  await hands.fill({ 'Reason for the withdrawal': 'The capillary was blocked.' });
  await hands.press('Withdraw for good');
  await shows(page, '.issued', /withdrawn on .* by The head: The capillary was blocked/);
  await hands.press('Log out');
  await shows(page, '#login', /Log in/);
  expect(problems).toEqual([]);
});
