// When the gas is off and the gauges still show a flow, that flow may not be there.
import { map, takeWhile } from 'rxjs';
import type { BenchHost, Recorded } from '../../meter/views.js';
import { NO_FLOW_PA } from './inflow.js';

/** The capillary passes gas again when P1 − P2 has fallen to this part. */
const RELEASED = 0.5;

const dropOf = ({ entry: { corrected } }: Recorded): number => (corrected.p1 ?? NaN) - (corrected.p2 ?? NaN);

/** Keeps a problem in the status until the pressure has been released. */
export function reportHeldPressure({ live, readings, problems }: BenchHost): void {
  const held = live && dropOf(live);
  if (!held || held < NO_FLOW_PA) return;
  problems.set(
    'pressure_held',
    'P1 has not fallen with the gas off, so the capillary may be blocked, and the readings may show a flow that is not there. Release the pressure',
  );
  const isHeld = (drop: number): boolean => Number.isNaN(drop) || drop > RELEASED * held;
  readings.pipe(map(dropOf), takeWhile(isHeld)).subscribe({ complete: () => problems.delete('pressure_held') });
}

/** Why the flow that the meter shows cannot be stored as a point, if it cannot. */
export function doubtOfFlow({ problems }: Pick<BenchHost, 'problems'>): string | undefined {
  return problems.get('bench_unsafe') ?? problems.get('pressure_held');
}
