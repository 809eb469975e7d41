import { join } from 'node:path';
import axe from 'axe-core';
import { chromium } from 'playwright-core';
import { expect } from 'vitest';
import { until } from './basics.js';

const QUIET = [
  '--disable-gpu',
  '--disable-quic',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

/** A page in the system's Chromium. `problems` collects its script errors and its requests to anywhere else. */
export async function openPage(scene, url, viewport = { width: 1366, height: 900 }) {
  const browser = await chromium.launch({ executablePath: scene.needs('chromium'), args: QUIET });
  scene.defer(() => browser.close());
  const page = await browser.newPage({ viewport });
  const problems = [];
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('console', (message) => /Content Security Policy/.test(message.text()) && problems.push(message.text()));
  page.on('request', (request) => request.url().replace('blob:', '').startsWith(url) || problems.push(request.url()));
  await page.goto(url);
  return { page, problems };
}

export const shows = (page, selector, pattern) => {
  let text;
  return until(
    async () => pattern.test((text = (await page.textContent(selector)).replace(/\s+/g, ' ').trim())),
    () => `${selector} to match ${pattern}; it is "${text}"`,
    60_000,
  );
};

const LOOKS = [
  ['light', undefined],
  ['dark', { width: 390, height: 844 }],
];

/** The screen passes axe-core, as it is and in the dark on a phone, where nothing is wider than the phone. */
export async function expectSound(page, name) {
  const usual = page.viewportSize();
  if (!(await page.evaluate('"axe" in window'))) await page.evaluate(axe.source);
  for (const [colorScheme, viewport = usual] of LOOKS) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize(viewport);
    const { violations } = await page.evaluate('axe.run({ resultTypes: ["violations"] })');
    const faults = violations.flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html.slice(0, 200)}`));
    const folder = process.env.QCFM_SCREENSHOTS;
    if (folder) await page.screenshot({ path: join(folder, `${name}-${colorScheme}.png`), fullPage: true });
    expect(faults, `${name}, ${colorScheme}`).toEqual([]);
    expect(await page.evaluate('document.documentElement.scrollWidth'), name).toBeLessThanOrEqual(viewport.width);
  }
  await page.emulateMedia({ colorScheme: 'light' });
  await page.setViewportSize(usual);
}

/** What a person does on the page, by the words that they see. */
export function handsOn(page) {
  const field = (label) => page.getByLabel(label, { exact: true });
  const press = (name) => page.getByRole('button', { name, exact: true }).click();
  return {
    field,
    press,
    follow: (name) => page.getByRole('link', { name, exact: true }).first().click(),
    async fill(fields) {
      for (const [label, text] of Object.entries(fields)) await field(label).fill(text);
    },
    choose: (label, option) => field(label).selectOption({ label: option }),
    async download(name) {
      const [file] = await Promise.all([page.waitForEvent('download'), press(name)]);
      return file.path();
    },
  };
}
