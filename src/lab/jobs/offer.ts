// What qcfm fills into a job when its item is connected, so that nobody has to type it.
import { type DeviceSpec, OPERATOR } from '../../config/devices.js';
import type { Config } from '../../config/load.js';
import type { Job } from '../../record/job.js';
import {
  DESCRIPTION_FIELDS,
  type FieldName,
  type Fields,
  JOB_FIELDS,
  namesOf,
  pick,
  PLAN_FIELDS,
  replacing,
  withChange,
} from '../../record/job-fields.js';
import type { Settings } from '../../record/settings.js';

/** What the record knows of an item that has been here before. */
export interface Visit {
  readonly day: string;
  readonly fields: Fields;
}

const CUSTOMER: readonly FieldName[] = ['customer', 'customer_address'];

/** Each group is filled in as a whole, or not at all: half of one customer's details must not join half of another's. */
const GROUPS: readonly (readonly FieldName[])[] = [
  CUSTOMER,
  ['purpose'],
  ['item'],
  ['manufacturer'],
  ['model'],
  ['serial_number'],
  namesOf(DESCRIPTION_FIELDS),
  namesOf(PLAN_FIELDS),
];

const MAKERS: Partial<Record<string, string>> = {
  alicat: 'Alicat Scientific',
  bronkhorst: 'Bronkhorst',
  sensirion: 'Sensirion',
};

/** The preparations that this bench can do with nobody beside it. */
function usualPreparations({ bench: { valves } }: Config, { plumbing }: Settings, hasController: boolean): string[] {
  const canFill = hasController || plumbing?.side === 'downstream';
  const hasBothEnds = valves.inlet !== undefined && valves.outlet !== undefined;
  return [
    ...(hasController ? ['purge'] : []),
    ...(plumbing && hasBothEnds && canFill ? ['leak-check'] : []),
    ...(valves.inlet ? ['tare'] : []),
  ];
}

/** For an item that has not been here before. `isController` is left out for one that has no line. */
export function usualFields(
  config: Config,
  settings: Settings,
  spec: DeviceSpec | undefined,
  isController: boolean | undefined,
): Fields {
  const others = [...config.bench.devices.values()].filter(
    ({ remote }) => remote && (remote.lineKey !== spec?.remote?.lineKey || remote.address !== spec.remote.address),
  );
  const controller = isController ? undefined : others.length === 1 ? others[0]?.name : OPERATOR;
  const item = isController ? 'Mass flow controller' : 'Mass flow meter';
  return withChange(
    {},
    {
      item: isController === undefined ? undefined : item,
      manufacturer: MAKERS[spec?.keys.driver ?? ''],
      set_points: '10 %; 25 %; 50 %; 75 %; 100 %',
      controller,
      before: usualPreparations(config, settings, controller !== OPERATOR).join('; '),
    },
  );
}

/**
 * `told` is what the device has said of itself. A group that somebody has typed stays as it is. One that came from
 * another item's visit is filled in anew even if it has been edited, so that nothing is left of a device that was
 * connected by mistake. What was typed after that device was disconnected stays.
 */
export function withOffer(job: Job, told: Fields, visit: Visit | undefined, usual: Fields): Job {
  const serial = told.serial_number ?? job.fields.serial_number?.trim();
  const isSameItem = job.offered !== undefined && job.offered.serial_number === serial && serial !== undefined;
  const ownSerial = pick(told, ['serial_number']);
  if (isSameItem || job.sweeps.length > 0)
    return {
      ...job,
      fields: { ...job.fields, ...ownSerial },
      offered: job.offered && { ...job.offered, typed_since: undefined },
    };

  const before = job.offered?.fields ?? {};
  const typed = pick(
    job.fields,
    namesOf(JOB_FIELDS).filter((name) => job.offered?.typed_since?.includes(name)),
  );
  const isUntyped = (group: readonly FieldName[]): boolean => group.every((name) => !(name in typed));
  const isOfOtherVisit = (group: readonly FieldName[]): boolean =>
    job.offered?.visit !== undefined && group[0] !== 'serial_number' && group.some((name) => name in before);
  const isOpen = (group: readonly FieldName[]): boolean =>
    isOfOtherVisit(group) ||
    group.every((name) => job.fields[name] === before[name]) ||
    group.every((name) => job.fields[name] === undefined);
  // A plan and its tolerance were agreed with the customer of that visit, and with no other.
  const isOtherCustomer =
    !(isOpen(CUSTOMER) && isUntyped(CUSTOMER)) &&
    job.fields.customer?.trim().toLowerCase() !== visit?.fields.customer?.toLowerCase();
  const known = withChange(visit?.fields ?? {}, isOtherCustomer ? replacing(namesOf(PLAN_FIELDS), {}) : {});
  const offerFor = (group: readonly FieldName[]): Fields =>
    [told, known, usual].map((some) => pick(some, group)).find((some) => Object.keys(some).length) ?? {};
  const open = GROUPS.filter(isOpen);
  const offer = {
    ...open
      .filter(isUntyped)
      .map(offerFor)
      .reduce((all, some) => ({ ...all, ...some }), {}),
    ...ownSerial,
  };
  return {
    ...job,
    fields: withChange(job.fields, { ...replacing(open.flat(), offer), ...typed, ...ownSerial }),
    offered: { serial_number: serial, visit: visit?.day, fields: offer },
  };
}
