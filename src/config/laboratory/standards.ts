// The laboratory's calibration records: which one counts for an instrument on a day, and what they say of its drift.
import { SENSOR_NAMES } from '../../../drivers/instruments.js';
import { sameSerial } from '../../../drivers/sensor.js';
import { type Dimension, findUnit, parseQuantity, splitQuantity } from '../../common/units/quantity.js';
import type { Drift } from '../../physics/flow/uncertainty.js';
import { FIRST_ELEMENT, type Settings } from '../../record/settings.js';
import { type Overload, type Role, ROLES, type Standard } from '../../record/standard.js';
import type { Complain } from '../complain.js';
import type { ElementKeys } from '../model/schema.js';
import type { ConfigKeys } from '../schema.js';
import type { StandardKeys } from './schema.js';

export type Serials = Readonly<Partial<Record<Role, string>>>;

interface Named {
  readonly name: string;
  readonly keys: ElementKeys;
}

/** An element that has no serial number is known by its name. */
const serialOfElement = ({ name, keys }: Named): string => keys.serial_number ?? name;

/** An instrument's is the one that it has told. */
export function serialsOf({ instruments }: Pick<Settings, 'instruments'>, element: Named | undefined): Serials {
  const told = SENSOR_NAMES.map((name) => [name, instruments[name]?.serial_number] as const);
  return { element: element && serialOfElement(element), ...Object.fromEntries(told) };
}

const recordsOf = ({ laboratory }: ConfigKeys, serial: string | undefined): StandardKeys[] =>
  (laboratory?.standards ?? []).filter((record) => serial !== undefined && sameSerial(record.serial_number, serial));

/** The newest calibration by that day counts. */
export function recordOn(keys: ConfigKeys, serial: string | undefined, day: string): StandardKeys | undefined {
  return recordsOf(keys, serial)
    .filter(({ calibrated }) => calibrated <= day)
    .sort((a, b) => a.calibrated.localeCompare(b.calibrated))
    .at(-1);
}

/** On the day of a calibration, an overload came after it if that certificate was in force already. */
function isSince({ time, certificate }: Overload, record: StandardKeys): boolean {
  const day = time.slice(0, 10);
  return (
    day > record.calibrated || (day === record.calibrated && (certificate ?? record.certificate) === record.certificate)
  );
}

/** Those that have a record at that time. `overloads` are by serial number. */
export function standardsAt(
  keys: ConfigKeys,
  serials: Serials,
  time: string,
  overloads: Readonly<Record<string, Overload>> = {},
): Standard[] {
  return ROLES.flatMap((role) => {
    const serial = serials[role];
    const record = recordOn(keys, serial, time.slice(0, 10));
    if (serial === undefined || !record) return [];
    const { certificate, by, calibrated, due } = record;
    const overload = role === 'p1' || role === 'p2' ? overloads[serial] : undefined;
    const overloaded = overload && overload.time <= time && isSince(overload, record) ? overload.time : undefined;
    return { role, serial_number: serial, certificate, by, calibrated, due, overloaded };
  });
}

const UNITS_OF_DRIFT = {
  element: 'a percentage of the flow, or a change of the radius in um',
  gauge: 'an offset in Pa, or a change of its slope in % or ppm',
  thermometer: 'in K or mK',
};

/** The largest change that any calibration has found counts as the bound of a rectangular distribution. */
export function driftOf(keys: ConfigKeys, element: Named, complain: Complain): Drift | undefined {
  function largest(
    serial: string | undefined,
    kind: keyof typeof UNITS_OF_DRIFT,
    dimensions: Dimension[],
  ): number[] | undefined {
    const stated = recordsOf(keys, serial).flatMap((record) =>
      record.drift === undefined ? [] : { record, typed: record.drift },
    );
    const sizes = stated.map(({ record, typed }) => {
      const { unit } = splitQuantity(typed, 'ratio');
      const dimension = dimensions.find((one) => findUnit(unit, one));
      const place = ['laboratory', 'standards', keys.laboratory?.standards?.indexOf(record) ?? 0, 'drift'];
      if (!dimension) return complain(place, `that of the ${kind} ${serial} must be ${UNITS_OF_DRIFT[kind]}`);
      return { dimension, u: Math.abs(parseQuantity(typed, dimension)) / Math.sqrt(3) };
    });
    if (!sizes.length) return undefined;
    return dimensions.map((dimension) =>
      Math.max(0, ...sizes.filter((one) => one.dimension === dimension).map(({ u }) => u)),
    );
  }
  const gauge = (name: 'p1' | 'p2'): Drift['p1'] => {
    const [offset, slope = 0] =
      largest(keys.sensors?.[name].serial_number, 'gauge', ['pressure difference', 'ratio']) ?? [];
    return offset === undefined ? undefined : { offset, slope };
  };
  const [first, second] = (['t1', 't2'] as const).map(
    (name) => largest(keys.sensors?.[name].serial_number, 'thermometer', ['temperature difference'])?.[0],
  );
  const [ofFlow, ofRadius = 0] = largest(serialOfElement(element), 'element', ['ratio', 'length']) ?? [];
  const drift = {
    element: ofFlow === undefined ? undefined : Math.max(ofFlow, (4 * ofRadius) / element.keys.radius),
    p1: gauge('p1'),
    p2: gauge('p2'),
    // They may share a readout, so their drifts are taken to go together.
    temperature: (first ?? second) === undefined ? undefined : ((first ?? 0) + (second ?? 0)) / 2,
  };
  return Object.values(drift).some((one) => one !== undefined) ? drift : undefined;
}

/** A drift reaches the budget only through the serial number that the config gives a sensor. */
export function driftDoubts(keys: ConfigKeys): string[] {
  const unnamed = SENSOR_NAMES.filter((name) => keys.sensors && keys.sensors[name].serial_number === undefined);
  const elements = [
    { name: keys.element.name ?? FIRST_ELEMENT, keys: keys.element },
    ...Object.entries(keys.elements ?? {}).map(([name, own]) => ({ name, keys: own })),
  ];
  const named = [
    ...elements.map(serialOfElement),
    ...SENSOR_NAMES.flatMap((name) => keys.sensors?.[name].serial_number ?? []),
  ];
  const hasDrift = keys.laboratory?.standards?.some(
    ({ drift, serial_number: serial }) => drift !== undefined && !named.some((one) => sameSerial(one, serial)),
  );
  return hasDrift && unnamed.length
    ? [`${unnamed.join(', ')}: without its serial_number under sensors, no drift of it is in the budget`]
    : [];
}
