// The certificates that have been issued.
import { InputError, Refusal } from '../../common/errors.js';
import { type Certificate, type Forms, type IssuedCertificate, pointsOn } from '../../record/certificate.js';
import type { Tables } from '../../store/format/tables.js';

export function findIssued(tables: Tables, number: string): IssuedCertificate {
  const found = tables.records('certificate').find((one) => one.number.toLowerCase() === number.toLowerCase());
  if (!found) throw new InputError(`no certificate ${number} has been issued; qcfm certificates lists them`);
  return found;
}

/** As they were written when it was issued. */
export function formsOf(tables: Tables, { number, place }: IssuedCertificate): Forms {
  const [forms] = tables.records('forms', place);
  if (!forms) throw new Refusal(`the store has lost the text of certificate ${number}`);
  return forms;
}

export function successorOf(
  all: readonly IssuedCertificate[],
  { number }: IssuedCertificate,
): IssuedCertificate | undefined {
  return all.find(({ amends }) => amends?.number === number);
}

/** It is made from the time, so that a store that was restored from a backup cannot give it again. */
export function numberFor(
  { number, amends }: Certificate,
  meterId: string,
  time: string,
  all: readonly IssuedCertificate[],
): string {
  if (number !== undefined) return number;
  const stem = amends
    ? `${amends.number.replace(/-A\d+$/, '')}-A`
    : `${meterId}-${time.slice(0, 19).replace(/[-:]/g, '').replace('T', '-')}`;
  for (let count = 1; ; count++) {
    const candidate = amends ? `${stem}${count}` : count > 1 ? `${stem}-${count}` : stem;
    if (!all.some((one) => one.number.toLowerCase() === candidate.toLowerCase())) return candidate;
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

export function listed(one: IssuedCertificate, all: readonly IssuedCertificate[]): Listed {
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
    replaced_by: successorOf(all, one)?.number,
  };
}

/** Why the certificates that have been issued leave no room for this one. */
export function clashes(
  tables: Tables,
  draft: Pick<Certificate, 'number' | 'runs'>,
  original: IssuedCertificate | undefined,
): (string | undefined)[] {
  const issued = tables.records('certificate');
  const successor = original && successorOf(issued, original);
  const points = pointsOn(draft);
  const isRepeat = (one: IssuedCertificate): boolean => {
    const theirs = new Set(pointsOn(one));
    // Found and left together may follow a certificate of either alone.
    return one.runs.length >= draft.runs.length && points.some((point) => theirs.has(point));
  };
  const twin = original ? undefined : issued.find((one) => !successorOf(issued, one) && isRepeat(one));
  return [
    successor && `Certificate ${original.number} has been replaced by ${successor.number}; amend that.`,
    twin && `These points are on certificate ${twin.number} already; amend that.`,
    issued.some(({ number }) => number.toLowerCase() === draft.number?.toLowerCase())
      ? `The number ${draft.number} is taken.`
      : undefined,
  ];
}
