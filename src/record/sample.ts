import type { Settings, Tare } from './settings.js';

/** What acquisition noticed about a sample. These are stored, so their values are fixed. */
export const MARK = {
  /** `t1` or `t2` is a resistance. */
  t1Ohms: 1,
  t2Ohms: 2,
  /** The rates stand out from the noise. */
  moving: 4,
  clockUnsynced: 8,
  /** Samples are missing before this one. */
  gap: 16,
  suspect: 32,
  unpaired: 64,
  clockStep: 128,
  /** The total starts again from this sample. */
  totalReset: 256,
  gaugeAdjusted: 512,
  /** The gas and the tare in force may be out of date. */
  unconfirmed: 1024,
  clockWrong: 2048,
  unpurged: 4096,
} as const;

/** The raw data of one reading. With its settings it decides every result but the running total. */
export interface Sample {
  readonly seq: number;
  /** The middle of the measurement, ms since 1970. */
  readonly time: number;
  /** Whole ms since the sample before, on the monotonic clock; after a gap, as much of that as is known. */
  readonly step: number;
  readonly marks: number;
  /** Pa, as the gauges indicate. */
  readonly p1?: number;
  readonly p2?: number;
  /** K or ohms, as the readouts indicate. */
  readonly t1?: number;
  readonly t2?: number;
  /** dP1/dt and dP2/dt in whole mPa/s. */
  readonly rate1?: number;
  readonly rate2?: number;
  /** A reference flow from MQTT, mol/s. */
  readonly reference?: number;
}

export function clockWasDoubted({ marks }: Sample): boolean {
  return (marks & (MARK.clockUnsynced | MARK.clockWrong)) !== 0;
}

export interface Input {
  readonly sample: Sample;
  readonly settings: Settings;
}

/** A sample's values in Pa and K, after the certificates, curves and tare. */
export interface Corrected {
  /** P1 with its certificate correction, before the tare. */
  readonly p1Raw?: number;
  readonly p1?: number;
  readonly p2?: number;
  readonly t1?: number;
  readonly t2?: number;
  readonly temperature?: number;
  /** The tares that P1 lies between, or the nearest one. */
  readonly tares: readonly Tare[];
}

export interface Tared extends Input {
  readonly corrected: Corrected;
}

/** What the model makes of a sample. Flows are in mol/s, and each `u` is a standard uncertainty. */
export interface Results {
  readonly flow: number;
  readonly uFlow: number;
  /** flow = ideal × (1 + the next five) × centrifugal */
  readonly ideal: number;
  readonly virial: number;
  readonly slip: number;
  readonly entrance: number;
  readonly expansion: number;
  readonly thermal: number;
  readonly centrifugal: number;
  readonly reynolds: number;
  readonly dean: number;
  readonly knudsen: number;
  /** Relative. It is not known for a first sample, or at zero flow. */
  readonly unsteadyError?: number;
  /** Pa s, where there is a reference flow. */
  readonly viscosity?: number;
  readonly uViscosity?: number;
}

export interface Evaluated extends Tared {
  readonly flags: number;
  /** Left out when there is no flow. */
  readonly results?: Results;
}

export interface Totalled {
  /** mol */
  readonly total: number;
  /** The ms that the total does not cover. */
  readonly uncovered: number;
}

/** One reading as it is stored. */
export interface Entry extends Evaluated, Totalled {}
