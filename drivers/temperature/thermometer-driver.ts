import { Fault } from '../line/fault.js';
import { type Exchange, type LineSettings, type Parser, SKIP } from '../line/line.js';
import type { Identity } from '../sensor.js';

export type TemperatureUnit = 'C' | 'F' | 'K' | 'ohm' | 'kohm';

/** A value as the readout sent it. */
export interface Indication {
  readonly text: string;
  readonly unit: TemperatureUnit;
}

export interface ChannelOptions {
  readonly channel?: string;
  /** The probe's resistance at 0 °C. Set when the config states a curve, which asks for ohms. */
  readonly nominalOhms?: number;
  readonly deadline: number;
  /** As the readout names itself, once it has. */
  readonly model?: string;
}

/** A thermometer readout's protocol. The line, retries, identity checks and plausibility are handled elsewhere. */
export interface ThermometerDriver {
  readonly line: Omit<LineSettings, 'port'>;
  /** The inputs that `channel` may name; none for a readout with one input. */
  readonly channels: readonly string[];
  /** Whether the readout can be used without naming a channel. */
  readonly channelOptional: boolean;
  /** It measures resistance only, so the config must state a curve. */
  readonly needsCurve: boolean;
  /** The default deadline of a reading, in ms. */
  readonly deadline: number;
  /** Matches the model in its reply to `*IDN?`. */
  readonly model: RegExp;
  /** Sets up what a power cycle undoes. Never touches calibration data. */
  prepare?(io: Exchange, options: ChannelOptions): Promise<void>;
  /** The ms between measurements, for a readout that makes them at its own pace and tells it. */
  period?(io: Exchange): Promise<number | undefined>;
  /** `undefined` when the readout has measured nothing new. */
  read(io: Exchange, options: ChannelOptions): Promise<Indication | undefined>;
  /** Gives the front panel back. */
  readonly release?: string;
}

/** A decimal number with an optional exponent, as a pattern. The point is required: its loss must not go unseen. */
export const NUMBER = String.raw`[+-]?\d*\.\d+(?:[Ee][+-]?\d{1,3})?`;
const BARE_NUMBER = new RegExp(`^ *(${NUMBER}) *$`);

export const parseBareNumber: Parser<string> = (line) => BARE_NUMBER.exec(line)?.[1];

/** No air bath is outside this span, but open and shorted probes are. */
export const isPlausible = (kelvin: number): boolean => kelvin >= 200 && kelvin <= 400;

export const openProbe = (detail: string): Fault => new Fault('probe', `no valid reading from the probe: ${detail}`);

/** Reads the reply to `*IDN?`. Readings that are still on their way are passed over, which resynchronises the line. */
export function identityParser(model: RegExp): Parser<Identity> {
  return (line) => {
    if (/[^ -~]/.test(line)) return undefined;
    const fields = line.split(',').map((field) => field.trim());
    if (fields.length < 4 || !/^[A-Za-z]{3}/.test(line.trim())) return SKIP;
    const [maker, name, serial, ...firmware] = fields;
    if (!model.test(name!)) throw new Fault('identity', `found a ${maker} ${name}, which this driver is not for`);
    // A Lake Shore 336 adds its option card's number after a slash, or ####### if it has no card.
    const own = maker === 'LSCI' ? serial?.split('/')[0] : serial;
    return { model: `${maker} ${name}`, serial_number: own === '0' ? undefined : own, firmware: firmware.join() };
  };
}

export function identify(io: Exchange, model: RegExp, deadline: number): Promise<Identity> {
  return io.ask('*IDN?', identityParser(model), deadline);
}
