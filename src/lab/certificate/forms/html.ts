// A certificate as one HTML file, for print on A4 or Letter.
import { significant } from '../../../common/format.js';
import { ifKnown } from '../../../common/known.js';
import { VERSION } from '../../../common/version.js';
import type { Certificate, Result, Run, Scale } from '../../../record/certificate.js';
import { SIMULATED } from '../../../record/standard.js';
import { type ErrorPlot, errorPlot } from '../../../report/error-plot.js';
import { Markup, markup } from '../../../report/markup.js';
import { correctionSections } from './corrections-html.js';
import type { Images } from './images.js';
import {
  adjustmentOf,
  amendmentOf,
  characteristicsOf,
  conditionsOf,
  conformityOf,
  dayOf,
  DRAFT,
  headingOf,
  mayClaimAccreditation,
  measuresOf,
  methodOf,
  numberOf,
  ONLY_THIS_ITEM,
  outcomeOf,
  pressureAt,
  required,
  reservationsOf,
  rounded,
  type Rounded,
  successionOf,
  TITLE,
  traceabilityStatement,
  uncertaintyStatement,
  unitStatement,
  verdictText,
} from './wording.js';

const STYLE = markup`
body { font: 9.5pt/1.28 system-ui, sans-serif; color: #000; background: #fff; max-width: 180mm; margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere; }
h1 { font-size: 1.9em; margin: 0.6em 0 0.3em; } h2 { font-size: 1.15em; margin: 0.9em 0 0.2em; break-after: avoid; } p { margin: 0.4em 0; orphans: 3; widows: 3; }
header { border-bottom: 2px solid #000; padding-bottom: 0.4em; white-space: pre-line; } header strong { font-size: 1.25em; }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums; } th, td { text-align: left; vertical-align: top; padding: 0.12em 0.6em 0.12em 0; }
.facts th { width: 13em; } .small .facts th { width: 15.2em; } .facts th { font-weight: 600; } .facts td { white-space: pre-line; } tr, svg, .sign, .end { break-inside: avoid; }
.results { font-size: 0.86em; margin: 0.4em 0; overflow-wrap: normal; } .results :is(th, td) { text-align: right; padding: 0.15em 0 0.15em 0.6em; }
.results td { border-bottom: 1px solid #ccc; white-space: nowrap; } .results td.words { white-space: normal; } .results th { border-bottom: 1px solid #000; vertical-align: bottom; } .results small { font-weight: normal; display: block; }
.short { break-inside: avoid; } svg { display: block; width: 100%; max-height: 70mm; } .small { font-size: 0.86em; } ul { margin: 0.3em 0; padding-left: 1.4em; }
.images { display: flex; justify-content: space-between; margin-bottom: 0.6em; } .images img { max-height: 18mm; max-width: 60mm; object-fit: contain; }
.notice { border: 2px solid #000; padding: 0.4em 0.8em; margin: 0.6em 0; } mark { background: #ffe36e; font-weight: 600; }
.sign { margin-top: 1.4em; border-top: 1px solid #000; padding-top: 0.4em; } .end { text-align: center; font-weight: 600; margin-top: 1.2em; break-before: avoid; }
@page { margin: 13mm 15mm 17mm; @bottom-right { content: "Page " counter(page) " of " counter(pages); font: 8.5pt system-ui, sans-serif; } }
@media print { body { margin: 0; padding: 0; max-width: none; } }`;

/** With the plot and the conditions. A longer run cannot be kept on one page. */
const ROWS_ON_A_PAGE = 14;

/** Each character that could end the string or the style is written as its number. */
const cssText = (text: string): Markup =>
  new Markup(
    `"${text.replace(/[^\p{L}\p{N} ]/gu, (sign) => `\\${sign.codePointAt(0)!.toString(16).padStart(6, '0')} `)}"`,
  );

const marked = (text: string): Markup =>
  markup`${text.split(/(\[MISSING: [^\]]*\])/).map((part, i) => (i % 2 ? markup`<mark>${part}</mark>` : part))}`;

function facts(list: readonly (readonly [string, string | undefined])[]): Markup {
  const rows = list.map(
    ([name, value]) => value && markup`<tr><th scope="row">${name}</th><td>${marked(value)}</td></tr>\n`,
  );
  return markup`<table class="facts">${rows}</table>`;
}

const list = (items: readonly string[]): Markup | false =>
  items.length > 0 && markup`<ul>${items.map((item) => markup`<li>${marked(item)}</li>`)}</ul>`;

interface Column {
  readonly name: string;
  readonly unit?: string;
  readonly isWords?: boolean;
  cell(result: Result, numbers: Rounded): string | undefined;
}

