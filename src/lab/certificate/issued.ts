// The certificates that have been issued.
import { InputError, Refusal } from '../../common/errors.js';
import {
  type Certificate,
  type Forms,
  type IssuedCertificate,
  pointsOn,
  type Withdrawal,
} from '../../record/certificate.js';
import { sealChecker } from '../../store/chain/audit.js';
import { readNumbers } from '../../store/disk/numbers-file.js';
import type { Tables } from '../../store/format/tables.js';

const placeOf = ({ ledger }: Tables, number: string): number | undefined =>
  ledger.lookUp('certificate by number', number.toLowerCase())[0];

export function successorOf(
  { ledger }: Tables,
  { number }: IssuedCertificate,
): Pick<IssuedCertificate, 'number'> | undefined {
  const place = ledger.lastOf('successor of certificate', number) ?? ledger.lastOf('superseder of certificate', number);
  return place === undefined
    ? undefined
    : (ledger.record('certificate', place) ?? { number: 'one that the store has lost' });
}

/** One that the chain knows of still counts if the store has lost it. */
export function withdrawalOf({ ledger }: Tables, { place, number }: IssuedCertificate): Withdrawal | undefined {
  const [link] = ledger.records('link', ledger.lookUp('links of record', `withdrawal ${place}`));
  const lost = link && {
    place,
    number,
    time: link.time,
    by: 'somebody',
    reason: 'the store has lost the reason; run qcfm verify',
  };
  return ledger.record('withdrawal', place) ?? lost;
}

export const isInForce = (tables: Tables, issued: IssuedCertificate): boolean =>
  !successorOf(tables, issued) && !withdrawalOf(tables, issued);

/** Why it is no longer in force, if it is not. */
export function endOf(tables: Tables, issued: IssuedCertificate): string | undefined {
  const successor = successorOf(tables, issued);
  const withdrawal = withdrawalOf(tables, issued);
  if (successor) return `certificate ${issued.number} has been replaced by ${successor.number}`;
  return withdrawal && `certificate ${issued.number} was withdrawn on ${withdrawal.time.slice(0, 10)}`;
}

/** The chain and the file of numbers still know a certificate that the store has lost. */
function takenNumbers(tables: Tables): (number: string) => boolean {
  const noted = new Set(readNumbers(tables.path).map((number) => number.toLowerCase()));
  return (number) =>
    placeOf(tables, number) !== undefined ||
    noted.has(number.toLowerCase()) ||
    tables.ledger.lookUp('links of certificate number', number.toLowerCase()).length > 0;
}

export function findIssued(tables: Tables, number: string): IssuedCertificate {
  const place = placeOf(tables, number);
  if (place === undefined && !takenNumbers(tables)(number))
    throw new InputError(`no certificate ${number} has been issued; qcfm certificates lists them`);
  const found = tables.ledger.record('certificate', place ?? 0);
  if (!found) throw new Refusal(`certificate ${number} was issued, but the store has lost it; a backup may have it`);
  return found;
}

/** For whatever shows it, or builds on it, as the original. */
export function findOriginal(tables: Tables, number: string): IssuedCertificate {
  const issued = findIssued(tables, number);
  const fault = sealChecker(tables)('certificate', issued.place);
  if (fault)
    throw new Refusal(
      `${fault}, so the store no longer has certificate ${number} as it was issued. Run qcfm verify; a backup may have it`,
    );
  return issued;
}

/** Those that hold any of these points, and have not been replaced. They may have been withdrawn. */
export function lastOn(tables: Tables, points: readonly number[]): IssuedCertificate[] {
  const places = new Set(points.flatMap((point) => tables.ledger.lookUp('certificates of point', point)));
  const found = tables.ledger.records(
    'certificate',
    [...places].sort((a, b) => a - b),
  );
  return found.filter((one) => !successorOf(tables, one));
}

export function inForceAmong(tables: Tables, numbers: readonly string[]): IssuedCertificate[] {
  const places = numbers.flatMap((number) => placeOf(tables, number) ?? []);
  return tables.ledger.records('certificate', places).filter((one) => isInForce(tables, one));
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
  const isTaken = takenNumbers(tables);
  for (let count = 1; ; count++) {
    const candidate = amends ? `${stem}${count}` : count > 1 ? `${stem}-${count}` : stem;
    if (!isTaken(candidate)) return candidate;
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
  readonly supersedes?: readonly string[];
  readonly replaced_by?: string;
  readonly withdrawn?: Pick<Withdrawal, 'time' | 'by' | 'reason'>;
}

export function listed(tables: Tables, one: IssuedCertificate): Listed {
  const { customer, customer_address: address, item, serial_number: serial } = one.details;
  const withdrawal = withdrawalOf(tables, one);
  return {
    number: one.number,
    issued: one.authorisation.time,
    authorised_by: one.authorisation.by,
    customer,
    customer_address: address,
    item,
    serial_number: serial,
    amends: one.amends?.number,
    supersedes: one.supersedes,
    replaced_by: successorOf(tables, one)?.number,
    withdrawn: withdrawal && { time: withdrawal.time, by: withdrawal.by, reason: withdrawal.reason },
  };
}

export const listCertificates = (tables: Tables, places: readonly number[]): Listed[] =>
  places.flatMap((place) => tables.ledger.records('certificate', [place]).map((one) => listed(tables, one)));

export const isNumberTaken = (tables: Tables, number: string): boolean => takenNumbers(tables)(number);
