import { percent, roundTogether, significant } from '../common/format.js';
import { VERSION } from '../common/version.js';
import type { BudgetLine, FlowCase } from '../physics/flow/uncertainty.js';
import { SIMULATED } from '../record/standard.js';
import { markup, type Markup } from './markup.js';
import { plot } from './plot.js';

/** One flow set against another. Flows in mol/s; `u` is the relative standard uncertainty of their difference. */
export interface Compared {
  readonly name: string;
  readonly label?: string;
  readonly gas: string;
  readonly conditions: FlowCase['conditions'];
  readonly dean: number;
  readonly tested: number;
  readonly standard: number;
  readonly u: number;
  readonly remark?: string;
}

/** The same where the standard's flow is as good as zero, so that only the difference means anything. */
export interface AtZero extends Omit<Compared, 'u'> {
  /** The standard uncertainty of the difference, and the size of 1 sccm, in mol/s. */
  readonly uError: number;
  readonly perSccm: number;
  readonly sccmAt: string;
}

export interface Comparison {
  /** What `tested` and `standard` are, such as "meter" and "reference". */
  readonly tested: string;
  readonly standard: string;
  readonly note: string;
  readonly rows: readonly Compared[];
  readonly zeros?: readonly AtZero[];
}

export interface ReportUnit {
  readonly name: string;
  /** In mol/s of that gas. */
  sizeFor(gas: string): number;
}

const MICROMOLES: ReportUnit = { name: 'µmol/s', sizeFor: () => 1e-6 };

export type Facts = readonly (readonly [string, string])[];

export interface Report {
  readonly title: string;
  readonly summary: Facts;
  readonly warnings: readonly string[];
  /** Where the points come from, and how they were read. */
  readonly data: Facts;
  readonly comparisons: readonly Comparison[];
  readonly budget: {
    readonly title: string;
    readonly value: number;
    readonly unit: string;
    readonly lines: readonly BudgetLine[];
  };
  /** Sensor, instrument, serial number, correction. */
  readonly instruments: readonly (readonly string[])[];
  readonly settings: readonly { readonly title: string; readonly facts: Facts }[];
  readonly config?: string;
  readonly isSimulated?: boolean;
}

const STYLE = markup`
body { font: 10.5pt/1.4 system-ui, sans-serif; color: #000; background: #fff; max-width: 50em; margin: 2em auto; padding: 0 1em; }
h1 { font-size: 1.6em; margin-bottom: 0; overflow-wrap: anywhere; } h2 { font-size: 1.15em; margin-top: 1.6em; break-after: avoid; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; } table.grid { width: 100%; font-size: 0.88em; }
th, td { padding: 0.15em 0.9em 0.15em 0; text-align: left; vertical-align: top; } td { overflow-wrap: anywhere; }
.grid td.text { min-width: 3.4em; } .grid td.text:last-child { overflow-wrap: break-word; } .grid td.text:first-child { min-width: 5em; }
.grid thead th { border-bottom: 1px solid #000; vertical-align: bottom; } .grid td { border-bottom: 1px solid #ddd; }
.number { text-align: right; } td.number { white-space: nowrap; } tr, svg, pre, .facts { break-inside: avoid; }
.warning { border-left: 4px solid #000; padding-left: 0.7em; } pre { border: 1px solid #bbb; padding: 0.7em; white-space: pre-wrap; }
@page { margin: 16mm; } @media print { body { margin: 0; padding: 0; max-width: none; } }`;

/** Columns from `first` to `last` are numbers. */
function grid(
  header: readonly string[],
  rows: readonly (readonly string[])[],
  first = Infinity,
  last = Infinity,
): Markup {
  const kind = (i: number): string => (i >= first && i <= last ? 'number' : 'text');
  return markup`<table class="grid"><thead><tr>${header.map((cell, i) => markup`<th class="${kind(i)}">${cell}</th>`)}</tr></thead>
<tbody>${rows.map((row) => markup`<tr>${row.map((cell, i) => markup`<td class="${kind(i)}">${cell}</td>`)}</tr>\n`)}</tbody></table>`;
}

function facts(list: Facts): Markup {
  return markup`<table class="facts">${list.map(([name, value]) => markup`<tr><th scope="row">${name}</th><td>${value}</td></tr>`)}</table>`;
}

export const deviationOf = (row: Compared): number => row.tested / row.standard - 1;
/** The deviation over its expanded uncertainty, k = 2. */
export const enOf = (row: Compared): number => deviationOf(row) / (2 * row.u);

const nameOf = ({ name, label }: AtZero | Compared): string => [name, label].filter(Boolean).join(': ');

function deviationPlot(
  { tested, standard, rows }: Comparison,
  xLabel: string,
  xOf: (row: Compared) => number,
  logX = false,
): Markup {
  return plot({
    title: `Deviation of the ${tested} from the ${standard}, against ${xLabel}`,
    xLabel,
    yLabel: `${tested} / ${standard} − 1 (%)`,
    logX,
    baseline: 0,
    series: [...new Set(rows.map(({ gas }) => gas))].map((name) => ({
      name,
      points: rows
        .filter(({ gas }) => gas === name)
        .map((row) => ({ x: xOf(row), y: deviationOf(row) * 100, error: row.u * 200 })),
    })),
  });
}

