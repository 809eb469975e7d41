// The calibrations of the standards behind a certificate's points, and what speaks against them.
import { asSentence } from '../../common/format.js';
import type { CertificateRequest } from '../../config/certificate-schema.js';
import { serialsOf, standardsAt } from '../../config/laboratory/standards.js';
import type { Config } from '../../config/load.js';
import { findElement } from '../../config/model/choose-element.js';
import type { Equipment } from '../../record/certificate.js';
import { filledIn } from '../../record/laboratory.js';
import { canonical } from '../../record/settings.js';
import { faultsOf, nameOfRole, nameOfStandard, type Role, ROLES, type Standard } from '../../record/standard.js';
import type { Tables } from '../../store/format/tables.js';
import { dayOf } from './forms/wording.js';
import { reprocesses, type SettledPoint } from './points.js';

export interface Traced {
  readonly equipment: readonly Equipment[];
  readonly reservations: readonly string[];
  /** For the laboratory. */
  readonly warnings: readonly string[];
  /** The standards that lacked a calibration record at any of the points. */
  readonly unrecorded: readonly Role[];
}

interface Question {
  readonly tables: Tables;
  readonly config: Config;
  readonly request: CertificateRequest;
  readonly element: string;
  readonly settled: readonly SettledPoint[];
}

/** In the order of a certificate's equipment. The rest of that is no instrument. */
const ROLES_OF_EQUIPMENT: readonly (readonly Role[])[] = [['element'], ['p1', 'p2'], ['t1', 't2']];