/** A column that is empty in every row is left out. */
function resultTable({ results }: Run, certificate: Certificate, notes: readonly string[]): Markup {
  const { scale, at_item: atItem } = certificate;
  const unit = scale.flow_unit.name;
  const isRepeated = results.some(({ points }) => points.length > 1);
  const hasFactors = results.some(({ k }) => k !== 2);
  const all: Column[] = [
    { name: 'Set point', unit, cell: ({ set_point: flow }) => (flow === undefined ? undefined : significant(flow)) },
    { name: '', cell: ({ direction }) => direction },
    { name: 'n', cell: ({ points }) => (isRepeated ? String(points.length) : undefined) },
    {
      name: `Item's ${atItem?.side}`,
      unit: 'kPa abs.',
      cell: (result) => ifKnown(pressureAt(certificate, result), (pressure) => (pressure / 1000).toFixed(1)),
    },
    { name: 'Standard', unit, cell: (_, { standard }) => standard },
    { name: 'Indication', unit, cell: (_, { indication }) => indication },
    { name: 'Error', unit, cell: (_, { error }) => error[0] },
    { name: 'U', unit, cell: (_, { error }) => error[1] },
    { name: 'Error', unit: '% of reading', cell: (_, { ofReading }) => ofReading?.[0] },
    { name: 'U', unit: '% of reading', cell: (_, { ofReading }) => ofReading?.[1] },
    { name: 'Error', unit: '% of full scale', cell: (_, { ofScale }) => ofScale?.[0] },
    { name: 'k', cell: ({ k }) => (hasFactors ? k.toFixed(2) : undefined) },
    { name: 'T', unit, cell: (_, { tolerance }) => tolerance },
    { name: 'Verdict', isWords: true, cell: ({ verdict }) => verdict && verdictText(verdict) },
    { name: 'Note', isWords: true, cell: (result) => result.notes.map((note) => notes.indexOf(note) + 1).join(', ') },
  ];
  const rows = results.map((result) => ({ result, numbers: rounded(result, scale) }));
  const columns = all.filter((column) => rows.some(({ result, numbers }) => column.cell(result, numbers)));
  const header = columns.map(
    (column) => markup`<th>${column.name}${column.unit && markup` <small>${column.unit}</small>`}</th>`,
  );
  const body = rows.map(
    ({ result, numbers }) =>
      markup`<tr>${columns.map((column) => markup`<td${column.isWords && markup` class="words"`}>${column.cell(result, numbers)}</td>`)}</tr>\n`,
  );
  return markup`<table class="results"><thead><tr>${header}</tr></thead>\n<tbody>${body}</tbody></table>`;
}

function plotOf({ specification, results }: Run, scale: Scale): ErrorPlot {
  return {
    unit: scale.flow_unit.name,
    fullScale: scale.full_scale,
    tolerance: specification?.tolerance,
    errors: results.map(({ standard, is_zero: isZero, ...rest }) => ({ ...rest, flow: standard, isZero })),
  };
}

function runSection(run: Run, certificate: Certificate): Markup {
  const { scale } = certificate;
  const notes = [...new Set(run.results.flatMap((result) => result.notes))];
  const others = certificate.runs.filter((other) => other !== run).map((other) => plotOf(other, scale));
  const figure = errorPlot(plotOf(run, scale), others);
  return markup`<section${run.results.length <= ROWS_ON_A_PAGE && markup` class="short"`}><h2>${headingOf(run)}</h2>
<p>${unitStatement(certificate)}</p>
${resultTable(run, certificate, notes)}
${notes.map((note, i) => markup`<p class="small"><strong>Note ${i + 1}.</strong> ${note}</p>`)}
${notice('Departures from the method', run.departures)}
${run.warnings && markup`<div class="small"><strong>Warnings of the sweep</strong>${list(run.warnings)}</div>\n`}<p><strong>Conformity.</strong> ${conformityOf(run)}</p>
${figure}<p class="small">The bars are U${run.specification && ', and the shaded band is the tolerance'}.</p>
<div class="small">${facts([...characteristicsOf(run, scale), ...run.conditions])}</div></section>`;
}

function imageRow(certificate: Certificate, { logo, mark }: Images): Markup | false {
  const images = [
    ...(logo ? [markup`<img src="${logo}" alt="The laboratory's logo">`] : []),
    ...(mark && mayClaimAccreditation(certificate) ? [markup`<img src="${mark}" alt="Accreditation mark">`] : []),
  ];
  return images.length > 0 && markup`<div class="images">${images}</div>\n`;
}

const notice = (title: string, items: readonly string[]): Markup | false =>
  items.length > 0 && markup`<div class="notice"><strong>${title}</strong>${list(items)}</div>`;

