// A calibration certificate as the record holds it. Flows are in the item's own unit, and are not rounded.
import type { FlowModel } from '../physics/flow/element.js';
import type { DecisionRule, Tolerance, Verdict } from './conformity.js';

export interface Laboratory {
  readonly name?: string;
  readonly address?: string;
  readonly country?: string;
}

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
  'remarks',
] as const;
export type Details = Readonly<Partial<Record<(typeof DETAILS)[number], string>>>;

/** What the device's numbers mean. */
export interface Scale {
  /** With its standard conditions written out. */
  readonly unit: string;
  /** One of that unit, in mol/s of the gas that flowed. */
  readonly mol_s: number;
  readonly full_scale?: number;
  readonly resolution?: number;
  readonly device_gas?: string;
  readonly gas_factor?: number;
}

export interface Specification {
  readonly tolerance: Tolerance;
  readonly rule: DecisionRule;
}

/** The mean of the points at one set point, reached from one side. */
export interface Result {
  readonly points: readonly number[];
  readonly set_point?: number;
  readonly direction?: 'up' | 'down';
  readonly standard: number;
  readonly indication: number;
  readonly error: number;
  /** The expanded uncertainty of the error, and its coverage factor. */
  readonly expanded: number;
  readonly k: number;
  /** The standard deviation of the points' errors, where there are several. */
  readonly spread?: number;
  /** No relative error can be given. */
  readonly is_zero: boolean;
  readonly tolerance?: number;
  readonly verdict?: Verdict;
  /** Sentences on whatever casts doubt on it. */
  readonly notes: readonly string[];
}

export type Characteristic = 'hysteresis' | 'repeatability' | 'linearity';

export interface Run {
  readonly stage?: 'as found' | 'as left';
  readonly results: readonly Result[];
  readonly characteristics: Readonly<Partial<Record<Characteristic, number>>>;
  readonly specification?: Specification;
  readonly conditions: readonly (readonly [string, string])[];
  /** Departures from the plan and the method. */
  readonly departures: readonly string[];
}

export interface Equipment {
  readonly name: string;
  readonly description: string;
  readonly traceability?: string;
}

export interface Certificate {
  /** A draft has one only if it was asked for. */
  readonly number?: string;
  readonly authorisation?: { readonly by: string; readonly time: string };
  readonly amends?: { readonly number: string; readonly reason?: string; readonly change: string };
  readonly laboratory: Laboratory;
  readonly details: Details;
  readonly scale: Scale;
  readonly gas: string;
  /** What is said of a gas that is a mixture. */
  readonly mixture?: string;
  /** Left out for an element without a name, and for the paper's model. */
  readonly element?: string;
  readonly model?: FlowModel;
  readonly begun: string;
  readonly ended: string;
  readonly runs: readonly Run[];
  readonly equipment: readonly Equipment[];
  /** Where its raw data are. */
  readonly record: string;
  /** The required facts that it lacks. */
  readonly missing: readonly string[];
  /** Whatever else keeps it from being authorised. */
  readonly obstacles: readonly string[];
}

export interface IssuedCertificate extends Certificate {
  readonly number: string;
  readonly authorisation: NonNullable<Certificate['authorisation']>;
  /** Its number in the store, under which its forms are kept too. */
  readonly place: number;
  /** What it was made from, as that was written. */
  readonly request: Readonly<Record<string, unknown>>;
}

export const FORMATS = ['html', 'csv', 'dcc'] as const;
export type Format = (typeof FORMATS)[number];
export type Forms = Readonly<Record<Format, string>>;

export const pointsOn = ({ runs }: Pick<Certificate, 'runs'>): number[] =>
  runs.flatMap(({ results }) => results.flatMap(({ points }) => points)).sort((a, b) => a - b);
