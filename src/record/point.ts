import type { OfSweep } from './sweep.js';

/** An average over a time of steady flow at the device, as it is stored, listed and exported. */
export interface Point extends Entered, Partial<OfSweep> {
  readonly point: number;
  readonly label: string;
  readonly time: string;
  readonly duration_s: number;
  readonly first_seq: number;
  readonly last_seq: number;
  readonly gas: string;
  readonly settings_id: string;
  readonly flags: string;
  readonly readings: number;
  readonly effective_readings: number;
  /** Means. While the flow settles behind known plumbing, P1 is the pressure that would drive the mean flow. */
  readonly p1_pa: number;
  readonly p2_pa: number;
  readonly t_k: number;
  /** Through the capillary. */
  readonly flow_mol_s: number;
  readonly sd_flow_mol_s: number;
  readonly drift_mol_s2: number;
  /** From the scatter alone. */
  readonly u_mean_mol_s: number;
  /** The meter's whole standard uncertainty, `u_mean_mol_s` included. */
  readonly u_flow_mol_s: number;

  // Points of the first release have none of the rest.
  /** `flow_mol_s` + `plumbing_mol_s` */
  readonly flow_at_device_mol_s?: number;
  readonly u_flow_at_device_mol_s?: number;
  /** What the tubing stored or leaked. Without `plumbing` in the config it is 0, and its uncertainty is from a bound. */
  readonly plumbing_mol_s?: number;
  readonly u_plumbing_mol_s?: number;
  /** Points with the same `tare_time` share the error of one tare. */
  readonly tare_time?: string;
  readonly tare_pressure_pa?: number;
  readonly u_tare_pa?: number;
  readonly t_disagreement_k?: number;
  /** Left out for a meter whose only element has no name. */
  readonly element?: string;
  /** Of a mixture: the relative standard uncertainty that its composition gives a flow by mass. */
  readonly u_molar_mass?: number;
}

export const SOURCES = ['reference', 'device'] as const;
export type Source = (typeof SOURCES)[number];

/** The flows of the reference and the device. Each `u` is independent from point to point, and `unit` is as it was entered. */
export type Entered = {
  readonly [Key in `${Source}_flow_mol_s` | `u_${Source}_flow_mol_s`]?: number;
} & { readonly [Key in `${Source}_unit`]?: string };

export function entered(source: Source, flow: number, u: number | undefined, unit: string | undefined): Entered {
  return { [`${source}_flow_mol_s`]: flow, [`u_${source}_flow_mol_s`]: u, [`${source}_unit`]: unit };
}

/** What follows from a point's readings alone. */
export type Summary = Omit<Point, 'point' | 'label' | keyof Entered | keyof OfSweep>;

/** The flow that a reference or a device is compared with. */
export function flowAtDevice(point: Summary): { flow: number; u: number } {
  return {
    flow: point.flow_at_device_mol_s ?? point.flow_mol_s,
    u: point.u_flow_at_device_mol_s ?? point.u_flow_mol_s,
  };
}

/** For lists of points and sweeps. */
export const gasAndElement = ({ gas, element }: Pick<Point, 'gas' | 'element'>): string =>
  element === undefined ? gas : `${gas} in ${element}`;
