// The correction table and the fitted polynomial of a certificate.
import { roundTogether, significant } from '../../../common/format.js';
import type { Certificate, Corrections, Result } from '../../../record/certificate.js';
import { type Markup, markup } from '../../../report/markup.js';
import { COEFFICIENT_DIGITS } from '../corrections.js';

type Column = readonly [name: string, unit: string | undefined, cell: (result: Result, row: number) => string];

const POWERS = ['', ' x', ' x²', ' x³', ' x⁴', ' x⁵'];

const like = (value: number, { expanded }: Result): string => roundTogether(value, expanded)[0];

function table(results: readonly Result[], unit: string, more: readonly Column[]): Markup {
  const hasBothWays = results.some(({ direction }) => direction === 'down');
  const columns: readonly Column[] = [
    ['Indication', unit, (one) => like(one.indication, one)],
    ...(hasBothWays ? [['Reached going', undefined, ({ direction = '' }) => direction] satisfies Column] : []),
    ...more,
    ['U', unit, (one) => like(one.expanded, one)],
  ];
  const header = columns.map(([name, of]) => markup`<th>${name}${of && markup` <small>${of}</small>`}</th>`);
  const rows = results.map(
    (one, i) => markup`<tr>${columns.map(([, , cell]) => markup`<td>${cell(one, i)}</td>`)}</tr>\n`,
  );
  return markup`<table class="results"><thead><tr>${header}</tr></thead>\n<tbody>${rows}</tbody></table>`;
}

function tableSection(results: readonly Result[], unit: string, of: string): Markup {
  return markup`<section class="short"><h2>Correction table</h2>
<p>Add the correction to an indication of the item${of} to get the standard's flow.</p>
${table(results, unit, [
  ['Correction', unit, (one) => like(-one.error, one)],
  ['Corrected flow', unit, (one) => like(one.standard, one)],
])}</section>`;
}

function fitSection(
  results: readonly Result[],
  unit: string,
  of: string,
  fit: Required<Corrections>['polynomial'],
): Markup {
  const { coefficients, residuals } = fit;
  const indications = results.map(({ indication }) => indication);
  const [least, most] = [Math.min(...indications), Math.max(...indications)].map((one) => significant(one, 4));
  const formula = coefficients.map((_, i) => `a${i}${POWERS[i]}`).join(' + ');
  const spread = Math.sqrt(
    residuals.reduce((sum, one) => sum + one ** 2, 0) / (residuals.length - coefficients.length),
  );
  const facts = [
    ...coefficients.map((value, i) => [`a${i}`, value.toExponential(COEFFICIENT_DIGITS - 1)]),
    ['Standard deviation', `${roundTogether(spread, spread)[1]} ${unit}`],
  ];
  return markup`<section class="short"><h2>Fitted polynomial</h2>
<p>The standard's flow is ${formula}, where x is the indication of the item${of}, and both are in ${unit}. It is an unweighted least-squares fit, and holds from x = ${least} to ${most} only. The residual is the standard's flow minus the polynomial. U is that of the result, and does not include the residual.</p>
<table class="facts">${facts.map(([name, value]) => markup`<tr><th scope="row">${name}</th><td>${value}</td></tr>\n`)}</table>
${table(results, unit, [
  ['Standard', unit, (one) => like(one.standard, one)],
  ['Polynomial', unit, (one, i) => like(one.standard - residuals[i]!, one)],
  ['Residual', unit, (one, i) => like(residuals[i]!, one)],
])}</section>`;
}

export function correctionSections({ corrections, runs, scale }: Certificate): Markup | undefined {
  const run = runs.at(-1);
  if (!corrections || !run) return undefined;
  const results = corrections.rows.flatMap((row) => run.results[row] ?? []);
  const unit = scale.flow_unit.name;
  const of = run.stage ? ` ${run.stage}` : '';
  const leftOut = run.results.length - results.length;
  return markup`${corrections.has_table && tableSection(results, unit, of)}${corrections.polynomial && fitSection(results, unit, of, corrections.polynomial)}${leftOut > 0 && markup`<p class="small">Results that are left out of the corrections, for the reasons in their notes: ${leftOut}.</p>`}`;
}
