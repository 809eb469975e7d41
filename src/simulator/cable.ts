import type { Device, Say } from './device.js';
import { type Endpoint, openPseudoTerminal, openTcpPort } from './endpoint.js';

/** These last until they are cleared. */
export const LASTING_FAULTS = ['silence', 'flood', 'wrong-baud', 'wrong-framing'] as const;
/** These strike the next measurement only. */
export const ONE_OFF_FAULTS = ['late', 'truncate', 'garble', 'lose-digit', 'lose-leading-digit'] as const;
type LastingFault = (typeof LASTING_FAULTS)[number];
type OneOffFault = (typeof ONE_OFF_FAULTS)[number];

export interface CableOptions {
  /** The link to its pseudo-terminal; left out for TCP. */
  readonly link?: string;
  readonly baud: number;
  /** Whether a line that the host sends comes back to it, as on an RS-232 loop or through some RS-485 adapters. */
  readonly returns?: (line: string) => boolean;
}

const LATE_MS = 4500;

const DAMAGE: Record<Exclude<OneOffFault, 'late'>, (text: string) => string> = {
  truncate: (text) => text.slice(0, text.indexOf('.') + 2),
  garble: (text) => text.replace(/\.\d/, '.\xb7'),
  'lose-digit': (text) => text.replace(/\.\d/, '.'),
  'lose-leading-digit': (text) => text.replace(/^(\*\d{4})?(.*?)\d(\d*\.)/, '$1$2$3'),
};

/** A serial cable with its transmission delay and its faults. A pseudo-terminal has neither. */
export class Cable {
  devices: Device[] = [];
  port = '';
  lasting?: LastingFault;
  next?: OneOffFault;
  /** Sees each measurement as its last byte is written; for benchmarks. */
  onMeasurement?: (text: string) => void;

  private endpoint?: Endpoint;
  private heard = '';
  private readonly outbox: { bytes: Buffer; due: number; measurement: boolean }[] = [];
  private timer?: NodeJS.Timeout;
  private flooding?: NodeJS.Timeout;

  constructor(private readonly options: CableOptions) {}

  async plug(): Promise<void> {
    if (this.endpoint) return;
    const receive = (bytes: Buffer): void => this.receive(bytes);
    const { link } = this.options;
    // Once it has a name, it returns under that name.
    if (link && !this.port.startsWith('tcp:')) {
      this.endpoint = await openPseudoTerminal(link, receive).catch((error: unknown) => {
        if (this.port) throw error;
        return undefined;
      });
    }
    this.endpoint ??= await openTcpPort(Number(/\d+$/.exec(this.port)?.[0] ?? 0), receive);
    this.port = this.endpoint.port;
  }

  unplug(): void {
    this.setLasting(undefined);
    this.endpoint?.close();
    this.endpoint = undefined;
  }

  /** A port that vanishes while data is arriving often raises no event in the program that reads it. */
  async unplugWhileSending(): Promise<void> {
    const chatter = setInterval(() => this.endpoint?.write(Buffer.from('\r\n'.repeat(500))), 1);
    await new Promise((resolve) => setTimeout(resolve, 30));
    this.unplug();
    clearInterval(chatter);
  }

  setLasting(fault: LastingFault | undefined): void {
    this.lasting = fault;
    clearInterval(this.flooding);
    if (fault === 'flood') this.flooding = setInterval(() => this.endpoint?.write(Buffer.alloc(400, '7')), 10);
  }

  readonly say: Say = (original, kind) => {
    if (this.lasting === 'silence' || this.lasting === 'flood' || !this.endpoint) return;
    const fault = kind && this.next;
    if (fault) this.next = undefined;
    let bytes: Buffer = Buffer.from(fault && fault !== 'late' ? DAMAGE[fault](original) : original, 'latin1');
    if (this.lasting === 'wrong-baud') bytes = Buffer.from(bytes.map((byte) => (byte * 37) | 0x80));
    // Seven bits and odd parity, read as eight bits.
    if (this.lasting === 'wrong-framing')
      bytes = Buffer.from(bytes.map((b) => (b.toString(2).split('1').length % 2 ? b | 0x80 : b)));
    const start = Math.max(performance.now() + (fault === 'late' ? LATE_MS : 0), this.outbox.at(-1)?.due ?? 0);
    this.outbox.push({
      bytes,
      due: start + (bytes.length * 10_000) / this.options.baud,
      measurement: kind !== undefined,
    });
    if (this.outbox.length === 1) this.flush();
  };

  close(): void {
    this.unplug();
    clearTimeout(this.timer);
    for (const device of this.devices) device.stop?.();
  }

  private flush(): void {
    for (let first; (first = this.outbox[0]); this.outbox.shift()) {
      const wait = first.due - performance.now();
      if (wait >= 1) return void (this.timer = setTimeout(() => this.flush(), wait));
      if (first.measurement) this.onMeasurement?.(first.bytes.toString('latin1'));
      this.endpoint?.write(first.bytes);
    }
  }

  private receive(bytes: Buffer): void {
    const lines = (this.heard + bytes.toString('latin1')).split(/[\r\n]/);
    this.heard = lines.pop()!.slice(-500);
    for (const line of lines.filter(Boolean)) {
      if (this.options.returns?.(line)) this.say(`${line}\r\n`);
      for (const device of this.devices) device.hear(line);
    }
  }
}
