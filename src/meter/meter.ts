import { Subject } from 'rxjs';
import type { Instruments } from '../../drivers/instruments.js';
import type { Identity } from '../../drivers/sensor.js';
import { messageOf } from '../common/errors.js';
import type { Logger } from '../common/log.js';
import { VERSION } from '../common/version.js';
import { maxTemperatureAgeMs, type MeterConfig } from '../config/load.js';
import { withElement } from '../config/model/choose-element.js';
import { type Gas, molPerSecondPerSccmOf } from '../physics/gas/gas.js';
import { periodOf } from '../pipeline/acquisition/acquire.js';
import { Clock, type ClockSources } from '../pipeline/acquisition/clock.js';
import { type Actor, type Announce, EVENT_TYPES, type MeterEvent, type ProblemCode } from '../record/event.js';
import { headAsText } from '../record/link.js';
import { toReading } from '../record/reading.js';
import { clockWasDoubted, type Entry, MARK, type Sample } from '../record/sample.js';
import { elementNameOf, sealSettings, type Settings, type Tare } from '../record/settings.js';
import type { Standard } from '../record/standard.js';
import type { Ledger } from '../store/ledger.js';
import type { Store } from '../store/store.js';
import { type Choices, choicesUnder } from './choices.js';
import { ConfigFile } from './config-file.js';
import { Continuity, type Doubtable, type Retained } from './continuity.js';
import { standardsNow } from './standards.js';
import type {
  BenchHost,
  BenchState,
  FlowInputs,
  GuardStop,
  PageView,
  PublisherView,
  Recorded,
  RunningProcedure,
} from './views.js';

/** A tare belongs to one pair of gauges, in their roles, and to any adjustment that they held when it was taken. */
function tareKey({ p1, p2 }: Settings['instruments']): `tares ${string}` {
  const name = (identity: Identity | undefined): string => {
    const { serial_number: serial, adder = 0, multiplier = 1 } = identity ?? {};
    return adder === 0 && multiplier === 1 ? `${serial}` : `${serial}(PA=${adder},PM=${multiplier})`;
  };
  return `tares ${name(p1)} ${name(p2)}`;
}

const OF_A_PROCEDURE: readonly MeterEvent['type'][] = ['tare', 'point', 'volume', 'leak', 'purge', 'sweep', 'check'];

/** The running meter: the settings in force, and the readings and events once they are in the store. */
export class Meter implements PublisherView, PageView, BenchHost {
  readonly readings = new Subject<Recorded>();
  readonly events = new Subject<MeterEvent>();
  /** Emits when the settings in force change. */
  readonly changes = new Subject<Settings>();
  /** The name of each command as it begins, whoever gave it. */
  readonly commands = new Subject<string>();
  readonly started = new Date().toISOString();
  /** Readings that the store had lost before this run. */
  readonly lostAtStart: number;
  readonly clock: Clock;
  readonly continuity: Continuity;
  readonly configFile: ConfigFile = new ConfigFile(this);
  /** The gas and the element in force, and what the config lacks of those that were chosen. */
  choices: Choices;
  latest?: Recorded;
  inputs: FlowInputs = {};
  procedure?: RunningProcedure;
  benchState: BenchState = 'idle';
  guardStop?: GuardStop;
  /** Whose command is being carried out at this very moment, and who began or stopped the procedure that is running. */
  actor?: Actor;
  procedureActor?: Actor;
  /** Lasting trouble outside the instruments, store and broker. */
  readonly problems = new Map<ProblemCode, string>();

  /** When the last reading was made, or else the start, on the monotonic clock. */
  private recordedAt = performance.now();
  /** When the total was reset in this run, on the monotonic clock. */
  private totalResetAt?: number;
  /** How often the tares have been set in this run. */
  private tarings = 0;
  private sealed?: Settings;
  private sealedFrom: readonly unknown[] = [];

  constructor(
    public config: MeterConfig,
    readonly store: Store,
    readonly instruments: Instruments,
    clockSources: ClockSources,
    readonly log: Logger,
  ) {
    this.lostAtStart = (store.get('dropped') ?? 0) + (store.get('missing') ?? 0);
    const last = store.last && { ...store.last.sample, clockWasDoubted: clockWasDoubted(store.last.sample) };
    this.clock = new Clock(clockSources, store.get('clock'), last, Date.now(), (memory) => store.set('clock', memory));
    this.continuity = new Continuity(store, this.announce, () => this.config.setups.length > 1);
    this.keepTaresOfAdjustedGauges();
    this.choices = choicesUnder(store, config);
    this.reconfigure(config);
    // The total is carried by the last reading, so without one it starts now.
    if (!store.last) this.resetTotal();
  }

