import { DigitGuard } from '../digit-guard.js';
import { Fault, quote } from '../line/fault.js';
import type { Exchange, Line } from '../line/line.js';
import { inKelvin, Sensor } from '../sensor.js';
import { type Curve, nominalOhms, temperatureOf } from './resistance.js';
import {
  type ChannelOptions,
  identify,
  type Indication,
  isPlausible,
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

const IDENTIFY_INTERVAL_MS = 60_000;
const STALLED_MS = 60_000;

/** One probe on a readout. */
export class Thermometer extends Sensor {
  /** The newest value. It is dropped at any fault. */
  latest?: Temperature;
  /** How old a value may be and still be used, in ms. A readout that is slower than this gets a warning. */
  maxAgeMs = Infinity;

  private readonly guard = new DigitGuard(0.001);
  private channel: ChannelOptions;
  /** The ms between measurements, if the readout tells it. */
  private statedPeriodMs?: number;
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
      this.channel = { ...this.channel, model: identity.model };
      await this.driver.prepare?.(io, this.channel);
      this.statedPeriodMs = await this.driver.period?.(io);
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
      if (at - this.freshAt > Math.max(STALLED_MS, 2 * this.maxAgeMs, 2 * (this.statedPeriodMs ?? 0))) {
        throw openProbe('the readout has stopped measuring this channel');
      }
      if (at - this.freshAt > this.maxAgeMs) this.judgePace(at - this.freshAt);
      return;
    }
    this.replyMs = performance.now() - at;
    const value = this.convert(indication);
    if (this.guard.judge({ text: indication.text, value: value.kelvin }) !== 'sound') {
      throw new Fault('garbled', `the reply ${quote(indication.text)} has lost a digit`);
    }
    this.judgePace(this.latest ? at - this.latest.at : 0);
    this.latest = { ...value, at };
    this.freshAt = at;
    this.succeeded();
  }

  private judgePace(sinceLastValueMs: number): void {
    const tooSlow = Math.max(sinceLastValueMs, this.statedPeriodMs ?? 0) > this.maxAgeMs;
    const pace = this.statedPeriodMs ? ` (its measure period is ${this.statedPeriodMs / 1000} s)` : '';
    this.setWarning(
      tooSlow
        ? `new values come less often than every ${this.maxAgeMs / 1000} s${pace}, so readings in between have none. ` +
            'Let the readout measure more often, or raise limits.temperature_age'
        : undefined,
    );
  }

  private convert({ text, unit }: Indication): Omit<Temperature, 'at'> {
    const { curve } = this.options;
    const implausible = (): Fault => openProbe(`it reads ${text} ${unit}`);
    if (unit !== 'ohm' && unit !== 'kohm') {
      if (curve) throw new Fault('refused', `the config states a curve, but the readout gives ${unit}`);
      const kelvin = inKelvin(Number(text), unit);
      if (!isPlausible(kelvin)) throw implausible();
      return { kelvin };
    }
    if (!curve) throw new Fault('refused', 'the readout gives ohms, and the config states no curve');
    // Rounded, so that 0.1097347 kohm is stored as the 109.7347 ohm that it stands for.
    const ohms = unit === 'kohm' ? Number((Number(text) * 1000).toPrecision(15)) : Number(text);
    const kelvin = temperatureOf(curve, ohms);
    if (kelvin === undefined) throw openProbe(`${text} ${unit} is outside the range of its curve`);
    if (!isPlausible(kelvin)) throw implausible();
    return { kelvin, ohms };
  }
}
