// What people tell a certificate, and what of that it still lacks.
import { InputError } from '../../common/errors.js';
import type { CertificateRequest } from '../../config/certificate-schema.js';
import type { AmendedPoint } from '../../record/amendments.js';
import { type Certificate, DETAILS, type Details, type IssuedCertificate } from '../../record/certificate.js';
import { filledIn } from '../../record/laboratory.js';

const REQUIRED: readonly (keyof Details)[] = ['customer', 'customer_address', 'item', 'serial_number', 'conditions'];

export function detailsOf([point]: readonly AmendedPoint[], request: CertificateRequest): Details {
  const { model, serial_number: serial } = point?.device_identity ?? {};
  if (serial && (request.serial_number ?? serial) !== serial)
    throw new InputError(`the device's serial number is recorded as ${serial}, and not ${request.serial_number}`);
  if (point && (request.received ?? '') > new Date(Date.parse(point.time) + 86_400_000).toISOString().slice(0, 10))
    throw new InputError(`the item cannot have been received on ${request.received}, after it was calibrated`);
  const typed: Details = Object.fromEntries(
    DETAILS.map((key) => [key, REQUIRED.includes(key) ? filledIn(request[key]) : request[key]]),
  );
  return { ...typed, model: typed.model ?? model, serial_number: typed.serial_number ?? serial };
}

export function missingFrom(
  { laboratory, details, equipment, scale, amends }: Omit<Certificate, 'missing' | 'obstacles'>,
  hasLine: boolean,
  keyOfElement: string,
): string[] {
  const [element, gauges, thermometers] = equipment.map(({ traceability }) => traceability);
  const required = {
    'laboratory.name': laboratory.name,
    'laboratory.address': laboratory.address,
    'laboratory.country': laboratory.country,
    [keyOfElement]: element,
    'laboratory.traceability.gauges': gauges,
    'laboratory.traceability.thermometers': thermometers,
    customer: details.customer,
    customer_address: details.customer_address,
    item: details.item,
    serial_number: details.serial_number,
    conditions: details.conditions ?? details.room_temperature,
    // A device that sends floating-point numbers has no step to speak of.
    ...(!hasLine && { resolution: scale.resolution }),
    ...(amends && { reason: filledIn(amends.reason) }),
  };
  return Object.entries(required).flatMap(([key, value]) => (value === undefined ? key : []));
}

/** An amendment takes over whatever it is not told. A null takes something away. */
export function withOriginal(written: object, original: IssuedCertificate | undefined): Record<string, unknown> {
  const given = JSON.parse(JSON.stringify(written)) as Record<string, unknown>;
  const withoutNulls = (keys: object): Record<string, unknown> =>
    Object.fromEntries(Object.entries(keys).filter(([, value]) => value !== null));
  if (!original) return withoutNulls(given);
  const isChosenAnew = 'sweep' in given || 'points' in given;
  const own = ['number', 'reason', 'accept', 'reprocess', ...(isChosenAnew ? ['sweep', 'points', 'as_left'] : [])];
  const kept = Object.entries(original.request).filter(([key]) => !own.includes(key));
  return withoutNulls({ ...Object.fromEntries(kept), ...given });
}
