// What the gauges have shown since a stop, and what of that a person must be told.
import { inKilopascals, micro } from '../../common/format.js';
import { type Inflow, InflowWatch, NO_FLOW_PA, type Sighting } from './inflow.js';
import type { Note } from './note.js';

/** So long without both pressures, and nothing shows that the bench is shut. */
const BLIND = { ms: 15_000, readings: 3 };
/** A figure for the flow no longer holds when P1 − P2 has fallen to this part of what it was. */
const OUTDATED = 0.9;
const DYING_AWAY = 'gas was still flowing after the stop, and the gauges have not yet shown that it has died away';

export class Look {
  /** When it began, which is when something last moved. */
  since = performance.now();
  /** The gauges have shown that no gas enters. */
  isShut = false;
  /** The higher of the two, Pa. */
  pressure = Infinity;

  private readonly watch: InflowWatch;
  private seenAt = performance.now();
  /** P1 − P2 now, and when `doubt` put a figure on the flow. */
  private drop = 0;
  private describedDrop?: number;

  /** @param doubt Why gas may be entering. It stands until the gauges show the bench shut. */
  constructor(
    private readonly gauges: Note['gauges'],
    public doubt?: string,
  ) {
    this.watch = new InflowWatch(gauges.slowest_s);
  }

  get isBlind(): boolean {
    return performance.now() - this.seenAt > Math.max(BLIND.ms, BLIND.readings * this.gauges.period_ms);
  }

  restart(): void {
    this.watch.restart();
    this.since = performance.now();
  }

  /** Call with each reading, also one that says nothing of the inflow. */
  follow({ p1, p2 }: Sighting): void {
    this.seenAt = performance.now();
    this.pressure = Math.max(p1, p2);
    this.drop = p1 - p2;
    if (this.describedDrop !== undefined && this.drop < OUTDATED * this.describedDrop) this.doubt = DYING_AWAY;
  }

  judge(sighting: Sighting): Inflow {
    const inflow = this.watch.add(sighting);
    if (inflow !== 'unclear') this.isShut = inflow === 'shut';
    if (inflow === 'shut') this.doubt = this.describedDrop = undefined;
    if (inflow === 'entering') this.watch.restart();
    return inflow;
  }

  /** A pressure that a blocked capillary holds looks just like a steady flow. */
  complainOfInflow(): void {
    const { drive } = this.watch;
    const flows = `gas still flows, about ${micro(drive * this.gauges.mol_s_per_pa, 2)} µmol/s`;
    const held = `a blocked capillary is holding ${inKilopascals(this.pressure, 0)}`;
    const isFlow = drive > NO_FLOW_PA;
    this.doubt = `the gauges show that ${isFlow ? `${flows}, or else that ${held}` : 'the bench is still filling'}`;
    this.describedDrop = isFlow ? this.drop : undefined;
  }

  complainOfBlindness(): void {
    this.doubt = 'a gauge gives no reading, so nothing shows that the gas has stopped';
  }
}
