import { chromium } from 'playwright-core';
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
  page.on('request', (request) => request.url().startsWith(url) || problems.push(request.url()));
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
