import { DigitGuard, type Digits, shape } from '../digit-guard.js';
import { Fault, quote } from '../line/fault.js';
import { type Exchange, type Line, type Parser, SKIP } from '../line/line.js';
import { type Health, Sensor } from '../sensor.js';
import {
  type Adjustment,
  command,
  confirmSettings,
  crystalParser,
  describeAdjustment,
  type GaugeSetup,
  pressureParser,
  readSerial,
  readSetup,
} from './digiquartz.js';

export interface GaugeOptions {
  readonly address: number;
  readonly serialNumber?: string;
  /** Replaces the deadline that is derived from the gauge's timing, in ms. */
  readonly timeout?: number;
  /** The PA and PM that belong to its calibration. By default it should have none. */
  readonly adjustment?: Adjustment;
}

export interface Pressure {
  readonly pascals: number;
  /** The middle of the measurement on the monotonic clock, in ms. */
  readonly at: number;
  /** Standard deviation due to the gauge's resolution alone, in Pa. */
  readonly resolution: number;
  /** It may have lost a leading digit; see DigitGuard. */
  readonly suspect: boolean;
  /** The gauge holds another adder or multiplier than the config expects. */
  readonly adjusted?: boolean;
}

interface Session {
  readonly setup: GaugeSetup;
  readonly parse: Parser<Digits>;
  readonly opens: number;
  /** How long the latest replies to P3 took, in ms. A stall can only lengthen one, so the shortest counts. */
  timings: number[];
  /** The period that its stream has while those timings hold. */
  paceMs: number;
}

/** How slow a gauge may be until it has been timed. Its settings are no promise: a filter or a fixed rate can overrule them. */
const UNTIMED_MS = 6000;
const NO_ADJUSTMENT: Adjustment = { adder: 0, multiplier: 1 };
const CRYSTAL_INTERVAL_MS = 60_000;
const CONFIRM_INTERVAL_MS = 30_000;
const SUDDEN_PA = 30;
const FROZEN_REPEATS = 5;
const TIMINGS_KEPT = 5;

/** One Digiquartz gauge: connects in the background, and lets no value out that it cannot vouch for. */
export class Gauge extends Sensor {
  /** The time between the values of its stream, once that has been seen. */
  streamPeriodMs?: number;

  private session?: Session;
  /** After one bad exchange it is enough to confirm the settings, which costs no measurement. */
  private interrupted?: Session;
  private connecting?: Promise<void>;
  private readonly guard = new DigitGuard(0.05);
  private guardedSetup = '';
  private last = { pascals: 0, change: 0, resolution: 0 };
  private confirmedAt = 0;
  private held = { text: '', repeats: 0 };
  private timedAt = -Infinity;
  private measuredAt = -Infinity;
  private crystal?: { kelvin: number; time: Date };
  private crystalAskedAt = 0;

  constructor(
    line: Line,
    readonly options: GaugeOptions,
  ) {
    super(line, options.serialNumber);
  }

  get ready(): boolean {
    if (this.session && (!this.line.isOpen || this.session.opens !== this.line.opens)) {
      this.failed(new Fault('port', `${this.line.settings.port} was closed or has gone`));
    }
    return this.session !== undefined;
  }

  /** What its settings state, unless it is seen to be quicker or much slower. */
  get measurementMs(): number {
    const { seenMs, statedMs } = this;
    return statedMs && !this.isSlower(seenMs, statedMs) ? Math.min(seenMs, statedMs) : seenMs;
  }

  /** How long to leave it between P5 and DB. */
  get holdMs(): number {
    return Math.max(this.measurementMs, this.seenMs - this.line.transmission(15));
  }

  get deadlineMs(): number {
    return this.deadlineFor(Math.max(this.holdMs, this.session?.setup.fixedPeriodMs ?? 0));
  }

  /** The longest that its stream may be expected to take for one value. */
  get slowestStreamMs(): number {
    if (!this.session) return 0;
    return Math.max(this.measurementMs, this.streamPeriodMs ?? UNTIMED_MS);
  }

  get streamDeadlineMs(): number {
    return this.deadlineFor(this.slowestStreamMs);
  }

  override health(): Health {
    const crystal = this.session && this.crystal;
    return { ...super.health(), crystal_k: crystal?.kelvin, crystal_time: crystal?.time.toISOString() };
  }

  /** Connects unless connected or backing off. It never rejects: the outcome is in `health`. */
  connect(): Promise<void> {
    if (this.connecting || this.ready || !this.mayRetry) return this.connecting ?? Promise.resolve();
    return (this.connecting = this.attempt((io) => this.identify(io)).finally(() => (this.connecting = undefined)));
  }

