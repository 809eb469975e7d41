// Scenarios drawn from a seed, judged against the simulator's truth. `SEEDS=1 FIRST=<seed> npm run soak` tells one's story.
import { expect } from 'vitest';
import { Guard } from '../../../dist/src/bench/safety/guard.js';
import { InflowWatch } from '../../../dist/src/bench/safety/inflow.js';
import { test } from '../../support/basics.js';
import { search } from '../../support/search/judge.js';
import { replace } from '../../support/simulated/clock.js';

const FIRST = Array.from({ length: 30 }, (_, i) => i + 1);
/** Each of these has found a fault. */
const FOUND = [99];

test.for([...FIRST, ...FOUND])('seed %i breaks no rule', async (seed) => {
  const { violations, story } = await search(seed);
  expect(violations, story.join('\n')).toEqual([]);
});
