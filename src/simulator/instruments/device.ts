import type { FrameLength } from '../../../drivers/line/binary-framer.js';

/** What a simulated instrument sends. `measurement` marks the replies that the one-off faults damage. */
export type Say = (text: string, kind?: 'measurement') => void;

/** A simulated instrument. It sees each line that comes down its cable. */
export interface Device {
  /** For a binary protocol, whose requests are frames and not lines. */
  readonly frameLength?: FrameLength;
  hear(line: string): void;
  /** Forgets what a real one forgets without power. `unit` is the one that it comes back in. */
  powerCycle(unit?: string): void;
  /** Changes a setting, as another program or the front panel would. */
  set?(name: string, value: string): void;
  stop?(): void;
}

/** What a simulated readout's probes feel. */
export interface Probes {
  readonly serial: string;
  /** `undefined` for an open probe, or a channel without one. */
  kelvin(channel: string): number | undefined;
  /** The same for a Pt100 by IEC 60751. */
  ohms(channel: string): number | undefined;
  /** Scales the instrument's own delays; 1 is real time. */
  readonly pace: number;
}

export interface ReadoutModel {
  /** The channels of its two probes, or none if each probe needs a readout of its own. */
  readonly channels?: readonly [string, string];
  create(probes: Probes, say: Say): Device;
}

export function inUnit(kelvin: number, unit: string): number {
  return unit === 'K' ? kelvin : unit === 'F' ? (kelvin - 273.15) * 1.8 + 32 : kelvin - 273.15;
}
