import * as z from 'zod';
import { benchKeys } from './device-schema.js';
import { block } from './fields.js';
import { laboratoryKeys } from './laboratory/schema.js';
import { modelKeys } from './model/schema.js';
import { sensorsSchema } from './sensor-schema.js';
import { serviceKeys } from './service-schema.js';

export const configSchema = block({
  ...modelKeys,
  sensors: sensorsSchema.optional(),
  ...benchKeys,
  ...laboratoryKeys,
  ...serviceKeys,
});

/** The config's keys, valid one by one, in SI and with their defaults. */
export type ConfigKeys = z.output<typeof configSchema>;

export function jsonSchema(): string {
  return (
    JSON.stringify({ title: 'qcfm configuration', ...z.toJSONSchema(configSchema, { io: 'input' }) }, null, 1) + '\n'
  );
}
