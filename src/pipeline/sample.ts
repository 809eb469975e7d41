import type { Settings } from './settings.js';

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

export interface Evaluated extends Input {
  readonly flags: number;
  /**
   * Flow, its uncertainty, ideal flow, the six corrections, Re, De, Kn, the unsteady error, then viscosity and its
   * uncertainty. The store packs them in this order. Empty when there is no flow; NaN or a missing end is not known.
   */
  readonly results: readonly number[];
}

/** One reading as it is stored. */
export interface Entry extends Evaluated {
  /** mol */
  readonly total: number;
  /** The ms that the total does not cover. */
  readonly uncovered: number;
}
