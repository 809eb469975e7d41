import { copyFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect } from 'vitest';
import { pdfOf } from '../../../dist/src/lab/certificate/forms/pdf.js';
import { certificateHtml } from '../../../dist/src/lab/certificate/forms/html.js';
import { linearFit, powers } from '../../../src/physics/fitting/least-squares.js';
import { polynomial, polynomialFit } from '../../../src/physics/fitting/polynomial.js';
import { ELEMENT, qcfm, qcfmJson, ROOT, run, test } from '../../support/basics.js';
import { DETAILS, LABORATORY } from '../../support/large-store.js';

/** The fixture's sweep of 20 points, and its certificate C-1. */
function offline(scene, laboratory = LABORATORY) {
  copyFileSync(join(ROOT, 'test/fixtures/store-v3.db'), join(scene.dir, 'qcfm.db'));
  const config = scene.write('qcfm.yaml', { gas: 'N2', element: ELEMENT, state_dir: '.', laboratory });
  const of = (name, args) => ['certificate', ...args, '-c', config, '-o', join(scene.dir, name)];
  const sweep = ['--sweep', 1, '--as-recorded', '--details', scene.write('details.yaml', DETAILS)];
  return {
    issued: (name) => qcfmJson(...of(name, ['C-1'])),
    draft: (name, ...more) => qcfmJson(...of(name, [...sweep, ...more])),
    refused: (name, ...more) => qcfm(...of(name, [...sweep, ...more])),
    read: (name) => readFileSync(join(scene.dir, name)),
  };
}

const visibleText = (html) =>
  html
    .replace(/<head>[^]*<\/head>|<title>.*?<\/title>/g, '')
    .replace(/<[^>]*>/g, ' ')
    .replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code));

/** Every character of the HTML is in the PDF as often, on a page and within its margins. */
async function expectSameContent(scene, html, pdf) {
  const file = scene.write('same.pdf', Buffer.from(pdf));
  const { stdout } = await run(scene.needs('pdftotext'), ['-bbox', file, '-']);
  const words = [...stdout.matchAll(/xMin="([\d.-]+)" yMin="[\d.-]+" xMax="([\d.]+)" yMax="([\d.]+)">(.*?)<\/word>/g)];
  expect(
    words.filter(([, left, right, bottom]) => left < 40 || right > 556 || bottom > 830).map((word) => word[4]),
  ).toEqual([]);
  const printed = (await run(scene.needs('pdftotext'), ['-raw', file, '-'])).stdout.normalize('NFKC');
  const count = (text, part) => text.split(part).length - 1;
  const wanted = visibleText(html).normalize('NFKC');
  expect([...new Set(wanted.replace(/\s/g, ''))].filter((sign) => count(printed, sign) < count(wanted, sign))).toEqual(
    [],
  );
  const numbers = new Set(wanted.match(/\d+\.\d+/g));
  expect([...numbers].filter((number) => count(printed, number) < count(wanted, number))).toEqual([]);
  return printed;
}

test('a certificate from before there were PDFs has one, the same each time, with its font and all of its HTML', async ({
  scene,
}) => {
  const { issued, read } = offline(scene);
  for (const name of ['a.pdf', 'b.pdf', 'c.html']) await issued(name);
  expect(read('a.pdf').equals(read('b.pdf'))).toBe(true);
  const printed = await expectSameContent(scene, String(read('c.html')), read('a.pdf'));
  const pages = printed.split('\f').slice(0, -1);
  pages.forEach((text, i) => expect(text).toContain(`Calibration certificate C-1 Page ${i + 1} of ${pages.length}`));
  const fonts = (await run(scene.needs('pdffonts'), [join(scene.dir, 'a.pdf')])).stdout.trim().split('\n').slice(2);
  expect(fonts).toEqual(Array(2).fill(expect.stringMatching(/DejaVuSans.* yes +yes +yes/)));
});

