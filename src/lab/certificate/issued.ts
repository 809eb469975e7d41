// The certificates that have been issued.
import { InputError, Refusal } from '../../common/errors.js';
import { type Certificate, type Forms, type IssuedCertificate, pointsOn } from '../../record/certificate.js';
import type { Lookup } from '../../store/format/lookups.js';
import type { Tables } from '../../store/format/tables.js';

function lookUp({ ledger }: Tables, name: Lookup, key: string): IssuedCertificate | undefined {
  return ledger.records('certificate', ledger.lookUp(name, key))[0];
}

const withNumber = (tables: Tables, number: string): IssuedCertificate | undefined =>
  lookUp(tables, 'certificate by number', number.toLowerCase());

export const successorOf = (tables: Tables, { number }: IssuedCertificate): IssuedCertificate | undefined =>
  lookUp(tables, 'successor of certificate', number);

export function findIssued(tables: Tables, number: string): IssuedCertificate {
  const found = withNumber(tables, number);
  if (!found) throw new InputError(`no certificate ${number} has been issued; qcfm certificates lists them`);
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
    if (!withNumber(tables, candidate)) return candidate;
  }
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
  draft: Pick<Certificate, 'number' | 'runs'>,
  original: IssuedCertificate | undefined,
): (string | undefined)[] {
  const successor = original && successorOf(tables, original);
  // Found and left together may follow a certificate of either alone.
  const twin = original ? undefined : inForceWith(tables, draft).find(({ runs }) => runs.length >= draft.runs.length);
  return [
    successor && `Certificate ${original.number} has been replaced by ${successor.number}; amend that.`,
    twin && `These points are on certificate ${twin.number} already; amend that.`,
    draft.number && withNumber(tables, draft.number) && `The number ${draft.number} is taken.`,
  ];
}
