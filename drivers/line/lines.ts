import { quote } from './fault.js';
import { Line, type LineSettings, type Trace } from './line.js';

/** How an instrument is reached. */
export interface Wiring {
  readonly line: LineSettings;
  /** Equal for instruments on one line, even when they reach it by different links. */
  readonly lineKey: string;
  readonly trace: boolean;
}

/** The lines of some instruments, one for each port. None is opened until it is used. */
export class Lines {
  private readonly lines = new Map<string, Line>();

  constructor(
    private readonly all: readonly Wiring[],
    private readonly trace: (port: string, traffic: string) => void,
  ) {}

  of({ line, lineKey }: Wiring): Line {
    const isTraced = this.all.some((other) => other.lineKey === lineKey && other.trace);
    const tracer: Trace = (direction, bytes) => this.trace(line.port, `${direction} ${quote(bytes)}`);
    const shared = this.lines.get(lineKey) ?? new Line(line, isTraced ? tracer : undefined);
    this.lines.set(lineKey, shared);
    return shared;
  }

  async close(): Promise<void> {
    await Promise.all([...this.lines.values()].map((line) => line.close()));
  }
}
