// A sweep as the record holds it.
import type { Conformity, DecisionRule, Tolerance } from './conformity.js';

/** What a device said of itself, and what the config and the plan add. */
export interface DeviceIdentity {
  readonly name: string;
  readonly driver: string;
  readonly model?: string;
  readonly serial_number?: string;
  readonly firmware?: string;
  readonly gas?: string;
  /** With its standard conditions written out. */
  readonly unit: string;
  /** In that unit. */
  readonly full_scale: number;
  /** Of the gas that flows, so with any `gas_factor`. */
  readonly full_scale_mol_s: number;
  readonly resolution_mol_s?: number;
  readonly gas_factor?: number;
  readonly auto_tare?: boolean;
  readonly zero_band?: number;
}

export const nameOfDevice = ({ name, serial_number: serial }: DeviceIdentity): string =>
  serial ? `${name} (${serial})` : name;

/** Without its standard conditions. */
export const unitNameOf = ({ unit }: Pick<DeviceIdentity, 'unit'>): string => unit.replace(/ @ .*/, '');

/** A flow in mol/s of the gas that flowed, as the device would show it. */
export const inUnitOf = (device: DeviceIdentity, flow: number): number =>
  (flow * device.full_scale) / device.full_scale_mol_s;

export const PREPARATIONS = ['purge', 'leak-check', 'tare'] as const;
export type Preparation = (typeof PREPARATIONS)[number];

export interface Step {
  /** From 1, through all cycles. */
  readonly step: number;
  readonly cycle: number;
  /** How the flow came to the set point. */
  readonly direction: 'up' | 'down';
  /** As the plan has it. */
  readonly set_point: string;
  readonly set_point_mol_s: number;
}

/** What a point of a sweep has beside the rest. */
export interface OfSweep extends Step, Conformity {
  readonly sweep: number;
  readonly device_identity: DeviceIdentity;
  /** As it was written. */
  readonly plan: unknown;
  readonly tolerance?: Tolerance;
  readonly decision_rule?: DecisionRule;
  readonly attempts: number;
  /** The sweep's last leak check, and what of that the config does not state, counted as an uncertainty. */
  readonly leak_check?: Pick<LeakCheck, 'leak_mol_s' | 'u_leak_mol_s'>;
  readonly u_leak_mol_s?: number;
  readonly remarks: readonly string[];
}

/** One of a device's replies during a point, or what the operator typed. */
export interface DeviceReply {
  readonly time: string;
  /** In the device's unit. */
  readonly value: number;
  readonly raw: string;
}

export interface LeakCheck {
  readonly leak_mol_s: number;
  readonly u_leak_mol_s: number;
  readonly leak_sccm: number;
  readonly u_leak_sccm: number;
  /** Whose leak it is: that of both sides of the capillary, or only the device's. */
  readonly of: 'both sides' | 'upstream' | 'downstream';
  readonly pressure_pa: number;
  readonly duration_s: number;
  readonly first_seq: number;
  readonly last_seq: number;
  readonly time: string;
  readonly budget: readonly { readonly input: string; readonly u_mol_s: number; readonly share: number }[];
  readonly limit_mol_s?: number;
  /** Left out for a leak that is above the limit by less than two standard uncertainties. */
  readonly passed?: boolean;
}

export interface Sweep {
  readonly sweep: number;
  /** `stopped` is by a fault, and `interrupted` by the end of the daemon. */
  readonly state: 'running' | 'complete' | 'cancelled' | 'stopped' | 'interrupted';
  readonly reason?: string;
  readonly started: string;
  readonly resumed?: readonly string[];
  readonly ended?: string;
  readonly plan: unknown;
  readonly tolerance?: Tolerance;
  readonly gas: string;
  readonly element?: string;
  readonly device_identity: DeviceIdentity;
  /** Left out where the device itself or the operator sets the flow. */
  readonly controller_identity?: DeviceIdentity;
  readonly steps: readonly Step[];
  readonly leak_checks: readonly LeakCheck[];
  readonly warnings: readonly string[];
}

export interface StepForecast extends Step {
  readonly p1_pa: number;
  readonly p2_pa: number;
  readonly u_flow_mol_s: number;
  readonly duration_s: number;
  readonly flags: string;
}

/** The result of a dry run. */
export interface Forecast {
  readonly gas: string;
  readonly element?: string;
  readonly device_identity: DeviceIdentity;
  readonly controller_identity?: DeviceIdentity;
  readonly before: readonly { readonly step: Preparation; readonly duration_s: number }[];
  readonly points: readonly StepForecast[];
  readonly duration_s: number;
  readonly warnings: readonly string[];
}