test('nothing falls off the page, however long its texts and however wide its table', async ({ scene }) => {
  const draft = await offline(scene).draft('c.html', '--correction-table', '--polynomial', 3);
  const [{ results, ...rest }] = draft.runs;
  const tiny = (result, i) => ({
    ...result,
    ...Object.fromEntries(
      ['standard', 'indication', 'error', 'expanded', 'tolerance'].map((key) => [key, -result[key] * 1e-7]),
    ),
    expanded: result.expanded * 1e-7,
    points: [1, 2],
    k: 2.57,
    verdict: 'conditional-pass',
    notes: [`Note of row ${i}. `.repeat(4)],
  });
  const details = {
    ...DETAILS,
    customer: 'W'.repeat(500),
    item: 'Ωμέγα Жёлтый Łódź Đặng',
    remarks: 'line\n'.repeat(100),
  };
  for (const count of [5, 12, 20]) {
    const runs = [{ ...rest, results: results.slice(0, count).map(tiny) }];
    const html = certificateHtml({
      ...draft,
      details,
      runs,
      corrections: count === 20 ? draft.corrections : undefined,
    });
    expect(await expectSameContent(scene, html, await pdfOf(html, undefined))).toMatch(/DRAFT.* Page 1 of/);
  }
});

test.for([
  ['株式会社', '株 式 会 社'],
  ['شركة', 'ش ر ك ة'],
  ['Acme 🧪', '🧪'],
])('the name %s is refused in a PDF, and is no obstacle to the HTML', async ([name, lacking], { scene }) => {
  const { refused, draft, read } = offline(scene);
  expect(await refused('c.pdf', '--customer', name)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(`cannot show ${lacking}.`),
  });
  await draft('c.html', '--customer', name);
  expect(String(read('c.html'))).toContain(name);
});

test('the printed polynomial and corrections lead from each indication to the standard', async ({ scene }) => {
  const { draft, refused, read } = offline(scene);
  const [{ results }] = (await draft('c.html', '--correction-table', '--polynomial', 2)).runs;
  const [, table, fit] = String(read('c.html')).split(/<h2>(?:Correction table|Fitted polynomial)/);
  const rowsOf = (html) => html.match(/<tr><td>.*<\/tr>/g).map((row) => row.match(/-?[\d.]+(?=<)/g).map(Number));
  const printed = [...fit.matchAll(/a\d<\/th><td>(.*?)</g)].map(([, text]) => Number(text));
  const xs = results.map(({ indication }) => indication);
  const bySvd = linearFit(
    xs.map((x) => powers(x, 3)),
    results.map(({ standard }) => standard),
  );
  printed.forEach((coefficient, i) => expect(coefficient / bySvd.coefficients[i]).toBeCloseTo(1, 7));
  expect(printed).toHaveLength(3);
  for (const [i, { standard, indication, expanded }] of results.entries()) {
    expect(Math.abs(indication + rowsOf(table)[i][1] - standard)).toBeLessThan(expanded / 10);
    expect(Math.abs(rowsOf(fit)[i][3] - bySvd.residuals[i])).toBeLessThan(expanded / 10);
  }
  expect((await refused('c.html', '--polynomial', 6)).code).toBe(2);
});

test('a fit gives back the polynomial that its points lie on, in any unit', () => {
  const coefficients = fc.array(fc.double({ min: -1, max: 1, noNaN: true }), { minLength: 2, maxLength: 6 });
  fc.assert(
    fc.property(coefficients, fc.integer({ min: -7, max: 4 }), (c, decade) => {
      const parts = [0.05, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 1];
      const fit = polynomialFit(
        parts.map((x) => x * 10 ** decade),
        parts.map((x) => polynomial(c, x)),
        c.length - 1,
      );
      expect(polynomial(fit, 0.42 * 10 ** decade)).toBeCloseTo(polynomial(c, 0.42), 9);
    }),
    { seed: 1 },
  );
});

test('plots as found and as left have the same axes', async ({ scene }) => {
  const draft = await offline(scene).draft('c.html');
  const [left] = draft.runs;
  const found = { ...left, results: left.results.slice(0, 5).map((one) => ({ ...one, error: 0.09 * one.standard })) };
  const plots = certificateHtml({ ...draft, runs: [found, left] }).match(/<svg[^]*?<\/svg>/g);
  const [first, second] = plots.map((svg) => svg.match(/<text x[^>]*text-anchor[^>]*>[^<]*/g));
  expect(second).toEqual(first);
  expect(first.map((tick) => tick.split('>')[1]).slice(4)).toEqual(expect.arrayContaining(['10', '40']));
});

test("the sample config's own words count as missing", async ({ scene }) => {
  const traceability = {
    element: 'certificate E-1 of …',
    gauges: 'ENTER the same',
    thermometers: 'ENTERPRISE Ltd, T-3',
  };
  const { missing } = await offline(scene, { ...LABORATORY, name: "ENTER the laboratory's name", traceability }).draft(
    'c.html',
  );
  expect(missing).toEqual(['laboratory.name', 'laboratory.traceability.element', 'laboratory.traceability.gauges']);
});
