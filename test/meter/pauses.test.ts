// Stalls of the computer and pauses of an instrument, through the running daemon.
import { expect } from 'vitest';
import { sleep, test } from '../support/basics.js';
import { simulate } from '../support/simulated/daemon.js';
import { simulateSweeps } from '../support/sweeps.js';

test.for([
  ['polled', {}, {}],
  ['on a shared line', { wiring: 'rs485' }, {}],
  ['streaming', {}, { stream: true }],
])('a 40 ms gauge, %s, recovers from stalls while it is timed', async ([, bench, keys], { scene }) => {
  const it = await simulate(scene, { run: false, bench, keys });
  const { hear } = it.bench.devices.p1;
  let stalls = 2;
  it.bench.devices.p1.hear = (line) => {
    if (line === '*0100P3' && stalls-- > 0) void it.clock.stall(450);
    hear(line);
  };
  await it.start();
  await sleep(5000);
  const before = it.readings().length;
  await sleep(10_000);
  expect(stalls).toBeLessThanOrEqual(0);
  expect(it.readings().length - before).toBeGreaterThan(95);
  expect(it.readings().filter(({ flags }) => flags.includes('unpaired')).length).toBeLessThanOrEqual(1);
  expect(it.daemon.meter.periodMs).toBeCloseTo(keys.stream ? 40 : 100, -1);
});

/** The Alicat pauses before the row of its mass flow. Without `ms`, it never goes on. */
async function withPauseInTable(scene, ms) {
  const it = await simulateSweeps(scene);
  const cable = it.bench.cables.mfc;
  const { say } = cable;
  cable.say = (text, kind) => {
    const at = text.indexOf('A D05');
    if (at < 0) return say(text, kind);
    say(text.slice(0, at));
    // The first part is 180 ms on the wire.
    if (ms) setTimeout(() => say(text.slice(at)), 180 + ms);
  };
  return it;
}

test("a pause of 450 ms within an Alicat's table does not hinder a sweep", async ({ scene }) => {
  const it = await withPauseInTable(scene, 450);
  await it.begin();
  expect(await it.end()).toMatchObject({ state: 'complete', points: { length: 3 } });
});

test("an Alicat's table that breaks off is reported as that", async ({ scene }) => {
  const it = await withPauseInTable(scene);
  await expect(it.begin()).rejects.toThrow('the reply to "A??D*" stopped after 5 lines');
});
