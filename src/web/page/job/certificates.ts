// Drafting, authorising and downloading certificates.
import type { Lists } from '../../../worker/jobs.js';
import { byId, create, fill, setText } from '../dom.js';
import { attempt, command, read } from './daemon.js';
import { field, link, onSubmit, setOptions, setTable, valuesOf } from './widgets.js';

const FORM = 'certificate';
const FORMS = [
  ['html', 'HTML'],
  ['csv', 'CSV'],
  ['dcc', 'DCC'],
] as const;

/** The draft that the operator has been shown. Any edit withdraws it. */
let reviewed: { readonly request: Record<string, unknown>; readonly digest: string } | undefined;

/** Until something is entered, the form follows the newest sweep. */
let isUntouched = true;

const downloads = (query: string): HTMLElement[] =>
  FORMS.map(([format, name]) => link(name, `api/certificate?${query}&format=${format}`));

function requestOf(): Record<string, unknown> {
  const { computed, sweep, ...rest } = valuesOf(FORM);
  const isOfSweep = rest.points === undefined && rest.amend === undefined;
  return { ...rest, ...(isOfSweep && { sweep }), ...(computed && { reprocess: computed === 'reprocess' }) };
}

function withdraw(): void {
  reviewed = undefined;
  byId('draft').hidden = true;
  const isAmendment = field(FORM, 'amend').value !== '';
  const hasSweep = !isAmendment && field(FORM, 'points').value.trim() === '';
  byId('amending').hidden = byId('reason-row').hidden = field(FORM, 'reason').disabled = !isAmendment;
  byId('sweep-row').hidden = field(FORM, 'sweep').disabled = !hasSweep;
}

/** Whatever was typed was meant for another certificate. */
function clear(amend = ''): void {
  byId<HTMLFormElement>(FORM).reset();
  field(FORM, 'amend').value = amend;
  isUntouched = amend === '';
  withdraw();
}

const queryOf = (request: object): string => `request=${encodeURIComponent(JSON.stringify(request))}`;

/** Its links would otherwise give another draft than the one that can be authorised. */
async function withdrawIfChanged(): Promise<void> {
  const shown = reviewed;
  const now = shown && (await read('draft', queryOf(shown.request)).catch(() => undefined));
  if (!shown || shown !== reviewed || now?.digest === shown.digest) return;
  withdraw();
  setText('certificate-outcome', '⚠ The record or the config has changed, so make the draft again.');
}

async function draft(): Promise<undefined> {
  withdraw();
  const request = requestOf();
  const query = queryOf(request);
  const { certificate, digest, warnings } = await read('draft', query);
  if (JSON.stringify(request) !== JSON.stringify(requestOf())) return undefined;
  const { missing, obstacles, details, amends, record } = certificate;
  const blocking = [...(missing.length ? [`It lacks: ${missing.join(', ').replaceAll('_', ' ')}.`] : []), ...obstacles];
  const lines = [
    `For ${details.customer ?? '?'}, serial number ${details.serial_number ?? '?'}, from ${record}.`,
    ...(amends ? [`It replaces ${amends.number}. ${amends.change}`] : []),
    ...warnings.map((warning) => `⚠ ${warning}`),
    ...blocking.map((reason) => `✕ ${reason}`),
  ];
  fill('draft-notes', lines, (line) => create('li', line));
  byId('draft-links').replaceChildren(...downloads(query));
  byId('authorise').hidden = blocking.length > 0;
  byId('draft').hidden = false;
  reviewed = { request, digest };
  return undefined;
}

async function authorise(): Promise<string> {
  const shown = reviewed;
  if (!shown) throw new Error('Make the draft again.');
  // Issuing changes the record, which must not count against this draft.
  reviewed = undefined;
  byId('draft').hidden = true;
  const { number, warning } = await command('authorise', {
    ...shown,
    by: field('authorise', 'by').value,
  });
  clear();
  return `✓ Certificate ${number} is issued. Download it below.${warning ? ` ⚠ But ${warning}.` : ''}`;
}

export function setUpCertificates(): void {
  byId(FORM).addEventListener('input', ({ target }) => {
    isUntouched = false;
    if (target === field(FORM, 'amend')) clear(field(FORM, 'amend').value);
    withdraw();
  });
  onSubmit(FORM, () => attempt('certificate-outcome', draft));
  onSubmit('authorise', () => attempt('certificate-outcome', authorise));
  withdraw();
}

export function showCertificates({ sweeps, certificates }: Lists): Promise<void> {
  const options = sweeps.map(({ sweep, device }) => [String(sweep), `${sweep}: ${device}`] as const);
  setOptions('certified-sweep', options);
  if (isUntouched && !reviewed) field(FORM, 'sweep').value = options[0]?.[0] ?? '';
  setOptions('as-left', [['', 'none'], ...options]);
  const inForce = certificates.filter((one) => !one.replaced_by);
  setOptions('amend', [['', 'none'], ...inForce.map(({ number }) => [number, number] as const)]);
  const rows = certificates.map((one) => [
    one.number,
    one.issued.slice(0, 10),
    one.customer ?? '',
    one.serial_number ?? '',
    one.authorised_by,
    one.replaced_by ?? '',
  ]);
  setTable(
    'issued',
    rows.length
      ? [['certificate', 'issued', 'customer', 'serial number', 'authorised by', 'replaced by'], ...rows]
      : [],
    ([number = '']) => downloads(`number=${encodeURIComponent(number)}`),
  );
  return withdrawIfChanged();
}
