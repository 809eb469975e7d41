// A calibration certificate as the record holds it. Flows are in the item's own unit, and are not rounded.
import * as z from 'zod';
import { FLOW_MODELS } from '../physics/flow/element.js';
import { DECISION_RULES, VERDICTS } from './conformity.js';
import { flowUnitSchema } from './flow-unit.js';
import { type DataOf, maybeBoolean, maybeNumber, maybeText, number, text, texts } from './schema.js';
import { standardSchema } from './standard.js';
import { stepSchema, toleranceSchema } from './sweep.js';

/** What only people can tell. */
export const DETAILS = [
  'customer',
  'customer_address',
  'item',
  'manufacturer',
  'model',
  'serial_number',
  'item_condition',
  'received',
  'location',
  'conditions',
  'room_temperature',
  'room_humidity',
  'room_pressure',
  'supply_pressure',
  'adjustment',
  'remarks',
] as const;

/** What the device's numbers mean. */
const scaleSchema = z.object({
  flow_unit: flowUnitSchema,
  /** Its label. */
  unit: text,
  /** One of that unit, in mol/s of the gas that flowed. */
  mol_s: number,
  full_scale: maybeNumber,
  resolution: maybeNumber,
  device_gas: maybeText,
  gas_factor: maybeNumber,
  /** Relative. A factor without it was taken as exact. */
  u_gas_factor: maybeNumber,
  is_u_gas_factor_assumed: maybeBoolean,
  coriolis: maybeBoolean,
});

/** The mean of the points at one set point, reached from one side. */
const resultSchema = z.object({
  points: z.array(number),
  set_point: maybeNumber,
  direction: stepSchema.shape.direction.optional(),
  standard: number,
  indication: number,
  error: number,
  /** The expanded uncertainty of the error, and its coverage factor. */
  expanded: number,
  k: number,
  /** The laboratory's capability at this flow, below which U is neither stated nor rounded. */
  least: maybeNumber,
  /** The standard deviation of the points' errors, where there are several. */
  spread: maybeNumber,
  /** No relative error can be given. */
  is_zero: z.boolean(),
  tolerance: maybeNumber,
  verdict: z.enum(VERDICTS).optional(),
  /** Sentences on whatever casts doubt on it. */
  notes: texts,
});

const runSchema = z.object({
  stage: z.enum(['as found', 'as left']).optional(),
  results: z.array(resultSchema),
  characteristics: z.object({ hysteresis: maybeNumber, repeatability: maybeNumber, linearity: maybeNumber }),
  specification: z.object({ tolerance: toleranceSchema, rule: z.enum(DECISION_RULES) }).optional(),
  conditions: z.array(z.tuple([text, text])),
  /** Departures from the plan and the method. */
  departures: texts,
  /** What its sweeps warned of, if anything. */
  warnings: texts.optional(),
});

/** From the indication to the standard's flow, for the last run. Its rows are places among that run's results. */
const correctionsSchema = z.object({
  rows: z.array(number),
  has_table: z.boolean(),
  /** The constant comes first. The residuals are the standard's flow less the polynomial, a row each. */
  polynomial: z.object({ coefficients: z.array(number), residuals: z.array(number) }).optional(),
});

/** What stands behind the results, and what does not. Certificates from before it was kept have none. */
const assuranceSchema = z.object({
  is_simulated: z.boolean(),
  /** What only a signatory can accept, and the reason that they gave. */
  reservations: texts,
  accepted: maybeText,
  /** Sentences on what was checked, and on what was not. */
  checked: texts,
  unchecked: texts,
  /** Each standard has a calibration record. */
  is_every_standard_recorded: z.boolean(),
  /** Left out where the laboratory states no capability. */
  has_results_in_scope: maybeBoolean,
  accreditation: maybeText,
  /** For the draft: how much of U rests on qcfm's own assumptions. */
  assumptions: maybeText,
  operators: texts,
});

/** The pressure on that side of the item which faces the standard, for each result of each run. */
const atItemSchema = z.object({
  side: z.enum(['inlet', 'outlet']),
  pressures_pa: z.array(z.array(number)),
  temperature_k: maybeNumber,
});

export const withdrawalSchema = z.object({ place: number, number: text, reason: text, by: text, time: text });

const authorisationSchema = z.object({ by: text, time: text });

const certificateSchema = z.object({
  /** A draft has one only if it was asked for. */
  number: maybeText,
  authorisation: authorisationSchema.optional(),
  amends: z.object({ number: text, reason: maybeText, change: text }).optional(),
  /** Other certificates in force that hold any of its points, and those that held any until they were withdrawn. */
  supersedes: texts.optional(),
  follows_withdrawn: texts.optional(),
  laboratory: z.object({ name: maybeText, address: maybeText, country: maybeText }),
  details: z.partialRecord(z.enum(DETAILS), maybeText),
  scale: scaleSchema,
  gas: text,
  /** What is said of a gas that is a mixture. */
  mixture: maybeText,
  /** Left out for an element without a name, and for the paper's model. */
  element: maybeText,
  model: z.enum(FLOW_MODELS).optional(),
  begun: text,
  ended: text,
  runs: z.array(runSchema),
  corrections: correctionsSchema.optional(),
  equipment: z.array(
    z.object({ name: text, description: text, traceability: maybeText, standards: z.array(standardSchema).optional() }),
  ),
  assurance: assuranceSchema.optional(),
  at_item: atItemSchema.optional(),
  /** Where its raw data are. */
  record: text,
  /** The required facts that it lacks. */
  missing: texts,
  /** Whatever else keeps it from being authorised. */
  obstacles: texts,
});

export const issuedSchema = certificateSchema.extend({
  number: text,
  authorisation: authorisationSchema,
  /** Its number in the store, under which its forms are kept too. */
  place: number,
  /** What it was made from, as that was written. */
  request: z.record(text, z.unknown()),
});

export const FORMATS = ['html', 'csv', 'dcc'] as const;
/** The PDF is not kept, but made from the HTML that is. */
export const FILE_FORMATS = [...FORMATS, 'pdf'] as const;
export const EXTENSIONS: Record<FileFormat, string> = { html: '.html', csv: '.csv', dcc: '.xml', pdf: '.pdf' };
export const formsSchema = z.record(z.enum(FORMATS), text);

export type Certificate = DataOf<typeof certificateSchema>;
export type IssuedCertificate = DataOf<typeof issuedSchema>;
export type Details = Certificate['details'];
export type Equipment = Certificate['equipment'][number];
export type Scale = DataOf<typeof scaleSchema>;
export type Result = DataOf<typeof resultSchema>;
export type Run = DataOf<typeof runSchema>;
export type Specification = NonNullable<Run['specification']>;
export type Characteristic = keyof Run['characteristics'];
export type Format = (typeof FORMATS)[number];
export type FileFormat = (typeof FILE_FORMATS)[number];
export type Corrections = DataOf<typeof correctionsSchema>;
export type Assurance = DataOf<typeof assuranceSchema>;
export type Withdrawal = DataOf<typeof withdrawalSchema>;
export type Forms = DataOf<typeof formsSchema>;

export const pointsOn = ({ runs }: Pick<Certificate, 'runs'>): number[] =>
  runs.flatMap(({ results }) => results.flatMap(({ points }) => points)).sort((a, b) => a - b);
