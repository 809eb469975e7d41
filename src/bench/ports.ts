// The ports of the controllers and the relay boards. They are shared, and open only while somebody uses them.
import { Lines, type Wiring } from '../../drivers/line/lines.js';
import type { BenchSpecs } from '../config/devices.js';

export class Ports {
  private lines?: Lines;
  private users = 0;
  private closing: Promise<void> = Promise.resolve();

  /** `specs` says which lines are traced. */
  constructor(
    private readonly specs: () => BenchSpecs | undefined,
    private readonly trace: (port: string, traffic: string) => void,
  ) {}

  async use<T>(work: (lines: Lines) => Promise<T>): Promise<T> {
    const lines = (this.lines ??= new Lines(this.wirings(), this.trace));
    this.users++;
    try {
      await this.closing;
      return await work(lines);
    } finally {
      if (--this.users === 0) {
        this.lines = undefined;
        await (this.closing = lines.close());
      }
    }
  }

  private wirings(): Wiring[] {
    const { devices, valves = {} } = this.specs() ?? {};
    return [...[...(devices?.values() ?? [])].flatMap(({ remote }) => remote ?? []), ...Object.values<Wiring>(valves)];
  }
}
