import { DigitGuard } from './digit-guard.js';
import { Fault, quote } from './fault.js';
import type { Exchange, Line } from './line.js';
import { type Curve, nominalOhms, temperatureOf } from './resistance.js';
import { Sensor } from './sensor.js';
import {
  type ChannelOptions,
  identify,
  type Indication,
  openProbe,
  type ThermometerDriver,
} from './thermometer-driver.js';

export interface ThermometerOptions {
  readonly channel?: string;
  readonly curve?: Curve;
  readonly serialNumber?: string;
  readonly timeout?: number;
}

export interface Temperature {
  readonly kelvin: number;
  /** Present when the readout gave a resistance. */
  readonly ohms?: number;
  /** When it was asked for, on the monotonic clock, in ms. */
  readonly at: number;
}

/** No air bath is outside this span, but open and shorted probes are. */
const PLAUSIBLE_KELVIN = { from: 200, to: 400 };
const IDENTIFY_INTERVAL_MS = 60_000;
const STALLED_MS = 60_000;

/** One probe on a readout. */
export class Thermometer extends Sensor {
  /** The newest value. It is dropped at any fault. */
  latest?: Temperature;

  private readonly guard = new DigitGuard(0.001);
  private readonly channel: ChannelOptions;
  private unit?: Indication['unit'];
  private identifiedAt = -Infinity;
  private upsets = -1;
  private freshAt = performance.now();

  constructor(
    line: Line,
    private readonly driver: ThermometerDriver,
    private readonly options: ThermometerOptions,
  ) {
    super(line, options.serialNumber);
    this.channel = {
      channel: options.channel,
      nominalOhms: options.curve && nominalOhms(options.curve),
      deadline: options.timeout ?? driver.deadline,
    };
  }

  /** Updates `latest`. It never rejects: the outcome is in `health`. */
  async poll(): Promise<void> {
    if (!this.mayRetry) return;
    try {
      await this.line.transact((io) => this.read(io));
    } catch (error) {
      this.latest = undefined;
      this.identifiedAt = -Infinity;
      this.failed(error);
    }
  }

  async release(): Promise<void> {
    const { release } = this.driver;
    if (release && this.line.isOpen) await this.line.transact((io) => io.send(release)).catch(() => undefined);
  }

  private async read(io: Exchange): Promise<void> {
    // After any upset on the line, even another channel's, the identity is what proves that no old reply is left.
    if (this.upsets !== this.line.upsets || performance.now() - this.identifiedAt > IDENTIFY_INTERVAL_MS) {
      const identity = await identify(io, this.driver.model, this.channel.deadline);
      this.checkSerial(identity.serial_number);
      await this.driver.prepare?.(io, this.channel);
      if (identity.serial_number !== this.identity?.serial_number) this.unit = undefined;
      this.identity = { ...identity, unit: this.unit };
      this.upsets = this.line.upsets;
      this.identifiedAt = performance.now();
    }

    let at = performance.now();
    let indication = await this.driver.read(io, this.channel);
    if (indication && indication.unit !== this.unit) {
      // A first value has no earlier one to show that it has all its digits, so take a second.
      this.unit = indication.unit;
      this.identity = { ...this.identity, unit: this.unit };
      this.guard.reset();
      this.guard.judge({ text: indication.text, value: this.convert(indication).kelvin });
      at = performance.now();
      indication = (await this.driver.read(io, this.channel)) ?? indication;
    }
    if (!indication) {
      if (at - this.freshAt > STALLED_MS) throw openProbe('the readout has stopped measuring this channel');
      return;
    }
    this.replyMs = performance.now() - at;
    const value = this.convert(indication);
    if (this.guard.judge({ text: indication.text, value: value.kelvin }) !== 'sound') {
      throw new Fault('garbled', `the reply ${quote(indication.text)} has lost a digit`);
    }
    this.latest = { ...value, at };
    this.freshAt = at;
    this.succeeded();
  }

  private convert({ text, unit }: Indication): Omit<Temperature, 'at'> {
    const { curve } = this.options;
    const value = Number(text);
    if (unit === 'ohm' && !curve) throw new Fault('refused', 'the readout gives ohms, and the config states no curve');
    if (unit !== 'ohm' && curve) throw new Fault('refused', `the config states a curve, but the readout gives ${unit}`);
    const kelvin = curve
      ? temperatureOf(curve, value)
      : unit === 'K'
        ? value
        : (unit === 'F' ? (value - 32) / 1.8 : value) + 273.15;
    if (kelvin === undefined) throw openProbe(`${text} ohm is outside the range of its curve`);
    if (!(kelvin >= PLAUSIBLE_KELVIN.from && kelvin <= PLAUSIBLE_KELVIN.to))
      throw openProbe(`it reads ${text} ${unit}`);
    return curve ? { kelvin, ohms: value } : { kelvin };
  }
}
