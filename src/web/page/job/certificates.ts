// Drafting, authorising and downloading certificates.
import type { Draft } from '../../../metrology/certificate/draft.js';
import type { Listed } from '../../../metrology/certificate/issued.js';
import type { Records } from '../../job-routes.js';
import { byId, create, fill } from '../dom.js';
import { attempt, command, read } from './daemon.js';
import { field, link, onSubmit, setOptions, setTable, valuesOf } from './widgets.js';

const FORM = 'certificate';
const FORMS = [
  ['html', 'HTML'],
  ['csv', 'CSV'],
  ['dcc', 'DCC'],
] as const;

/** The draft that the operator has been shown. Any edit withdraws it. */
let reviewed: { readonly request: object; readonly digest: string } | undefined;

const downloads = (query: string): HTMLElement[] =>
  FORMS.map(([format, name]) => link(name, `api/certificate?${query}&format=${format}`));

function requestOf(): object {
  const { computed, sweep, ...rest } = valuesOf(FORM);
  const isOfSweep = rest.points === undefined && rest.amend === undefined;
  return { ...rest, ...(isOfSweep && { sweep }), ...(computed && { reprocess: computed === 'reprocess' }) };
}

function withdraw(): void {
  reviewed = undefined;
  byId('draft').hidden = true;
  const amend = field(FORM, 'amend').value;
  field(FORM, 'reason').disabled = byId('reason-row').hidden = !amend;
  field(FORM, 'sweep').disabled = Boolean(amend || field(FORM, 'points').value.trim());
}

async function draft(): Promise<undefined> {
  withdraw();
  const request = requestOf();
  const query = `request=${encodeURIComponent(JSON.stringify(request))}`;
  const { certificate, digest, warnings } = await read<Draft>(`api/draft?${query}`);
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
  const { number, warning } = await command<Listed & { warning?: string }>('authorise', {
    ...reviewed,
    by: field('authorise', 'by').value,
  });
  // The next certificate must not get this customer by oversight.
  byId<HTMLFormElement>(FORM).reset();
  withdraw();
  return `✓ Certificate ${number} is issued. Download it below.${warning ? ` ⚠ But ${warning}.` : ''}`;
}

export function setUpCertificates(): void {
  byId(FORM).addEventListener('input', withdraw);
  onSubmit(FORM, () => attempt('certificate-outcome', draft));
  onSubmit('authorise', () => attempt('certificate-outcome', authorise));
  withdraw();
}

export function showCertificates({ sweeps, certificates }: Records): void {
  const options = sweeps.map(({ sweep, device }) => [String(sweep), `${sweep}: ${device}`] as const);
  const menu = field(FORM, 'sweep');
  // Unless a draft is open, a new sweep is what the next certificate is for.
  if (!reviewed && options[0] && !byId('certified-sweep').querySelector(`[value="${options[0][0]}"]`)) menu.value = '';
  setOptions('certified-sweep', options);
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
}