  /** Runs an exchange on the gauge's line. A fault disconnects the gauge and gives `undefined`. */
  async attempt<T>(work: (io: Exchange) => Promise<T>): Promise<T | undefined> {
    try {
      return await this.line.transact(work);
    } catch (error) {
      this.failed(error);
      return undefined;
    }
  }

  /** One measurement with P3. */
  measure(): Promise<Pressure | undefined> {
    return this.attempt(async (io) => {
      const { parse, timings } = this.requireSession();
      // A reply sooner than this belongs to an earlier command.
      const soonestMs = Math.min(this.seenMs, this.statedMs) / 2 - 50;
      const sent = performance.now();
      const inTime: Parser<Digits> = (line) => (performance.now() - sent < soonestMs ? SKIP : parse(line));
      const reply = await io.ask(command(this.options.address, 'P3'), inTime, this.deadlineMs);
      this.measuredAt = performance.now();
      this.replyMs = this.measuredAt - sent;
      if (timings.push(this.replyMs) > TIMINGS_KEPT) timings.shift();
      if (this.needsConfirming(reply)) await this.confirm(io);
      return this.accept(reply, sent + this.measurementMs / 2);
    });
  }

  /** The value held since a broadcast P5. */
  async fetchHeld(io: Exchange): Promise<Digits> {
    const { parse } = this.requireSession();
    const { measurementMs } = this;
    const sent = performance.now();
    const reply = await io.ask(command(this.options.address, 'DB'), parse, this.deadlineMs - measurementMs);
    this.replyMs = performance.now() - sent + measurementMs;
    return reply;
  }

  /**
   * A gauge that has become slower than the wait never finishes a measurement, and may give its last held value for ever.
   * So when a value repeats, the timing settings are read again; and when it goes on repeating, a measurement is timed.
   */
  async confirmHeld(io: Exchange, { text }: Digits): Promise<void> {
    const { address } = this.options;
    const { setup, parse } = this.requireSession();
    this.held = { text, repeats: text === this.held.text ? this.held.repeats + 1 : 0 };
    if (this.held.repeats === 1) await confirmSettings(io, address, setup.timing);
    if (this.held.repeats < FROZEN_REPEATS || performance.now() - this.timedAt < CONFIRM_INTERVAL_MS) return;
    const { took } = await this.time(io, parse, this.holdMs);
    if (this.isSlower(took, this.holdMs))
      throw new Fault('identity', 'the gauge measures more slowly than it did, and is timed again');
    this.timedAt = performance.now();
  }

  parse(line: string): ReturnType<Parser<Digits>> {
    return this.requireSession().parse(line);
  }

  /**
   * A power cycle between two values can change the unit (by 33 % or more), and swapped cables the gauge. Both show as a
   * jump, so after a large or a sudden one the settings are read again before the value is used. A polled gauge is also
   * asked now and then; a stream would have to stop for that, and does so only when its pace changes.
   */
  needsConfirming({ value }: Digits, streaming = false): boolean {
    const { pascals, change, resolution } = this.last;
    const jump = Math.abs(value - pascals);
    if (jump > Math.min(0.2 * Math.abs(pascals), Math.max(5 * change, 20 * resolution, SUDDEN_PA))) return true;
    return streaming ? this.hasNewPace : performance.now() - this.confirmedAt > CONFIRM_INTERVAL_MS;
  }

  async confirm(io: Exchange): Promise<void> {
    const session = this.requireSession();
    const { critical, timing } = session.setup;
    const withTiming = this.hasNewPace || performance.now() - this.confirmedAt > CONFIRM_INTERVAL_MS;
    await confirmSettings(io, this.options.address, { ...critical, ...(withTiming && timing) });
    if (withTiming) this.confirmedAt = performance.now();
    if (!this.hasNewPace) return;
    session.timings = [(await this.time(io, session.parse, this.statedMs)).took];
    session.paceMs = this.streamPeriodMs ?? 0;
  }

  accept(reply: Digits, at: number): Pressure {
    const { identity, pascalsPerUnit } = this.requireSession().setup;
    const verdict = this.guard.judge(reply);
    if (verdict === 'damaged') throw new Fault('garbled', `the reply ${quote(reply.text)} has lost a digit`);
    this.succeeded();
    // The counter's step is about 1 ppm of full scale at 666 ms, and grows as the integration time shrinks.
    const counter = ((identity.full_scale_pa ?? 310e3) * 666e-6) / (identity.integration_ms || 666);
    const lastDigit = pascalsPerUnit * 10 ** -shape(reply.text).decimals;
    const resolution = Math.max(counter, lastDigit) / Math.sqrt(12);
    this.last = { pascals: reply.value, change: Math.abs(reply.value - this.last.pascals), resolution };
    return {
      pascals: reply.value,
      at,
      resolution,
      suspect: verdict === 'suspect',
      adjusted: this.warning !== undefined,
    };
  }

