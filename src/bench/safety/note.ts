// What must be undone on the bench. It holds all that is needed to do so without the config and without the store.
import * as z from 'zod';
import { FLOW_DRIVER_NAMES } from '../../../drivers/flow/registry.js';
import { FRAMINGS } from '../../../drivers/line/port.js';
import { MODBUS_PROTOCOLS } from '../../../drivers/valves/modbus-line.js';
import { POSITIONS, VALVE_NAMES } from '../../config/device-schema.js';

const port = z.object({ port: z.string(), baud: z.number(), framing: z.enum(FRAMINGS) });

export const notedDeviceSchema = port.extend({
  name: z.string(),
  driver: z.enum(FLOW_DRIVER_NAMES),
  address: z.string(),
  deadline_ms: z.number(),
  serial_number: z.string().optional(),
  /** Customers' devices come and go there, so whichever answers is stopped. */
  is_on_connector: z.boolean().optional(),
  /** A procedure has given it a set point. Any other is left alone unless that does not stop the gas. */
  is_commanded: z.boolean().optional(),
  /** Present while its auto-tare is turned off. */
  auto_tare: z.object({ delay_s: z.number().optional() }).optional(),
  /** Present while it is switched from its analogue input to the line: the mode in which it was found. */
  source_mode: z.number().optional(),
  /** Present while its valve is held closed: the mode in which it was found. */
  valve_mode: z.number().optional(),
});

const valve = port.extend({
  name: z.enum(VALVE_NAMES),
  protocol: z.enum(MODBUS_PROTOCOLS),
  address: z.number(),
  coil: z.number(),
  deadline_ms: z.number(),
  normally: z.enum(POSITIONS),
  safe: z.enum(POSITIONS),
});

const gauge = port.extend({ address: z.number(), serial_number: z.string().optional() });

export const noteSchema = z.object({
  devices: z.array(notedDeviceSchema),
  valves: z.array(valve),
  gauges: z.object({
    p1: gauge,
    p2: gauge,
    /** What P1 − P2 reads with no flow. */
    offset_pa: z.number(),
    period_ms: z.number(),
    /** The longest time constant with which the tubing can empty, and the flow for each Pa, at the room's pressure. */
    slowest_s: z.number(),
    mol_s_per_pa: z.number(),
    /** Opening the bypass would lower P1, and P2's gauge could take it. */
    bypass_relieves: z.boolean(),
  }),
  /** No gas should enter afterwards. That is not so where a tare has only interrupted somebody else's flow. */
  must_be_shut: z.boolean(),
  /** Each actuator has acknowledged the stop, and only the gauges have still to show it. */
  is_stopped: z.boolean().optional(),
  /** They have shown it, and only a device has still to be given back. */
  is_shut: z.boolean().optional(),
  /** The bypass was opened to release the pressure. */
  is_relieved: z.boolean().optional(),
});

export type Note = z.output<typeof noteSchema>;
export type NotedPort = z.output<typeof port>;
export type NotedDevice = z.output<typeof notedDeviceSchema>;
export type NotedValve = z.output<typeof valve>;

/** What of a device is not as it was found. */
export function changesTo({ name, valve_mode: mode, auto_tare: autoTare, source_mode: source }: NotedDevice): string[] {
  return [
    ...(mode === undefined ? [] : [`the valve of ${name} is held closed`]),
    ...(autoTare ? [`the auto-tare of ${name} is turned off`] : []),
    ...(source === undefined ? [] : [`the analogue input of ${name} is turned off`]),
  ];
}

/** A procedure has changed one of its settings, and needs that until it ends. */
export function isSetUp({ auto_tare: autoTare, source_mode: source }: NotedDevice): boolean {
  return autoTare !== undefined || source !== undefined;
}
