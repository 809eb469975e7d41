// From a job's fields to its device and its plan. A complaint names the field by its label.
import type * as z from 'zod';
import { FLOW_DRIVER_NAMES } from '../../drivers/flow/registry.js';
import { InputError } from '../common/errors.js';
import {
  DESCRIPTION_FIELDS,
  type Field,
  type Fields,
  type FieldTable,
  ITEM,
  JOB_FIELDS,
  keysOf,
  LINE_FIELDS,
  pathOf,
  PLAN_FIELDS,
  quoted,
} from '../record/job-fields.js';
import { deviceBlock } from './device-schema.js';
import { buildDevice, type DeviceSpec, OPERATOR } from './devices.js';
import { PARSING } from './fields.js';
import type { Config } from './load.js';
import { planSchema } from './plan.js';

/** Those that can be attached to a connector. */
export const MAKES: readonly string[] = FLOW_DRIVER_NAMES;

function fieldAt(table: FieldTable, path: readonly PropertyKey[]): Field | undefined {
  const isThere = (name: string): boolean => pathOf(table, name).every((key, i) => (path[i] ?? key) === key);
  return table[Object.keys(table).find(isThere) ?? ''];
}

function complaint(table: FieldTable, path: readonly PropertyKey[], message: string): string {
  const field = fieldAt(table, path);
  if (!field) return message;
  return `${quoted(field)}${/^(is|must|needs|may|cannot|goes|does) /.test(message) ? '' : ':'} ${message}`;
}

export function parseFields<T>(schema: z.ZodType<T>, table: FieldTable, keys: object): T {
  const result = schema.safeParse(keys, PARSING);
  if (result.success) return result.data;
  throw new InputError(result.error.issues.map(({ path, message }) => complaint(table, path, message)).join('. '));
}

const { make, address, baud, framing } = LINE_FIELDS;
const WITH_A_LINE = { make, address, baud, framing, ...DESCRIPTION_FIELDS };
const WITHOUT_A_LINE = { ...DESCRIPTION_FIELDS, model: JOB_FIELDS.model, serial_number: JOB_FIELDS.serial_number };

function fail(key: string, message: string): never {
  throw new InputError(complaint({ ...WITH_A_LINE, ...WITHOUT_A_LINE }, [key], message));
}

function describedByHand(fields: Fields, config: Config): DeviceSpec {
  if (!fields.serial_number?.trim()) fail('serial_number', 'is missing. If the item has none, give it one');
  const keys = parseFields(deviceBlock, WITHOUT_A_LINE, { ...keysOf(WITHOUT_A_LINE, fields), driver: 'manual' });
  if (keys.full_scale === undefined) fail('full_scale', 'is missing');
  if (keys.resolution === undefined) fail('resolution', 'is missing. It is the smallest step that you can read');
  return buildDevice(ITEM, keys, config.keys, config.model, config.path, fail);
}

function onConnector(connector: string, fields: Fields, config: Config): DeviceSpec {
  if (fields.make !== undefined && !MAKES.includes(fields.make.toLowerCase()))
    fail('driver', `must be one of ${MAKES.join(', ')}`);
  // Such a device sends its flow as a number.
  const typed = { ...keysOf(WITH_A_LINE, fields), signal: undefined };
  const keys = {
    ...parseFields(deviceBlock, WITH_A_LINE, { ...typed, port: 'any' }),
    ...config.keys.connectors[connector],
  };
  const spec = { ...buildDevice(ITEM, keys, config.keys, config.model, config.path, fail), connector };
  for (const { name, remote } of config.bench.devices.values()) {
    if (!remote || remote.lineKey !== spec.remote?.lineKey) continue;
    const { driver, line } = spec.remote;
    if (remote.driver !== driver || remote.line.baud !== line.baud || remote.line.framing !== line.framing)
      throw new InputError(
        `the connector ${connector} shares its port with the config's device ${name}, whose make, baud rate or framing differs`,
      );
  }
  return spec;
}

/** With `serial`, no other device on the line is accepted. */
export function deviceOfJob(fields: Fields, config: Config, serial?: string): DeviceSpec {
  const { connector = '' } = fields;
  if (connector === OPERATOR) return describedByHand(fields, config);
  const spec = Object.hasOwn(config.keys.connectors, connector)
    ? onConnector(connector, fields, config)
    : config.bench.devices.get(connector);
  if (!spec)
    throw new InputError(
      `${quoted(LINE_FIELDS.connector)}${connector ? `: the config has no connector or device "${connector}"` : ' is missing'}`,
    );
  return { ...spec, keys: { ...spec.keys, serial_number: serial ?? spec.keys.serial_number } };
}

/** The plan as a file would have it, once it has been found valid. */
export function planOfJob(fields: Fields, device: string): Record<string, unknown> {
  const plan = { device, ...keysOf(PLAN_FIELDS, fields) };
  parseFields(planSchema, PLAN_FIELDS, plan);
  return plan;
}