  get id(): string {
    return this.config.id;
  }

  get gasNames(): readonly string[] {
    return this.config.gases.names;
  }

  /** What 1 sccm of the gas in force is, in mol/s. */
  get molPerSccm(): number {
    return molPerSecondPerSccmOf(this.settings.gas, this.settings.standard);
  }

  get ledger(): Ledger {
    return this.store.ledger;
  }

  get standards(): Standard[] | undefined {
    return standardsNow(this);
  }

  get volumesToPurge(): number | undefined {
    return this.store.get('volumes to purge');
  }

  get totalSince(): string | undefined {
    return this.store.get('total')?.since;
  }

  /** The expected time between readings. */
  get periodMs(): number {
    return periodOf(this.instruments, this.config.acquisition);
  }

  /** The longest time between two readings of a polling loop that is alive, even while instruments time out. */
  get patienceMs(): number {
    const { p1, p2 } = this.instruments;
    return 2 * this.periodMs + Math.max(p1.deadlineMs, p2.deadlineMs) + 20_000;
  }

  get isPolling(): boolean {
    return performance.now() - this.recordedAt < this.patienceMs;
  }

  get live(): Recorded | undefined {
    return performance.now() - this.recordedAt < 2.5 * this.periodMs + 3000 ? this.latest : undefined;
  }

  /** They are sealed again only when something that they are made of has changed. */
  get settings(): Settings {
    const { config, instruments, store } = this;
    const { p1, p2, t1, t2 } = instruments;
    const sources = [config, this.choices, store.id, this.tarings, p1.identity, p2.identity, t1.identity, t2.identity];
    if (this.sealed && sources.every((source, i) => source === this.sealedFrom[i])) return this.sealed;

    const { gas: choice, element } = this.choices;
    const { model, gases } = withElement(config, element);
    const identities = { p1: p1.identity, p2: p2.identity, t1: t1.identity, t2: t2.identity };
    const before = this.sealed;
    const sealed = sealSettings({
      ...model,
      gas: choice ? gases.get(choice.name) : model.gas,
      configuredGas: config.model.gas.name,
      meter: config.id,
      store: this.store.id,
      version: VERSION,
      tares: store.get(tareKey(identities)) ?? [],
      instruments: identities,
    });
    this.sealedFrom = sources;
    if (before?.id === sealed.id) return before;
    this.sealed = sealed;
    this.changes.next(sealed);
    return sealed;
  }

  /** Stores a reading, and only then lets anyone see it. */
  record(entry: Entry): void {
    this.store.append(entry);
    this.recordedAt = performance.now();
    if (this.latest && clockWasDoubted(this.latest.entry.sample)) this.restampTotal(entry.sample);
    const reading = toReading(entry);
    this.latest = { entry, reading, json: JSON.stringify(reading), totalSince: this.totalSince };
    this.readings.next(this.latest);
  }

  /** Compares the store with what the broker retains. Until then nothing new is published. */
  reconcile(retained: Retained): void {
    const { latest } = this;
    // The events that follow must not show it under its old number.
    this.latest = undefined;
    const wasBehind = this.continuity.reconcile(retained);
    if (!wasBehind) this.latest = latest;
    else if (retained.time !== undefined) this.clock.hasReached(retained.time);
  }

  readonly announce: Announce = (code, message, details) => {
    const type = EVENT_TYPES[code];
    const { head } = this.store.chain;
    const event = {
      ...(this.actor ?? (OF_A_PROCEDURE.includes(type) ? this.procedureActor : undefined)),
      ...details,
      id: this.config.id,
      store_id: this.store.id,
      event_seq: this.store.lastEventSeq + 1,
      after_seq: this.store.lastSeq,
      time: new Date().toISOString(),
      type,
      code,
      message,
      chain: head && headAsText(head),
    };
    this.store.addEvent(event);
    this.log[['fault', 'loss', 'clock'].includes(type) ? 'warn' : 'info']({ event: type, code }, message);
    this.events.next(event);
  };

  /** The events that `work` makes before it first waits are recorded as this actor's. */
  as<T>(actor: Actor | undefined, work: () => T): T {
    const before = this.actor;
    this.actor = actor;
    try {
      return work();
    } finally {
      this.actor = before;
    }
  }