export function certificateHtml(certificate: Certificate, images: Images = {}): string {
  const { laboratory, details, scale, authorisation, runs, assurance } = certificate;
  const number = numberOf(certificate);
  const inUnit = (flow: number | undefined): string | undefined =>
    flow === undefined ? undefined : `${significant(flow)} ${scale.flow_unit.name}`;
  const amendment = amendmentOf(certificate);
  const succession = successionOf(certificate);
  const isSimulated = assurance?.is_simulated === true;
  const accreditation = mayClaimAccreditation(certificate) && assurance?.accreditation;
  const footer = authorisation ? `${TITLE} ${number}` : DRAFT;
  const isDoubtful = runs.some(
    (run) =>
      run.departures.length > 0 || run.warnings !== undefined || run.results.some(({ notes }) => notes.length > 0),
  );
  return markup`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>${authorisation ? footer : `Draft ${TITLE.toLowerCase()}`}</title><style>${STYLE}
@page { @bottom-left { content: ${cssText(footer)}; font: 8.5pt system-ui, sans-serif; }${isSimulated && markup` @top-center { content: ${cssText(SIMULATED)}; font: bold 8.5pt system-ui, sans-serif; }`} }</style></head><body${isSimulated && markup` class="simulated"`}>
${imageRow(certificate, images)}<header><strong>${marked(required(laboratory.name, 'laboratory'))}</strong>
${marked(required(laboratory.address, 'address'))}, ${marked(required(laboratory.country, 'country'))}${accreditation && `\n${accreditation}`}</header>
<h1>${TITLE}</h1>
${isSimulated && markup`<p class="notice"><strong>${SIMULATED}.</strong></p>`}
${!authorisation && markup`<div class="notice"><strong>${DRAFT}</strong>${list([...certificate.obstacles, ...(assurance?.assumptions ? [assurance.assumptions] : [])])}</div>`}
${amendment && markup`<p class="notice">${marked(amendment)}</p>`}
${succession && markup`<p class="notice">${succession}</p>`}
${notice('Reservations', reservationsOf(certificate))}
${facts([
  ['Certificate number', number],
  [
    'Customer',
    `${required(details.customer, 'customer')}\n${required(details.customer_address, "customer's address")}`,
  ],
  ['Item', required(details.item, 'item')],
  ['Manufacturer', details.manufacturer],
  ['Model', details.model],
  ['Serial number', required(details.serial_number, 'serial number')],
  ['Full scale', inUnit(scale.full_scale)],
  [
    'Resolution',
    certificate.missing.includes('resolution')
      ? required(undefined, 'resolution')
      : (inUnit(scale.resolution) ?? 'That of floating-point numbers'),
  ],
  ['Condition of the item', details.item_condition],
  ['Received', details.received],
  ['Calibrated', `${[...new Set([certificate.begun, certificate.ended].map(dayOf))].join(' to ')} (UTC)`],
  ['Place', details.location ?? 'The laboratory, at the address above'],
  ['Gas', certificate.gas],
  ["The item's gas setting", scale.device_gas],
  ...measuresOf(certificate),
  ['Conditions', conditionsOf(certificate)],
  ['Adjustment made', adjustmentOf(certificate)],
  ...runs.map((run) => [headingOf(run), outcomeOf(run)] as const),
  ['Remarks', details.remarks],
])}
${isDoubtful && markup`<p><strong>Notes or departures from the method stand beside the results.</strong></p>`}
<h2>Method</h2><p>${methodOf(certificate)}</p>
<h2>Uncertainty</h2><p>${uncertaintyStatement(certificate)}</p>
<h2>Traceability</h2><p>${traceabilityStatement(certificate)}</p>
<div class="small">${facts([
    ...certificate.equipment.map(
      ({ name, description, traceability }) =>
        [name, `${description}\n${required(traceability, 'traceability')}`] as const,
    ),
    ['Checked', assurance?.checked.join('\n')],
    ['Not checked', assurance?.unchecked.join('\n')],
    ['Raw data', `${certificate.record}; qcfm ${VERSION}`],
  ])}</div>
<div class="sign"><p>${ONLY_THIS_ITEM}</p>
${facts([
  ['Measured by', assurance?.operators.join(', ')],
  ['Authorised by', authorisation?.by ?? 'Nobody yet: this is a draft'],
  ['Date of issue', authorisation && `${dayOf(authorisation.time)} (UTC)`],
])}</div>
${runs.map((run) => runSection(run, certificate))}${correctionSections(certificate)}
<p class="end">End of certificate ${certificate.number}</p>
</body></html>
`.text;
}
