import * as z from 'zod';
import { FRAMINGS } from '../../drivers/line/port.js';
import { THERMOMETER_DRIVER_NAMES } from '../../drivers/temperature/registry.js';
import type { Dimension } from '../common/units/quantity.js';
import { block, choice, number, quantity, text, toggle } from './fields.js';

const port = text.refine(
  (name) => !/^\w+:\/\//.test(name) || (/^tcp:\/\/[^/@]+:\d+\/?$/i.test(name) && URL.canParse(name)),
  'must be a serial device or tcp://host:port',
);

export const wiring = {
  port,
  baud: number(50, 4_000_000, 'whole').optional(),
  framing: choice(FRAMINGS).optional(),
  serial_number: text.optional(),
  timeout: quantity('time', '20 ms', '5 min').optional(),
  trace: toggle.default(false),
};

type Bounds = readonly [Dimension, string, string];

export interface CorrectionKeys {
  readonly offset?: number;
  readonly slope?: number;
  readonly points?: readonly { readonly indicated: number; readonly correction: number }[];
}

function correction(indicated: Bounds, change: Bounds): z.ZodOptional<z.ZodType<CorrectionKeys>> {
  const schema: z.ZodType<CorrectionKeys> = block({
    offset: quantity(...change).optional(),
    slope: quantity('ratio', '-5 %', '5 %').optional(),
    points: z
      .array(block({ indicated: quantity(...indicated), correction: quantity(...change) }))
      .min(1)
      .refine((points) => new Set(points.map((p) => p.indicated)).size === points.length, 'lists one value twice')
      .optional(),
  });
  return schema.optional();
}

const gauge = block({
  driver: choice(['digiquartz']),
  ...wiring,
  address: number(1, 98, 'whole').default(1),
  adder: quantity('pressure', '-1 MPa', '1 MPa').default(0),
  multiplier: number(0.5, 2).default(1),
  full_scale: quantity('pressure', '1 kPa', '300 MPa').optional(),
  correction: correction(['pressure', '0 Pa', '300 MPa'], ['pressure', '-10 kPa', '10 kPa']),
});

const ohms = quantity('resistance', '0.1 ohm', '20 kohm');
const coefficient = number(-0.1, 0.1).optional();

const curve = block({
  type: choice(['iec-60751', 'cvd', 'its-90']),
  r0: ohms.optional(),
  rtpw: ohms.optional(),
  sub_range: number(4, 11, 'whole').optional(),
  a: coefficient,
  b: coefficient,
  c: coefficient,
  d: coefficient,
  alpha: number(0.003, 0.005).optional(),
  delta: number(1, 2).optional(),
  beta: number(0, 1).optional(),
});

const thermometer = block({
  driver: choice(THERMOMETER_DRIVER_NAMES),
  ...wiring,
  channel: text.transform((name) => name.toUpperCase()).optional(),
  curve: curve.optional(),
  correction: correction(['temperature', '-100 C', '200 C'], ['temperature difference', '-10 K', '10 K']),
});

export const sensorsSchema = block({ p1: gauge, p2: gauge, t1: thermometer, t2: thermometer });
export type SensorKeys = z.output<typeof sensorsSchema>;
export type CurveKeys = z.output<typeof curve>;