const DUE = /\b(?:due|until|through|expire[sd]?|expiry)\b\D{0,20}(?:\d{1,2}[./]){0,2}((?:19|20)\d\d(?:-\d\d){0,2})\b/gi;
const SERIAL = /\b(?:serials?(?: numbers?| nos?)?|s\/n|sn)\b[\s:#.]*[\w-]*\d/i;

const keyOf = (one: Standard): string => canonical({ ...one, overloaded: undefined });

interface InUse {
  /** The record that the certificate states. */
  readonly stated: Standard;
  /** The config's, if that is another. */
  readonly listed?: Standard;
  /** The one that was frozen with the point. Only a later calibration takes its faults away. */
  readonly frozen?: Standard;
}

/** It states what was frozen with the point; after reprocessing the config's record; and in an amendment its original's. */
function standardsOf(
  { tables, config, request, element }: Question,
  { point, settings }: SettledPoint,
  kept: readonly Standard[],
): InUse[] {
  const serials = serialsOf(settings, findElement(config, element)?.element);
  const inConfig = standardsAt(config.keys, serials, point.time, tables.saved('overloads'));
  const inOriginal = kept.filter(({ calibrated }) => calibrated <= dayOf(point.time));
  return ROLES.flatMap((role): InUse | [] => {
    const ofRole = (standards: readonly Standard[] = []): Standard[] => standards.filter((one) => one.role === role);
    const isOtherElement = role === 'element' && request.real_element !== undefined;
    const [frozen] = isOtherElement ? [] : ofRole(point.standards);
    const [listed] = ofRole(inConfig);
    // An original with several records of one standard does not say which was this point's.
    const original = ofRole(kept).length === 1 ? ofRole(inOriginal)[0] : undefined;
    const record = (reprocesses(request) ? listed : original) ?? frozen ?? listed;
    if (!record) return [];
    const isStillOverloaded = frozen?.overloaded !== undefined && dayOf(frozen.overloaded) >= record.calibrated;
    return {
      stated: isStillOverloaded ? { ...record, overloaded: frozen.overloaded } : record,
      listed: listed && keyOf(listed) !== keyOf(record) ? listed : undefined,
      frozen: frozen && frozen.calibrated >= record.calibrated ? frozen : undefined,
    };
  });
}

const describe = (one: Standard): string =>
  asSentence(
    `${nameOfStandard(one)}: certificate ${one.certificate} by ${one.by}, calibrated on ${one.calibrated}, due on ${one.due}`,
  );

/** The text that stands below the calibration records, one of which takes a line. */
const ownTextOf = ({ traceability, standards = [] }: Equipment): string | undefined =>
  filledIn(traceability?.split('\n').slice(standards.length).join('\n'));

/** A text is no record, but it may plainly contradict the measurement. */
function faultsOfText(name: string, text: string, serials: readonly string[], day: string): string[] {
  const due = [...text.matchAll(DUE)].map((found) => found[1] ?? '').find((date) => date < day.slice(0, date.length));
  const lacking = SERIAL.test(text)
    ? serials.filter((serial) => !text.toLowerCase().includes(serial.toLowerCase()))
    : [];
  const subject = `the traceability of the ${name.toLowerCase()}`;
  return [
    ...(due ? [`${subject} says that a calibration was due in ${due}`] : []),
    ...(lacking.length ? [`${subject} names serial numbers, but not ${lacking.join(' or ')}, which was in use`] : []),
  ];
}

/** `kept` is the equipment of the certificate that is amended, where its own texts still hold. */
export function trace(
  question: Question,
  described: readonly Equipment[],
  kept: readonly Equipment[] | undefined,
): Traced {
  const { settled } = question;
  const keptStandards = kept?.flatMap(({ standards = [] }) => standards) ?? [];
  const used = settled.map((one) => ({ day: dayOf(one.point.time), inUse: standardsOf(question, one, keptStandards) }));
  const all = used.flatMap(({ day, inUse }) => inUse.map((one) => ({ ...one, day })));
  const unrecorded = ROLES.filter((role) =>
    used.some(({ inUse }) => !inUse.some(({ stated }) => stated.role === role)),
  );
  const distinct = [...new Map(all.map(({ stated }) => [keyOf(stated), stated])).values()];
  const days = used.map(({ day }) => day).sort();
  const lastDay = days.at(-1) ?? '';
  const faults = all.flatMap(({ stated, listed, frozen, day }) => {
    const known = [...faultsOf(stated, day), ...(frozen ? faultsOf(frozen, day) : [])];
    const found = listed ? faultsOf(listed, day).filter((fault) => !known.includes(fault)) : [];
    return [...known, ...found.map((fault) => `by its record as corrected since, ${fault}`)];
  });
  const differing = new Set(all.flatMap(({ listed }) => (listed ? nameOfStandard(listed) : [])));
  const warnings = [...differing].map(
    (name) =>
      `The config's record of ${name} differs from the one that this certificate states. Reprocess to take the config's.`,
  );

  const equipment = described.map((one, i): Equipment => {
    const roles = ROLES_OF_EQUIPMENT[i] ?? [];
    const standards = distinct.filter(({ role }) => roles.includes(role));
    const lacking = roles.filter((role) => unrecorded.includes(role));
    const earlier = kept?.[i];
    const text =
      standards.length && !lacking.length ? undefined : ((earlier && ownTextOf(earlier)) ?? filledIn(one.traceability));
    const serials = settled.flatMap(({ settings }) =>
      lacking.flatMap((role) => serialsOf(settings, undefined)[role] ?? []),
    );
    if (text !== undefined && roles.length)
      faults.push(...faultsOfText(one.name, text, [...new Set(serials)], lastDay));
    const lines = [...standards.map(describe), ...(text === undefined ? [] : [text])];
    const isMissing = lacking.length > 0 && text === undefined;
    return {
      ...one,
      traceability: isMissing ? undefined : lines.join('\n'),
      standards: standards.length ? standards : undefined,
    };
  });
  return { equipment, reservations: [...new Set(faults)].map(asSentence), warnings, unrecorded };
}

export const namesOfRoles = (roles: readonly Role[]): string =>
  roles.map((role) => `the ${nameOfRole(role)}`).join(', ');
