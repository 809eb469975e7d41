// The certificates that have been issued.
import { InputError, Refusal } from '../../common/errors.js';
import { type Certificate, type Forms, type IssuedCertificate, pointsOn } from '../../record/certificate.js';
import type { Tables } from '../../store/format/tables.js';

const placeOf = ({ ledger }: Tables, number: string): number | undefined =>
  ledger.lookUp('certificate by number', number.toLowerCase())[0];

export function successorOf(
  { ledger }: Tables,
  { number }: IssuedCertificate,
): Pick<IssuedCertificate, 'number'> | undefined {
  const [place] = ledger.lookUp('successor of certificate', number);
  return place === undefined
    ? undefined
    : (ledger.record('certificate', place) ?? { number: 'one that the store has lost' });
}

export function findIssued(tables: Tables, number: string): IssuedCertificate {
  const place = placeOf(tables, number);
  if (place === undefined)
    throw new InputError(`no certificate ${number} has been issued; qcfm certificates lists them`);
  const found = tables.ledger.record('certificate', place);
  if (!found) throw new Refusal(`certificate ${number} was issued, but the store has lost it; a backup may have it`);
  return found;
}

/** Those that hold any of the same points, and have not been replaced. */
export function inForceWith(tables: Tables, certificate: Pick<Certificate, 'runs'>): IssuedCertificate[] {
  const places = new Set(
    pointsOn(certificate).flatMap((point) => tables.ledger.lookUp('certificates of point', point)),
  );
  const found = tables.ledger.records(
    'certificate',
    [...places].sort((a, b) => a - b),
  );
  return found.filter((one) => !successorOf(tables, one));
}

export function inForceAmong(tables: Tables, numbers: readonly string[]): IssuedCertificate[] {
  const places = numbers.flatMap((number) => placeOf(tables, number) ?? []);
  return tables.ledger.records('certificate', places).filter((one) => !successorOf(tables, one));
}

/** As they were written when it was issued. */
export function formsOf(tables: Tables, { number, place }: IssuedCertificate): Forms {
  const forms = tables.ledger.record('forms', place);
  if (!forms) throw new Refusal(`the store has lost the text of certificate ${number}`);
  return forms;
}

/** It is made from the time, so that a store that was restored from a backup cannot give it again. */
export function numberFor(tables: Tables, { number, amends }: Certificate, meterId: string, time: string): string {
  if (number !== undefined) return number;
  const stem = amends
    ? `${amends.number.replace(/-A\d+$/, '')}-A`
    : `${meterId}-${time.slice(0, 19).replace(/[-:]/g, '').replace('T', '-')}`;
  for (let count = 1; ; count++) {
    const candidate = amends ? `${stem}${count}` : count > 1 ? `${stem}-${count}` : stem;
    if (!placeOf(tables, candidate)) return candidate;
  }
}

/** One of its points, or of its sweeps', has been corrected, made void or taken since it was issued. */
export function isOutdated({ ledger }: Tables, issued: IssuedCertificate): boolean {
  const own = ledger.points(pointsOn(issued));
  const sweeps = issued.request.points === undefined ? new Set(own.flatMap(({ sweep }) => sweep ?? [])) : [];
  return [...own, ...[...sweeps].flatMap((sweep) => ledger.pointsOf(sweep))]
    .flatMap((point) => [point, ...(point.amendments ?? [])])
    .some(({ time }) => time > issued.authorisation.time);
}

export interface Listed {
  readonly number: string;
  readonly issued: string;
  readonly authorised_by: string;
  readonly customer?: string;
  readonly customer_address?: string;
  readonly item?: string;
  readonly serial_number?: string;
  readonly amends?: string;
  readonly replaced_by?: string;
}

export function listed(tables: Tables, one: IssuedCertificate): Listed {
  const { customer, customer_address: address, item, serial_number: serial } = one.details;
  return {
    number: one.number,
    issued: one.authorisation.time,
    authorised_by: one.authorisation.by,
    customer,
    customer_address: address,
    item,
    serial_number: serial,
    amends: one.amends?.number,
    replaced_by: successorOf(tables, one)?.number,
  };
}

export const listCertificates = (tables: Tables, places: readonly number[]): Listed[] =>
  places.flatMap((place) => tables.ledger.records('certificate', [place]).map((one) => listed(tables, one)));

/** Why the certificates that have been issued leave no room for this one. */
export function clashes(
  tables: Tables,
  draft: Pick<Certificate, 'number' | 'runs' | 'details'>,
  original: IssuedCertificate | undefined,
): (string | undefined)[] {
  const successor = original && successorOf(tables, original);
  // Found and left together may follow a certificate of either alone.
  const sharing = original ? [] : inForceWith(tables, draft);
  const twin = sharing.find(({ runs }) => runs.length >= draft.runs.length);
  const foreign = twin ? undefined : sharing.find(({ details }) => details.customer !== draft.details.customer);
  return [
    successor && `Certificate ${original.number} has been replaced by ${successor.number}; amend that.`,
    twin && `These points are on certificate ${twin.number} already; amend that.`,
    foreign && `Certificate ${foreign.number} has some of these points, and is for another customer; amend that first.`,
    draft.number && placeOf(tables, draft.number) ? `The number ${draft.number} is taken.` : undefined,
  ];
}
