// The keys of flow controllers, flow meters and valves.
import * as z from 'zod';
import { FLOW_DRIVER_NAMES } from '../../drivers/flow/registry.js';
import { MODBUS_PROTOCOLS } from '../../drivers/valves/modbus-line.js';
import { block, choice, identifier, number, quantity, text, toggle } from './fields.js';
import { wiring } from './sensor-schema.js';
import { percentage } from './tolerance.js';

export const VALVE_NAMES = ['inlet', 'outlet', 'bypass'] as const;
export type ValveName = (typeof VALVE_NAMES)[number];
export const POSITIONS = ['open', 'closed'] as const;
export type Position = (typeof POSITIONS)[number];

export const deviceBlock = block({
  driver: choice([...FLOW_DRIVER_NAMES, 'manual', 'mqtt']),
  ...wiring,
  port: wiring.port.optional(),
  address: text.optional(),
  model: text.optional(),
  gas: text.optional(),
  full_scale: text.optional(),
  resolution: text.optional(),
  zero_band: percentage('0 %', '20 %').optional(),
  coriolis: toggle.optional(),
  standard_conditions: block({
    temperature: quantity('temperature', '-20 C', '100 C').optional(),
    pressure: quantity('pressure', '50 kPa', '200 kPa').optional(),
    real_gas: toggle.optional(),
  }).optional(),
  signal: block({ zero: text, full_scale: text }).optional(),
});

const valve = block({
  driver: choice(['modbus']),
  port: wiring.port,
  baud: wiring.baud,
  framing: wiring.framing,
  timeout: wiring.timeout,
  trace: wiring.trace,
  protocol: choice(MODBUS_PROTOCOLS).optional(),
  address: number(0, 255, 'whole').default(1),
  coil: number(0, 65_535, 'whole'),
  normally: choice(POSITIONS).default('closed'),
  safe: choice(POSITIONS).optional(),
}).optional();

export const benchKeys = {
  devices: z
    .record(identifier, deviceBlock, {
      error: (issue) =>
        issue.code === 'invalid_key'
          ? 'is not a plain name'
          : 'must name each device, as in { mfc: { driver: alicat, port: … } }',
    })
    .default({}),
  connectors: z
    .record(identifier, block({ port: wiring.port, trace: wiring.trace }), {
      error: (issue) =>
        issue.code === 'invalid_key' ? 'is not a plain name' : 'must name each port, as in { left: { port: … } }',
    })
    .default({}),
  valves: block({ inlet: valve, outlet: valve, bypass: valve }).prefault({}),
};

export type DeviceKeys = z.output<typeof deviceBlock>;
export type ValveKeys = NonNullable<z.output<typeof valve>>;
