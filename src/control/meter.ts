import { Subject } from 'rxjs';
import { type Instruments, SENSOR_NAMES } from '../../drivers/instruments.js';
import type { Identity } from '../../drivers/sensor.js';
import type { Logger } from '../common/log.js';
import { VERSION } from '../common/version.js';
import { maxTemperatureAgeMs, type MeterConfig } from '../config/load.js';
import type { Gas } from '../physics/gas.js';
import type { Announce, MeterEvent } from '../pipeline/event.js';
import { type Reading, toReading } from '../pipeline/reading.js';
import type { Entry } from '../pipeline/sample.js';
import { sealSettings, type Settings, type Tare } from '../pipeline/settings.js';
import type { Store } from '../store/store.js';

export interface Recorded {
  readonly entry: Entry;
  readonly reading: Reading;
  readonly json: string;
}

/** A gas chosen while running holds until the config names another gas than it did then. */
interface GasChoice {
  readonly name: string;
  readonly configured: string;
}

/** The running meter: the settings in force, and the readings and events once they are in the store. */
export class Meter {
  readonly readings = new Subject<Recorded>();
  readonly events = new Subject<MeterEvent>();
  /** Emits when the settings in force change. */
  readonly changes = new Subject<Settings>();
  /** The name of each command as it begins, whoever gave it. */
  readonly commands = new Subject<string>();
  latest?: Recorded;
  /** When the last reading was made, or else the start, on the monotonic clock. */
  recordedAt = performance.now();

  private sealed?: Settings;
  private sealedFrom: readonly unknown[] = [];

  constructor(
    public config: MeterConfig,
    readonly store: Store,
    readonly instruments: Instruments,
    readonly log: Logger,
  ) {
    this.reconfigure(config);
  }

  get settings(): Settings {
    const { config, instruments } = this;
    const [choice, tares] = [this.store.get<GasChoice>('gas'), this.store.get<Tare[]>(this.tareKey())];
    const sources = [config, choice, tares, ...SENSOR_NAMES.map((name) => instruments[name].identity)];
    if (this.sealed && sources.every((source, i) => source === this.sealedFrom[i])) return this.sealed;

    const before = this.sealed;
    const sealed = sealSettings({
      ...config.model,
      gas: choice ? config.gases.get(choice.name) : config.model.gas,
      configuredGas: config.model.gas.name,
      meter: config.id,
      version: VERSION,
      tares: tares ?? [],
      instruments: Object.fromEntries(SENSOR_NAMES.map((name) => [name, instruments[name].identity])),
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
    const reading = toReading(entry);
    this.readings.next((this.latest = { entry, reading, json: JSON.stringify(reading) }));
  }

  readonly announce: Announce = (type, message, details) => {
    const event = {
      ...details,
      id: this.config.id,
      event_seq: this.store.lastEventSeq + 1,
      after_seq: this.store.lastSeq,
      time: new Date().toISOString(),
      type,
      message,
    };
    this.store.addEvent(event);
    this.log[['fault', 'loss', 'clock'].includes(type) ? 'warn' : 'info']({ event: type }, message);
    this.events.next(event);
  };

  setGas(gas: Gas): void {
    const previous = this.settings.gas.name;
    this.store.set('gas', { name: gas.name, configured: this.config.model.gas.name });
    if (gas.name === previous) return;
    this.announce('gas', `gas changed from ${previous} to ${gas.name}`, {
      gas: gas.name,
      previous,
      settings_id: this.settings.id,
    });
  }

  setTares(tares: readonly Tare[]): void {
    this.store.set(
      this.tareKey(),
      tares.toSorted((a, b) => a.pressure - b.pressure),
    );
  }

  reconfigure(config: MeterConfig): void {
    this.config = config;
    this.instruments.t1.maxAgeMs = this.instruments.t2.maxAgeMs = maxTemperatureAgeMs(config);
    this.dropStaleGasChoice();
  }

  /** The next reading starts the total again, even if a restart comes first. */
  resetTotal(): void {
    this.store.set('total', { afterSeq: this.store.lastSeq, since: new Date().toISOString() });
  }

  get totalResetPending(): boolean {
    return (this.store.get<{ afterSeq: number }>('total')?.afterSeq ?? -1) >= (this.store.last?.sample.seq ?? 0);
  }

  /** A tare belongs to one pair of gauges, in their roles, and to any adjustment that they held when it was taken. */
  private tareKey(): string {
    const name = (identity: Identity | undefined): string => {
      const { serial_number: serial, adder = 0, multiplier = 1 } = identity ?? {};
      return adder === 0 && multiplier === 1 ? `${serial}` : `${serial}(PA=${adder},PM=${multiplier})`;
    };
    return `tares ${name(this.instruments.p1.identity)} ${name(this.instruments.p2.identity)}`;
  }

  private dropStaleGasChoice(): void {
    const choice = this.store.get<GasChoice>('gas');
    const { model, gases } = this.config;
    if (!choice || (choice.configured === model.gas.name && gases.names.includes(choice.name))) return;
    this.store.set('gas', null);
    this.announce('gas', `the config now decides the gas: ${model.gas.name}`, {
      gas: model.gas.name,
      previous: choice.name,
    });
  }
}