  /** For a part that the meter can measure without: its failure is a problem in the status, and not an exit. */
  doWithout(code: ProblemCode, what: string, error: unknown): undefined {
    const problem = `${what} is not available: ${messageOf(error)}`;
    this.problems.set(code, problem);
    this.log.error(problem);
  }

  setGas(gas: Gas): void {
    const previous = this.settings.gas.name;
    this.store.set('gas', { name: gas.name, configured: this.config.model.gas.name });
    this.choices = choicesUnder(this.store, this.config);
    if (gas.name !== previous) {
      const details = { gas: gas.name, previous, settings_id: this.settings.id };
      this.announce('gas', `gas changed from ${previous} to ${gas.name}`, details);
    }
    this.continuity.settle('gas');
  }

  setElement(typed: string): void {
    const { name } = withElement(this.config, typed).element;
    const previous = elementNameOf(this.settings);
    this.store.set('element', name);
    this.choices = choicesUnder(this.store, this.config);
    if (name !== previous) {
      const details = { element: name, previous, settings_id: this.settings.id };
      this.announce('element', `element changed from ${previous} to ${name}`, details);
    }
    this.continuity.settle('element');
  }

  /** The operator vouches for what is in force. */
  confirm(what: Doubtable): void {
    const lack = this.choices.lacks.find((one) => one.what === what);
    if (lack?.what === 'gas') this.setGas(this.settings.gas);
    if (lack?.what === 'element') this.setElement(this.choices.element);
    if (lack) this.announce('confirm', `the operator has confirmed that the ${what} is no longer ${lack.name}`);
    this.continuity.settle(what);
  }

  setTares(tares: readonly Tare[]): void {
    this.store.set(
      tareKey(this.settings.instruments),
      tares.toSorted((a, b) => a.pressure - b.pressure),
    );
    this.tarings++;
  }

  reconfigure(config: MeterConfig): void {
    this.config = config;
    this.instruments.t1.maxAgeMs = this.instruments.t2.maxAgeMs = maxTemperatureAgeMs(config);
    this.carryChoicesOver();
  }

  /** The next reading starts the total again, even if a restart comes first. */
  resetTotal(): void {
    this.totalResetAt = performance.now();
    this.store.set('total', { afterSeq: this.store.lastSeq, since: new Date().toISOString() });
  }

  get totalResetPending(): boolean {
    return (this.store.get('total')?.afterSeq ?? -1) >= (this.store.last?.sample.seq ?? 0);
  }

  /** A total that was reset under a wrong clock gets its true start when the clock is put right. */
  private restampTotal({ marks }: Sample): void {
    const total = this.store.get('total');
    if (!total || this.totalResetAt === undefined || !(marks & MARK.clockStep) || marks & MARK.clockWrong) return;
    const since = new Date(Date.now() - (performance.now() - this.totalResetAt)).toISOString();
    this.store.set('total', { ...total, since });
  }

  /** The first release filed a tare under the serial numbers alone, whatever adjustment the gauges held. */
  private keepTaresOfAdjustedGauges(): void {
    const settings = this.store.last?.settings;
    if (!settings || settings.store !== undefined) return;
    const { p1, p2 } = settings.instruments;
    const before = tareKey({ p1: { serial_number: p1?.serial_number }, p2: { serial_number: p2?.serial_number } });
    const tares = this.store.get(before);
    if (!tares || before === tareKey(settings.instruments)) return;
    this.store.set(before, undefined, 'lazily');
    this.store.set(tareKey(settings.instruments), tares);
  }

  private carryChoicesOver(): void {
    const { store, config } = this;
    const { gas, element, lacks } = (this.choices = choicesUnder(store, config));
    const remembered = lacks.find(({ what }) => what === 'element')?.name ?? element;
    // A meter that has only ever had one element, without a name, has nothing to remember.
    const hasHistory =
      store.get('element') !== undefined || config.model.element.name !== undefined || remembered !== element;
    if (hasHistory && remembered !== store.get('element')) store.set('element', remembered);
    for (const { what, name, reason, after } of lacks)
      this.announce(`${what}_missing`, `${reason}, so ${after}`, { previous: name });

    const previous = store.get('gas');
    if (previous && !gas && !lacks.some(({ what }) => what === 'gas')) {
      const { name } = config.model.gas;
      store.set('gas', undefined);
      this.announce('gas', `the config now decides the gas: ${name}`, { gas: name, previous: previous.name });
    }
  }
}
