// A point: an average over a time of steady flow at the device, as it is stored, listed and exported.
import * as z from 'zod';
import type { Gas } from '../physics/gas/gas.js';
import { DECISION_RULES, VERDICTS } from './conformity.js';
import { conversionUncertainty, inMolesPerSecond, labelOf, type Shown, shownSchema } from './flow-unit.js';
import { type DataOf, maybeNumber, maybeText, number, text, texts } from './schema.js';
import { standardSchema } from './standard.js';
import { deviceSchema, stepSchema, toleranceSchema } from './sweep.js';

/** What follows from a point's readings alone. */
const summarySchema = z.object({
  time: text,
  duration_s: number,
  first_seq: number,
  last_seq: number,
  gas: text,
  settings_id: text,
  flags: text,
  readings: number,
  effective_readings: number,
  /** Means. While the flow settles behind known plumbing, P1 is the pressure that would drive the mean flow. */
  p1_pa: number,
  p2_pa: number,
  t_k: number,
  /** Through the capillary. */
  flow_mol_s: number,
  sd_flow_mol_s: number,
  drift_mol_s2: number,
  /** From the scatter alone. */
  u_mean_mol_s: number,
  /** The meter's whole standard uncertainty, `u_mean_mol_s` included. */
  u_flow_mol_s: number,

  // Points of format 1 have none of the rest.
  /** `flow_mol_s` + `plumbing_mol_s` */
  flow_at_device_mol_s: maybeNumber,
  u_flow_at_device_mol_s: maybeNumber,
  /** What the tubing stored or leaked. Without `plumbing` in the config it is 0, and its uncertainty is from a bound. */
  plumbing_mol_s: maybeNumber,
  u_plumbing_mol_s: maybeNumber,
  /** Points with the same `tare_time` share the error of one tare. */
  tare_time: maybeText,
  tare_pressure_pa: maybeNumber,
  u_tare_pa: maybeNumber,
  t_disagreement_k: maybeNumber,
  /** Left out for a meter whose only element has no name. */
  element: maybeText,
  /** Of a mixture: the relative standard uncertainty that its composition gives a flow by mass. */
  u_molar_mass: maybeNumber,
});
export type Summary = DataOf<typeof summarySchema>;

export const SOURCES = ['reference', 'device'] as const;
export type Source = (typeof SOURCES)[number];

/** What the reference and the device showed; then the same in mol/s, and its unit's label. Each `u` is independent from point to point. */
export const enteredSchema = z.object({
  reference_shown: shownSchema.optional(),
  reference_flow_mol_s: maybeNumber,
  u_reference_flow_mol_s: maybeNumber,
  reference_unit: maybeText,
  /** Relative, and the same for each point: from the virial of a gas block, where the unit is a volume of real gas. */
  u_reference_unit: maybeNumber,
  device_shown: shownSchema.optional(),
  device_flow_mol_s: maybeNumber,
  u_device_flow_mol_s: maybeNumber,
  device_unit: maybeText,
  u_device_unit: maybeNumber,
});
export type Entered = DataOf<typeof enteredSchema>;

/** By default a flow is converted as its unit says. A device of a sweep has its own scale. */
export function entered(
  source: Source,
  shown: Shown,
  gas: Gas | undefined,
  toMolesPerSecond = (value: number): number => inMolesPerSecond(value, shown.unit, gas),
): Entered {
  return {
    [`${source}_flow_mol_s`]: toMolesPerSecond(shown.value),
    [`u_${source}_flow_mol_s`]: shown.u === undefined ? undefined : toMolesPerSecond(shown.u),
    [`${source}_unit`]: labelOf(shown.unit),
    [`u_${source}_unit`]: conversionUncertainty(shown.unit, gas),
    [`${source}_shown`]: shown,
  };
}

/** What a point of a sweep has beside the rest. */
const ofSweepSchema = stepSchema.extend({
  sweep: number,
  device_identity: deviceSchema,
  plan: z.unknown(),
  tolerance: toleranceSchema,
  decision_rule: z.enum(DECISION_RULES),
  attempts: number,
  /** The sweep's last leak check, and what of that the config does not state, counted as an uncertainty. */
  leak_check: z.object({
    leak_mol_s: number,
    u_leak_mol_s: number,
    pressure_pa: maybeNumber,
    limit_mol_s: maybeNumber,
  }),
  u_leak_mol_s: number,
  /** What is allowed for a leak that was neither checked nor stated. */
  u_unchecked_leak_mol_s: number,
  /** The laboratory's capability at this flow: the least U that it may state, as a part of the flow. */
  least_expanded: number,
  remarks: texts,
  /** What the sweep had warned of by then. */
  warnings: texts,
  /** It gets no verdict, for instance because it had not settled. Its remarks say why. */
  is_inconclusive: z.boolean(),
  /** The standard uncertainty of an indication that a zero band hides. */
  u_zero_band_mol_s: number,
  /** device / flow at the device − 1, and its standard uncertainty. Both are left out at zero flow. */
  error: number,
  u_error: number,
  error_full_scale: number,
  error_mol_s: number,
  u_error_mol_s: number,
  tolerance_mol_s: number,
  verdict: z.enum(VERDICTS),
});

export const pointSchema = z.object({
  point: number,
  label: text,
  /** The person who had logged in, and took it. */
  by: maybeText,
  /** Those that the laboratory had a calibration record of. */
  standards: z.array(standardSchema).optional(),
  ...summarySchema.shape,
  ...enteredSchema.shape,
  ...ofSweepSchema.partial().shape,
});
export type Point = DataOf<typeof pointSchema>;
export type Unnumbered = Omit<Point, 'point'>;
