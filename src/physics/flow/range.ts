// The flows that an element measures within a wanted uncertainty, with its outlet at one pressure and tared there.
import type { Gas } from '../gas/gas.js';
import type { Element } from './element.js';
import { type FailureReason, type RangeFlag, solveFlow } from './flow.js';
import { flowBudget, type UncertaintyInputs } from './uncertainty.js';

export interface RangeQuery {
  readonly p2: number;
  readonly temperature: number;
  /** What the gauge allows. */
  readonly highestP1: number;
  /** A relative standard uncertainty. */
  readonly uncertainty: number;
}

export interface RangePoint {
  readonly p1: number;
  readonly flow: number;
  /** Relative. */
  readonly u: number;
}

/** What keeps a flow from being covered. A flagged one is not, since its budget may not hold. */
export type RangeLimit = 'uncertainty' | 'full_scale' | RangeFlag | FailureReason;

export interface FlowRange {
  /** Both are left out where no flow is covered. */
  readonly lowest?: RangePoint;
  readonly highest?: RangePoint;
  /** The unflagged flow with the least relative uncertainty. */
  readonly best?: RangePoint;
  /** What ends the range at its top, or leaves it empty. */
  readonly limit: RangeLimit;
}

interface Trial {
  readonly difference: number;
  readonly point?: RangePoint;
  readonly limit?: RangeLimit;
}

const LEAST_DIFFERENCE = 0.01;
const STEPS = 600;
const BISECTIONS = 30;

/** Where several stretches of flow are covered, it is the widest. */
export function flowRange(gas: Gas, element: Element, inputs: UncertaintyInputs, query: RangeQuery): FlowRange {
  const { p2, temperature, highestP1 } = query;
  if (highestP1 - p2 <= LEAST_DIFFERENCE) return { limit: 'full_scale' };
  const attempt = (difference: number): Trial => {
    const conditions = { p1: Math.min(p2 + difference, highestP1), p2, temperature };
    const solution = solveFlow(gas, element, conditions);
    if (!solution.ok) return { difference, limit: solution.reason };
    if (solution.flags[0]) return { difference, limit: solution.flags[0] };
    const u = flowBudget({ gas, element, conditions, solution }, inputs).u / solution.flow;
    const point = { p1: conditions.p1, flow: solution.flow, u };
    return { difference, point, limit: u <= query.uncertainty ? undefined : 'uncertainty' };
  };
  /** Narrows the step between a covered flow and the next that is not. */
  const edge = (inside: Trial, outside: Trial | undefined): { inside: Trial; outside?: Trial } => {
    for (let i = 0; outside && i < BISECTIONS; i++) {
      const middle = attempt((inside.difference + outside.difference) / 2);
      if (middle.limit) outside = middle;
      else inside = middle;
    }
    return { inside, outside };
  };

  const span = (highestP1 - p2) / LEAST_DIFFERENCE;
  const trials = Array.from({ length: STEPS + 1 }, (_, i) => attempt(LEAST_DIFFERENCE * span ** (i / STEPS)));
  const [best] = trials.flatMap(({ point }) => point ?? []).sort((a, b) => a.u - b.u);
  let widest: { first: number; last: number } | undefined;
  let first = 0;
  for (const [last, { limit }] of trials.entries()) {
    if (limit) first = last + 1;
    else if (!widest || last - first > widest.last - widest.first) widest = { first, last };
  }
  if (!widest) return { best, limit: best ? 'uncertainty' : trials[0]!.limit! };
  const bottom = edge(trials[widest.first]!, trials[widest.first - 1]);
  const top = edge(trials[widest.last]!, trials[widest.last + 1]);
  return { lowest: bottom.inside.point, highest: top.inside.point, best, limit: top.outside?.limit ?? 'full_scale' };
}
