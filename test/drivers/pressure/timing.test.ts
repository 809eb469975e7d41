import { describe, expect } from 'vitest';
import { DIGIQUARTZ_LINE } from '../../../drivers/pressure/digiquartz.js';
import { Gauge } from '../../../drivers/pressure/gauge.js';
import { measurePair, refreshCrystals } from '../../../drivers/pressure/gauge-pair.js';
import { streamGauge } from '../../../drivers/pressure/gauge-stream.js';
import { test } from '../../support/basics.js';
import { instrument, simulateTime } from '../../support/scripted.js';

/** A gauge that takes `ms`, whatever its settings say. The computer stalls during its next `stalls` replies to P3. */
function model(time, address, changes = {}) {
  const state = { ms: 40, stalls: 0, settings: { SN: '1', UN: '2', PI: '40', OI: '0' }, middles: [], ...changes };
  let timer;
  let count = 0;
  state.hear = (line, say) => {
    const [, to, name] = /^\*(\d\d)00(..)$/.exec(line);
    if (Number(to) !== address && to !== '99') return;
    const reply = (text) => say(`*000${address}${text}\r\n`);
    const value = () => reply((1013 + (count++ % 100) / 1000).toFixed(3));
    const measured = () => state.middles.push(performance.now() - state.ms / 2) && value();
    const stream = (wait) => (timer = time.later(() => [measured(), stream(state.period ?? state.ms)], wait));
    clearTimeout(timer);
    if (name === 'P3' && state.stalls-- > 0) time.stall(450);
    if (name === 'P3') timer = time.later(measured, state.ms);
    else if (name === 'P4') stream(state.ms);
    else if (name === 'DB') value();
    else if (name === 'Q3') reply('24.812');
    else if (state.settings[name]) reply(`${name}=${state.settings[name]}`);
  };
  return state;
}

async function connect(scene, ...models) {
  const every = (line, say) => models.forEach(({ hear }) => hear(line, say));
  const { line } = await instrument(scene, DIGIQUARTZ_LINE, { every });
  const gauges = models.map((_, i) => new Gauge(line, { address: i + 1 }));
  for (const gauge of gauges) await gauge.connect();
  return gauges;
}

async function polled(scene, wiring, changes) {
  const time = simulateTime(scene);
  const first = model(time, 1, changes);
  const [p1, p2] =
    wiring === 'shared'
      ? await connect(scene, first, model(time, 2))
      : [...(await connect(scene, first)), ...(await connect(scene, model(time, 1)))];
  /** Gives how far apart in time the two pressures of each reading are said to be. */
  async function poll(count, pauseMs = 10) {
    const skews = [];
    while (skews.length < count) {
      const pair = await measurePair(p1, p2);
      skews.push(Math.abs(pair.p1?.at - pair.p2?.at));
      await refreshCrystals(p1, p2);
      await time.wait(pauseMs);
    }
    return skews;
  }
  return { first, p1, poll };
}

const expectMs = (ms, expected) => expect(Math.abs(ms - expected), `${ms} ms`).toBeLessThan(5);

describe('the timing of a polled gauge', () => {
  test.for([{}, { settings: { SN: '1', UN: '2' } }])(
    'recovers from stalls at connect: %j',
    async (changes, { scene }) => {
      const { first, p1, poll } = await polled(scene, 'separate', { ...changes, stalls: 2 });
      first.stalls = 0;
      expectMs(Math.max(...(await poll(10)).slice(1)), 0);
      expectMs(p1.measurementMs, 40);
    },
  );

  test('is not spoilt by a stall later on', async ({ scene }) => {
    const { first, p1, poll } = await polled(scene, 'separate');
    await poll(5);
    first.stalls = 1;
    expectMs(Math.max(...(await poll(2))), 0);
    expect([p1.measurementMs, p1.health().errors]).toEqual([40, 0]);
  });

  test('follows it as it slows down and speeds up', async ({ scene }) => {
    const { first, p1, poll } = await polled(scene, 'separate');
    for (const ms of [400, 900, 200, 40]) {
      first.ms = ms;
      await poll(5);
      expectMs(p1.measurementMs, ms);
    }
    expect(p1.health().errors).toBe(0);
  });

  test('follows a shorter integration time, as does its resolution', async ({ scene }) => {
    const settings = { SN: '1', UN: '2', PI: '600', OI: '0' };
    const { first, p1, poll } = await polled(scene, 'separate', { ms: 600, settings });
    [first.ms, settings.PI] = [300, '300'];
    await poll(1);
    expectMs(p1.measurementMs, 300);
    await poll(3, 31_000);
    expect(p1.identity.integration_ms).toBe(300);
  });

  test('on a shared line recovers from stalls at connect', async ({ scene }) => {
    const { p1, poll } = await polled(scene, 'shared', { stalls: 2 });
    await poll(1);
    expectMs(p1.holdMs, 40);
  });

  test('on a shared line follows it when its filter is turned off, and is not spoilt by a stall', async ({ scene }) => {
    const { first, p1, poll } = await polled(scene, 'shared', { ms: 200 });
    first.stalls = 1;
    await poll(2);
    expectMs(p1.measurementMs, 200);
    first.ms = 40;
    await poll(3, 31_000);
    expectMs(p1.holdMs, 40);
    expect(p1.health().errors).toBe(0);
  });
});

describe('the timing of a streaming gauge', () => {
  async function streaming(scene, changes) {
    const time = simulateTime(scene);
    const state = model(time, 1, changes);
    const [gauge] = await connect(scene, state);
    const times = [];
    scene.defer(streamGauge(gauge, ({ at }) => times.push(at)));
    return { time, state, gauge, times };
  }

  test.for([undefined, 1000])(
    'recovers from stalls at connect, with a fixed period of %s',
    async (period, { scene }) => {
      const { time, gauge } = await streaming(scene, { stalls: 2, period });
      await time.wait(5000);
      expectMs(gauge.measurementMs, 40);
      expectMs(gauge.streamPeriodMs, period ?? 40);
    },
  );

  test('follows it as it slows down and speeds up', async ({ scene }) => {
    const { time, state, gauge } = await streaming(scene);
    for (const ms of [40, 400, 40]) {
      state.ms = ms;
      await time.wait(4000);
      expectMs(gauge.streamPeriodMs, ms);
      expectMs(gauge.measurementMs, ms);
    }
    expect(gauge.health().errors).toBe(0);
  });

  test.for([450, 3000])('is not spoilt by a stall of %d ms, and nor are the values', async (ms, { scene }) => {
    const { time, state, gauge, times } = await streaming(scene);
    await time.wait(2010);
    time.stall(ms);
    await time.wait(ms);
    for (let i = 0; i < 20; i++) await time.wait(40).then(() => expectMs(gauge.streamPeriodMs, 40));
    expect(gauge.health().errors).toBe(0);
    const middles = state.middles.slice(1);
    expect(times).toHaveLength(middles.length);
    expect(Math.max(...times.map((at, i) => Math.abs(at - middles[i])))).toBeLessThan(40);
  });

  test('still shows that the stream has stopped', async ({ scene }) => {
    const { time, state, gauge } = await streaming(scene);
    await time.wait(1000);
    state.period = 60_000;
    await time.wait(1000);
    expect(gauge.health().errors).toBe(1);
  });
});