/** The plots by which the paper tests its model, figures 3 to 5. */
function diagnosis(one: Comparison): Markup {
  const byPressure = deviationPlot(
    one,
    'mean pressure (P1 + P2)/2 (kPa)',
    ({ conditions }) => (conditions.p1 + conditions.p2) / 2000,
  );
  const byDean = one.rows.some(({ dean }) => dean > 0) && deviationPlot(one, 'Dean number De', ({ dean }) => dean);
  return markup`<h2>Deviation against pressure</h2>
${byPressure}<p>A trend at low pressure points to K_slip, and a straight slope to the gas's virials.</p>
${byDean && markup`<h2>Deviation against the Dean number</h2>\n${byDean}<p>A trend above De = 16 points to the coil's radius, its straight length or the bore's shape.</p>`}`;
}

function atZero({ tested, standard, zeros = [] }: Comparison, unit: ReportUnit): Markup | false {
  const cells = zeros.map((row) => {
    const error = row.tested - row.standard;
    const inUnitsOf = (size: number): string[] => roundTogether(error / size, (2 * row.uError) / size);
    return [nameOf(row), row.gas, ...inUnitsOf(unit.sizeFor(row.gas)), ...inUnitsOf(row.perSccm), row.remark ?? ''];
  });
  const header = ['point', 'gas', `error (${unit.name})`, `U (${unit.name})`, 'error (sccm)', 'U (sccm)', 'remarks'];
  return (
    zeros.length > 0 &&
    markup`<h2>The ${tested} at zero flow</h2>
<p>The ${standard}'s flow cannot be told from zero here, so the error is given as a flow, and is in no plot or mean. Plain sccm are at the meter's standard conditions, ${zeros[0]?.sccmAt}.</p>${grid(header, cells, 2, 5)}`
  );
}

function comparison(one: Comparison, unit: ReportUnit): Markup {
  const { tested, standard, note, rows } = one;
  const flowOf = (row: Compared): number => Math.abs(row.standard) / unit.sizeFor(row.gas);
  const flows = rows.map(flowOf);
  const figure = deviationPlot(
    one,
    `${standard} flow (${unit.name})`,
    flowOf,
    Math.max(...flows) > 8 * Math.min(...flows),
  );
  const cells = rows.map((row) => [
    nameOf(row),
    row.gas,
    ...[row.conditions.p1 / 1000, row.conditions.p2 / 1000, row.conditions.temperature - 273.15].map((value) =>
      value.toFixed(3),
    ),
    ...[row.standard, row.tested].map((flow) => (flow / unit.sizeFor(row.gas)).toPrecision(6)),
    ...roundTogether(deviationOf(row) * 100, row.u * 200),
    enOf(row).toFixed(2).replace('-0.00', '0.00'),
    [Math.abs(enOf(row)) > 1 && '|En| > 1', row.remark?.replace(/,(?! )/g, ', ')].filter(Boolean).join(', '),
  ]);
  const header = [
    'point',
    'gas',
    'P1 (kPa)',
    'P2 (kPa)',
    'T (°C)',
    `${standard} (${unit.name})`,
    `${tested} (${unit.name})`,
    'deviation (%)',
    'U (%)',
    'En',
    'remarks',
  ];
  const within = rows.filter((row) => Math.abs(enOf(row)) <= 1).length;
  return markup`<h2>Deviation of the ${tested} from the ${standard}</h2>
${figure}<p>Error bars and U are expanded uncertainties (k = 2), and En is the deviation over U. ${note}
${within} of ${rows.length} points have |En| ≤ 1.</p>${grid(header, cells, 2, 9)}
${tested === 'meter' && diagnosis(one)}`;
}

/** One HTML file that needs nothing else. */
export function renderReport(report: Report, made: Date, unit = MICROMOLES): string {
  const { title, budget } = report;
  const line = (name: string, u: number, share: number): string[] => [
    name,
    significant(u * 1e6, 2),
    budget.value ? percent(u / Math.abs(budget.value)) : '',
    percent(share, 1),
  ];
  const budgetRows = [
    ...budget.lines.map(({ input, u, share }) => line(input.replaceAll('_', ' '), u, share)),
    line('combined (k = 1)', Math.hypot(...budget.lines.map(({ u }) => u)), 1),
  ];
  return markup`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${title}</title><style>${STYLE}${report.isSimulated && markup`@page { @top-center { content: "${SIMULATED}"; font: bold 9pt system-ui, sans-serif; } }`}</style></head><body>
<h1>${title}</h1>${report.isSimulated && markup`<p class="warning"><strong>${SIMULATED}.</strong></p>`}
<p>Made ${made.toISOString().slice(0, 16).replace('T', ' ')} UTC by qcfm ${VERSION}. Flow model: R. F. Berg, Metrologia 42 (2005) 11, and its erratum, 43 (2006) 183.</p>
${facts(report.summary)}
${report.warnings.map((warning) => markup`<p class="warning">${warning}</p>`)}
${report.comparisons.map((one) => [one.rows.length > 0 && comparison(one, unit), atZero(one, unit)])}
<h2>${budget.title}</h2>${grid(['input', `standard uncertainty (${budget.unit})`, 'relative', 'of variance'], budgetRows, 1)}
<h2>Data</h2>${facts(report.data)}
<h2>Instruments</h2>
${report.instruments.length ? grid(['sensor', 'instrument', 'serial number', 'in software'], report.instruments) : markup`<p>The config names none.</p>`}
${report.settings.map((settings) => markup`<h2>${settings.title}</h2>${facts(settings.facts)}`)}
${report.config && markup`<h2>Config block</h2><pre>${report.config}</pre>`}
</body></html>
`.text;
}