  get crystalDue(): boolean {
    return this.ready && performance.now() - this.crystalAskedAt > CRYSTAL_INTERVAL_MS;
  }

  /** On a shared line no reading times it, so a wait that its settings do not explain is checked now and then. */
  get timingDue(): boolean {
    return this.holdMs > this.statedMs + 50 && performance.now() - this.measuredAt > CONFIRM_INTERVAL_MS;
  }

  async refreshCrystal(): Promise<void> {
    await this.attempt((io) => this.readCrystal(io, this.requireSession().setup, this.measurementMs));
  }

  override failed(error: unknown): void {
    const passing = error instanceof Fault && (error.kind === 'garbled' || error.kind === 'timeout');
    this.interrupted = passing && this.health().state === 'ok' ? this.session : undefined;
    this.session = undefined;
    super.failed(error);
  }

  private get statedMs(): number {
    return this.session?.setup.identity.measurement_ms ?? 0;
  }

  private get seenMs(): number {
    return this.session ? Math.min(...this.session.timings) : 0;
  }

  private get hasNewPace(): boolean {
    const paceMs = this.session?.paceMs ?? 0;
    return Math.abs((this.streamPeriodMs ?? paceMs) - paceMs) > 0.25 * paceMs + 50;
  }

  private isSlower(tookMs: number, expectedMs: number): boolean {
    return tookMs - this.line.transmission(25) > 1.03 * expectedMs + 100;
  }

  /** Times a measurement. A slow one may be a stall of the computer, and is timed again. */
  private async time(
    io: Exchange,
    parse: Parser<Digits>,
    expectedMs: number,
  ): Promise<{ reply: Digits; took: number }> {
    const once = async (): Promise<{ reply: Digits; took: number }> => {
      const sent = performance.now();
      const deadline = this.deadlineFor(Math.max(expectedMs, UNTIMED_MS));
      return {
        reply: await io.ask(command(this.options.address, 'P3'), parse, deadline),
        took: performance.now() - sent,
      };
    };
    const first = await once();
    const second = expectedMs && this.isSlower(first.took, expectedMs) ? await once() : first;
    return second.took < first.took ? second : first;
  }

  private deadlineFor(measurementMs: number): number {
    return this.options.timeout ?? 1.5 * measurementMs + 700;
  }

  private requireSession(): Session {
    if (this.session?.opens !== this.line.opens) throw new Fault('port', 'the port was opened again');
    return this.session;
  }

  private async readCrystal(io: Exchange, setup: GaugeSetup, measurementMs: number): Promise<void> {
    const { address } = this.options;
    const parse = crystalParser(address, setup.fahrenheit);
    const kelvin = await io.askOptional(command(address, 'Q3'), (line) => parse(line) ?? SKIP, measurementMs + 200);
    this.crystal = kelvin === undefined ? undefined : { kelvin, time: new Date() };
    this.crystalAskedAt = performance.now();
    // A temperature that comes late would pass for a pressure. The reply to a query must come after it.
    if (kelvin === undefined) await readSerial(io, address);
  }

  private async identify(io: Exchange): Promise<void> {
    const { address } = this.options;
    const { interrupted } = this;
    if (interrupted?.opens === this.line.opens) {
      await confirmSettings(io, address, { ...interrupted.setup.critical, ...interrupted.setup.timing });
      this.session = interrupted;
      return;
    }
    const sent = performance.now();
    const serial = await readSerial(io, address);
    this.checkSerial(serial);
    const setup = await readSetup(io, address, serial, performance.now() - sent);
    const parse = pressureParser(address, setup);

    // A first measurement shows the reply's format and how long the gauge really takes.
    const stated = setup.identity.measurement_ms ?? 0;
    const { reply, took } = await this.time(io, parse, stated);
    const paceMs = this.isSlower(took, stated) ? took : Math.max(took, setup.fixedPeriodMs ?? 0);
    const session = { setup, parse, opens: this.line.opens, timings: [took], paceMs };
    await this.readCrystal(io, setup, took);
    // Reading them twice shows a setting that came damaged.
    await confirmSettings(io, address, setup.critical);

    const described = JSON.stringify(setup);
    if (described !== this.guardedSetup) this.guard.reset();
    this.guardedSetup = described;
    this.guard.judge(reply);
    this.last = { pascals: reply.value, change: 0, resolution: 0 };
    this.confirmedAt = performance.now();
    this.identity = setup.identity;
    this.session = session;
    this.setWarning(describeAdjustment(setup, this.options.adjustment ?? NO_ADJUSTMENT));
  }
}
