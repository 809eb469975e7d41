// A sweep as the record holds it.
import * as z from 'zod';
import { flowUnitSchema } from './flow-unit.js';
import { type DataOf, maybeBoolean, maybeNumber, maybeText, number, text, texts } from './schema.js';
import { standardSchema } from './standard.js';

/** What a device said of itself, and what the config and the plan add. */
export const deviceSchema = z.object({
  name: text,
  driver: text,
  model: maybeText,
  serial_number: maybeText,
  firmware: maybeText,
  gas: maybeText,
  flow_unit: flowUnitSchema,
  /** Its label. */
  unit: text,
  /** In that unit. */
  full_scale: number,
  /** Of the gas that flows, so with any `gas_factor`. */
  full_scale_mol_s: number,
  resolution_mol_s: maybeNumber,
  gas_factor: maybeNumber,
  /** Relative. Earlier records have none, and took the factor as exact. */
  u_gas_factor: maybeNumber,
  is_u_gas_factor_assumed: maybeBoolean,
  coriolis: maybeBoolean,
  auto_tare: maybeBoolean,
  zero_band: maybeNumber,
  /** An analogue indication's values at zero flow and at full scale, in V or A. */
  signal: z.object({ kind: z.enum(['voltage', 'current']), zero: number, full_scale: number }).optional(),
});
export type DeviceIdentity = DataOf<typeof deviceSchema>;
export type Signal = NonNullable<DeviceIdentity['signal']>;

/** Parts of the standard's flow, and of the device's full scale. */
export const toleranceSchema = z.object({ reading: number, full_scale: number, combine: z.enum(['sum', 'larger']) });
export type Tolerance = DataOf<typeof toleranceSchema>;

export const PREPARATIONS = ['purge', 'leak-check', 'tare'] as const;
export type Preparation = (typeof PREPARATIONS)[number];

export const stepSchema = z.object({
  /** From 1, through all cycles. */
  step: number,
  cycle: number,
  /** How the flow came to the set point. */
  direction: z.enum(['up', 'down']),
  /** As the plan has it. */
  set_point: text,
  set_point_mol_s: number,
});
export type Step = DataOf<typeof stepSchema>;

/** A device's replies during a point, or what the operator typed. Each `value` is in the device's unit. */
export const repliesSchema = z.array(z.object({ time: text, value: number, raw: text }));
export type DeviceReply = DataOf<typeof repliesSchema>[number];

const leakCheckSchema = z.object({
  leak_mol_s: number,
  u_leak_mol_s: number,
  leak_sccm: number,
  u_leak_sccm: number,
  /** The conditions of those sccm. */
  sccm_at: maybeText,
  /** Whose leak it is: that of both sides of the capillary, or only the device's. */
  of: z.enum(['both sides', 'upstream', 'downstream']),
  pressure_pa: number,
  duration_s: number,
  first_seq: number,
  last_seq: number,
  time: text,
  element: maybeText,
  budget: z.array(z.object({ input: text, u_mol_s: number, share: number })),
  limit_mol_s: maybeNumber,
  /** Left out for a leak that is above the limit by less than two standard uncertainties. */
  passed: maybeBoolean,
});
export type LeakCheck = DataOf<typeof leakCheckSchema>;

export const sweepSchema = z.object({
  sweep: number,
  /** `stopped` is by a fault, and `interrupted` by the end of the daemon. */
  state: z.enum(['running', 'complete', 'cancelled', 'stopped', 'interrupted']),
  reason: maybeText,
  started: text,
  resumed: texts.optional(),
  ended: maybeText,
  /** As it was written. */
  plan: z.unknown(),
  tolerance: toleranceSchema.optional(),
  gas: text,
  element: maybeText,
  device_identity: deviceSchema,
  /** Left out where the device itself or the operator sets the flow. */
  controller_identity: deviceSchema.optional(),
  steps: z.array(stepSchema),
  leak_checks: z.array(leakCheckSchema),
  warnings: texts,
  /** As the plan has them, where it has. */
  warm_up_s: maybeNumber,
  dwell_s: maybeNumber,
  /** As they stood when it began. Each point has them too, since a sweep may be resumed on a later day. */
  standards: z.array(standardSchema).optional(),
});
export type Sweep = DataOf<typeof sweepSchema>;

/** The fact goes on to the points and the certificate. The advice is for the operator alone. */
export interface Warning {
  readonly fact: string;
  readonly advice?: string;
}

export const inFull = ({ fact, advice }: Warning): string => (advice ? `${fact} ${advice}` : fact);

export interface StepForecast extends Step {
  readonly p1_pa: number;
  readonly p2_pa: number;
  readonly u_flow_mol_s: number;
  readonly duration_s: number;
  readonly flags: string;
}

/** The result of a dry run. */
export interface Forecast extends Pick<
  Sweep,
  'gas' | 'element' | 'device_identity' | 'controller_identity' | 'warnings'
> {
  readonly before: readonly { readonly step: Preparation | 'warm-up'; readonly duration_s: number }[];
  readonly points: readonly StepForecast[];
  readonly duration_s: number;
}
