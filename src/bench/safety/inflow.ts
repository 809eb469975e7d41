// Whether gas still enters the bench, from the two pressures alone. The tubing goes on emptying long after a stop.
//
// The capillary carries a flow in proportion to the drive D = (P1² − P2²) / 2P, which is P1 − P2 when that is small.
// What enters is that flow less what the tubing gives up: D − τ r, where r is the rate at which P1 − P2 falls. Two
// spans with different rates give both τ and the inflow, so the tubing's volume need not be known.
import { ATMOSPHERE } from '../../physics/constants.js';

/** In s on a monotonic clock, and in Pa with the tare applied. */
export interface Sighting {
  readonly time: number;
  readonly p1: number;
  readonly p2: number;
}

export type Inflow = 'shut' | 'entering' | 'unclear';

/** The flow that this many Pa drive through the capillary counts as none. Untared gauges differ by far less. */
export const NO_FLOW_PA = 500;
/** The gauges' noise over a span, and how far its length may be off; and a rise of the pressure that a warming room cannot explain. */
const NOISE_PA = 10;
const TIMING_S = 0.02;
const RISE = { pascals: 20, perSecond: 5 };
/** How far the decay may be from the model's before the bench is called shut, and before gas is said to enter. */
const MODEL_ERROR = { shut: 0.02, entering: 0.1 };
/** The shortest look that can show the bench at rest, and the time that a controller's valve has to close. */
const AT_REST = { sightings: 3, seconds: 1 };
const CLOSING_S = 4;
const KEPT = { sightings: 600, secondsApart: 0.3 };

interface Span {
  readonly drive: number;
  /** How fast P1 − P2 falls, and how much of that may be noise, Pa/s. */
  readonly rate: number;
  readonly noise: number;
  readonly isFilling: boolean;
}

const driveOf = ({ p1, p2 }: Sighting, pressure: number): number => (p1 * p1 - p2 * p2) / (2 * pressure);

function spanOf(sightings: readonly Sighting[], pressure: number): Span {
  const first = sightings[0]!;
  const last = sightings.at(-1)!;
  const seconds = last.time - first.time;
  let area = 0;
  for (let i = 1; i < sightings.length; i++) {
    const [from, to] = sightings.slice(i - 1, i + 1) as [Sighting, Sighting];
    area += ((driveOf(from, pressure) + driveOf(to, pressure)) / 2) * (to.time - from.time);
  }
  const highest = ({ p1, p2 }: Sighting): number => Math.max(p1, p2);
  const rate = (first.p1 - first.p2 - (last.p1 - last.p2)) / seconds;
  return {
    drive: area / seconds,
    rate,
    noise: (NOISE_PA + Math.abs(rate) * TIMING_S) / seconds,
    isFilling: highest(last) - highest(first) > Math.max(RISE.pascals, RISE.perSecond * seconds),
  };
}

/** One look at the gauges, from the last time that anything was moved. */
export class InflowWatch {
  private sightings: Sighting[] = [];

  /** @param slowest The longest that τ can be at the room's pressure, in s. */
  constructor(private readonly slowest: number) {}

  /** What enters as far as the gauges show, as the Pa that would drive it through the capillary at the room's pressure. */
  drive = 0;

  restart(): void {
    this.sightings = [];
  }

  add(sighting: Sighting): Inflow {
    const { sightings } = this;
    if (sighting.time - (sightings.at(-1)?.time ?? -Infinity) < KEPT.secondsApart) return 'unclear';
    if (sightings.push(sighting) > KEPT.sightings) this.sightings = sightings.filter((_, i) => i % 2 === 0);
    const pressure = Math.max(Math.min(sighting.p1, sighting.p2), ATMOSPHERE);
    return this.isAtRest(pressure) ? 'shut' : this.judgeDecay(pressure);
  }

  private isAtRest(pressure: number): boolean {
    const { sightings } = this;
    const now = sightings.at(-1)!.time;
    const from = Math.min(
      sightings.findLastIndex(({ time }) => now - time >= AT_REST.seconds),
      sightings.length - AT_REST.sightings,
    );
    if (from < 0) return false;
    const recent = sightings.slice(from);
    return recent.every((one) => driveOf(one, pressure) < NO_FLOW_PA) && !spanOf(recent, pressure).isFilling;
  }

  /** By the second and the last third of the look. In the first, a valve may still have been closing. */
  private judgeDecay(pressure: number): Inflow {
    const { sightings } = this;
    const last = sightings.at(-1)!;
    const third = Math.floor((sightings.length - 1) / 3);
    if (third < 1 || last.time - sightings[0]!.time < CLOSING_S) return 'unclear';
    const early = spanOf(sightings.slice(-2 * third - 1, -third), pressure);
    const late = spanOf(sightings.slice(-third - 1), pressure);
    const entering = (drive: number): Inflow => {
      this.drive = (drive * pressure) / ATMOSPHERE;
      return 'entering';
    };

    const drive = driveOf(last, pressure);
    const mostStored = ((this.slowest * ATMOSPHERE) / pressure) * Math.max(late.rate + late.noise, 0);
    if (late.isFilling || drive - mostStored > NO_FLOW_PA) return entering(drive);

    const slowing = early.rate - late.rate;
    if (slowing <= 4 * late.noise) return 'unclear';
    const inflow = (late.drive * early.rate - early.drive * late.rate) / slowing;
    const doubt = (modelError: number): number =>
      (modelError * late.drive * early.rate + late.noise * (early.drive + late.drive)) / slowing;
    if (Math.abs(inflow) + Math.abs(doubt(MODEL_ERROR.shut)) < NO_FLOW_PA) return 'shut';
    const isEntering = late.drive > NO_FLOW_PA && inflow - Math.abs(doubt(MODEL_ERROR.entering)) > NO_FLOW_PA;
    return isEntering ? entering(inflow) : 'unclear';
  }
}
