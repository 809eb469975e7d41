import { Fault, type FaultKind } from './line/fault.js';
import type { Line } from './line/line.js';

export interface Identity {
  readonly model?: string;
  readonly serial_number?: string;
  readonly firmware?: string;
  readonly unit?: string;
  /** Gauges only. */
  readonly full_scale_pa?: number;
  readonly measurement_ms?: number;
  readonly integration_ms?: number;
  /** The gauge's own calibration adder and multiplier, PA and PM. */
  readonly adder?: number;
  readonly multiplier?: number;
}

export interface Health {
  readonly state: 'connecting' | 'ok' | 'lost';
  readonly port: string;
  readonly serial_number?: string;
  readonly fault?: FaultKind;
  readonly message?: string;
  /** It gives values, but is set up so that they may mislead or come too seldom. */
  readonly warning?: string;
  /** Failed exchanges since the start. */
  readonly errors: number;
  readonly reply_ms?: number;
  /** The temperature of a gauge's crystal, and when it was read. */
  readonly crystal_k?: number;
  readonly crystal_time?: string;
}

const BACKOFF_MS = [0, 250, 500, 1000, 2000, 4000];

export function inKelvin(value: number, unit: 'C' | 'F' | 'K'): number {
  if (unit === 'K') return value;
  return (unit === 'F' ? (value - 32) / 1.8 : value) + 273.15;
}

export function sameSerial(a: string, b: string): boolean {
  // A Lake Shore's number may be written with or without that of its option card.
  const plain = (serial: string): string =>
    serial
      .trim()
      .toUpperCase()
      .replace(/^0+/, '')
      .replace(/\/[#A-Z\d]{7}$/, '');
  return plain(a) === plain(b);
}

/** What gauges and thermometers share: identity, health, and back-off between attempts to connect. */
export abstract class Sensor {
  /** The last instrument that was accepted. It stays known while the instrument is lost. */
  identity?: Identity;
  /** Called when the state or the kind of fault changes. */
  onChange?: (health: Health, before: Health['state']) => void;
  /** Called when a warning begins, changes or ends. */
  onWarning?: (warning: string | undefined) => void;

  protected warning?: string;
  protected replyMs?: number;
  private state: Health['state'] = 'connecting';
  private fault?: Fault;
  private errors = 0;
  private failuresInRow = 0;
  private retryAt = 0;

  constructor(
    readonly line: Line,
    private readonly expectedSerial?: string,
  ) {}

  health(): Health {
    return {
      state: this.state,
      port: this.line.settings.port,
      serial_number: this.identity?.serial_number,
      fault: this.fault?.kind,
      message: this.fault?.message,
      warning: this.warning,
      errors: this.errors,
      reply_ms: this.state === 'ok' && this.replyMs !== undefined ? Math.round(this.replyMs) : undefined,
    };
  }

  protected get mayRetry(): boolean {
    return performance.now() >= this.retryAt;
  }

  protected checkSerial(found: string | undefined): void {
    if (this.expectedSerial === undefined || (found && sameSerial(found, this.expectedSerial))) return;
    throw new Fault('identity', `found serial number ${found ?? '(none)'}, but expected ${this.expectedSerial}`);
  }

  protected setWarning(warning: string | undefined): void {
    if (warning === this.warning) return;
    this.warning = warning;
    this.onWarning?.(warning);
  }

  protected succeeded(): void {
    const before = this.state;
    this.failuresInRow = 0;
    this.fault = undefined;
    this.state = 'ok';
    if (before !== 'ok') this.onChange?.(this.health(), before);
  }

  protected failed(error: unknown): void {
    const before = this.state;
    const kind = this.fault?.kind;
    this.fault = error instanceof Fault ? error : new Fault('garbled', String(error));
    this.errors++;
    this.retryAt = performance.now() + BACKOFF_MS[Math.min(this.failuresInRow++, BACKOFF_MS.length - 1)]!;
    this.state = 'lost';
    if (before !== 'lost' || kind !== this.fault.kind) this.onChange?.(this.health(), before);
  }
}
