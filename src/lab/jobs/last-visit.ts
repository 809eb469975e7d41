// The customer and the plan of an item that has been here before.
import type { IssuedCertificate } from '../../record/certificate.js';
import { isCheck } from '../../record/job.js';
import { DESCRIPTION_FIELDS, fieldsOfPlan, namesOf, pick } from '../../record/job-fields.js';
import type { Tables } from '../../store/format/tables.js';
import { isInForce } from '../certificate/issued.js';
import { keyOfItem } from './find.js';
import type { Visit } from './offer.js';

export interface Arrival {
  readonly serial?: string;
  readonly driver: string;
  readonly model?: string;
  /** The job that it has come for. */
  readonly job: number;
}

/** No more of an item's newest jobs or certificates than this are looked at. */
const LOOKED_AT = 10;
const CARRIED_OVER = ['customer', 'customer_address', 'item', 'manufacturer', 'model'] as const;

export function lastVisit(tables: Tables, { serial, driver, model, job: own }: Arrival): Visit | undefined {
  if (serial === undefined) return undefined;
  const { ledger } = tables;
  const newest = (kind: 'sweeps' | 'jobs' | 'certificates'): number[] =>
    ledger.lookUp(`${kind} of item`, keyOfItem(serial)).slice(-LOOKED_AT);
  // Two makers may use the same serial number.
  const isSameModel = (other: string | undefined): boolean => !model || !other || keyOfItem(other) === keyOfItem(model);

  const sweeps = ledger.records('sweep', newest('sweeps'));
  const sweep = sweeps.findLast(({ device_identity: one }) => one.driver === driver && isSameModel(one.model));
  if (sweeps.length && !sweep) return undefined;
  const isOfThisItem = (number: unknown): boolean =>
    sweeps.every((one) => one.sweep !== number || one.device_identity.driver === driver);
  const job = ledger
    .records('job', newest('jobs'))
    .findLast(({ job: number, fields, sweeps: [first] }) =>
      Boolean(number !== own && first && isOfThisItem(first.sweep) && isSameModel(fields.model)),
    );
  const isUsable = (one: IssuedCertificate): boolean =>
    isSameModel(one.details.model) && isOfThisItem(Number(one.request.sweep)) && isInForce(tables, one);
  const certificate = ledger
    .records('certificate', newest('certificates'))
    .filter(isUsable)
    .sort((a, b) => a.begun.localeCompare(b.begun))
    .at(-1);

  const isJobNewer = job?.fields.customer !== undefined && job.opened > (certificate?.begun ?? '');
  const details = isJobNewer ? job.fields : (certificate?.details ?? job?.fields);
  const time = sweep?.started ?? certificate?.begun;
  if (time === undefined) return undefined;
  const fields = {
    ...pick(details ?? {}, CARRIED_OVER),
    ...pick(job?.fields ?? {}, namesOf(DESCRIPTION_FIELDS)),
    ...fieldsOfPlan(sweep?.plan),
    ...(job && isCheck(job) && { purpose: 'check' }),
  };
  return { day: time.slice(0, 10), fields };
}
