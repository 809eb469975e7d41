// Scenarios drawn from a seed, judged against the simulator's truth. `SEEDS=1 FIRST=<seed> npm run soak` tells one's story.
import { expect } from 'vitest';
import { Guard } from '../../../dist/src/bench/safety/guard.js';
import { InflowWatch } from '../../../dist/src/bench/safety/inflow.js';
import { fixture, test } from '../../support/basics.js';
import { search } from '../../support/search/judge.js';
import { drawScenario } from '../../support/search/scenario.js';
import { replace } from '../../support/simulated/clock.js';

const DRAWN = Array.from({ length: 24 }, (_, i) => drawScenario(i + 21));
/** Each of these has failed once. They are kept whole, since a new kind of fault changes what a seed draws. */
const KEPT = fixture('scenarios.jsonl')
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line));

test.for([...DRAWN, ...KEPT])('seed $seed breaks no rule', async (scenario) => {
  const { violations, story } = await search(scenario);
  expect(violations, story.join('\n')).toEqual([]);
});

/** The first of these seeds at which the search finds this kind of violation. */
async function firstToFind(kind, isPromising) {
  const scenarios = Array.from({ length: 300 }, (_, i) => drawScenario(i + 1)).filter(isPromising);
  for (const scenario of scenarios)
    if ((await search(scenario)).violations.some((violation) => violation.startsWith(kind))) return scenario.seed;
}
const has = (pattern) => (scenario) => scenario.events.some(({ flip = '', mend }) => pattern.test(flip) && !mend);

test('without the guard, the search finds an overpressure', async ({ scene }) => {
  replace(scene, Guard.prototype, 'check', () => undefined);
  expect(await firstToFind('overpressure', has(/^blockage/))).toBeDefined();
});

test('without the look at the gauges, the search finds gas left flowing', async ({ scene }) => {
  replace(scene, InflowWatch.prototype, 'add', () => 'shut');
  expect(await firstToFind('gasLeftFlowing', has(/PASSES|STUCK/))).toBeDefined();
});
