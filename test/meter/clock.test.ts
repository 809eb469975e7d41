// A computer whose clock is wrong. The time since boot cannot be set.
import { rmSync } from 'node:fs';
import { describe, expect } from 'vitest';
import { test, until } from '../support/basics.js';
import { simulate } from '../support/simulated/daemon.js';

const DAY = 86_400e3;

async function restart(it, off) {
  await it.daemon?.stop();
  const before = it.readings().at(-1)?.seq ?? 0;
  it.clock.wrongBy = off;
  await it.start();
  const { seq } = await it.status(({ latest }) => latest);
  await it.next((r) => r.seq > seq + 25);
  return it.readings().filter((r) => r.seq > before + 2);
}

const flagged = (readings) => readings.filter(({ flags }) => flags.includes('clock_wrong'));

describe('a wrong clock', () => {
  test('years ahead, twice, deletes nothing and adds nothing to the total', async ({ scene }) => {
    const it = await simulate(scene, { keys: { retention: { max_age: '1 y' } } });
    await it.flowing();
    for (const off of [12 * 365 * DAY, 12 * 365 * DAY, -56 * 365 * DAY]) {
      const readings = await restart(it, off);
      expect(flagged(readings)).toEqual(readings);
    }
    const readings = await restart(it, 0);
    expect(readings.filter(({ quality }) => quality !== 'good')).toEqual([]);
    const { total_uncovered_s: uncovered, seq } = readings.at(-1);
    expect(uncovered).toBeGreaterThan(1);
    expect(uncovered).toBeLessThan(it.clock.now / 1000 - 0.09 * seq);
    expect(await it.json('verify')).toMatchObject({ ok: true, first_seq: 1, holes: [] });
  });

  test('a day behind stays flagged, across a restart too, until it is put right', async ({ scene }) => {
    const it = await simulate(scene);
    await it.flowing();
    for (let starts = 0; starts < 2; starts++) {
      const readings = await restart(it, -DAY);
      expect(flagged(readings).filter(({ quality }) => quality === 'uncertain')).toEqual(readings);
    }
    expect((await it.call('status')).problems).toEqual([expect.stringContaining('the record had already reached')]);
    await it.call('total', { reset: true });
    it.clock.wrongBy = 0;
    expect((await it.good()).total_uncovered_s).toBe(0);
    expect(Math.abs(Date.parse((await it.call('total')).since) - Date.now())).toBeLessThan(60e3);
    expect((await it.call('status')).state).toBe('online');
  });

  test('that was wrong from the first can be vouched for once it is right', async ({ scene }) => {
    const it = await simulate(scene, { run: false });
    await restart(it, 30 * DAY);
    expect(flagged(await restart(it, 0))).not.toEqual([]);
    expect((await it.json('confirm')).confirmed).toEqual([]);
    expect((await it.json('confirm', '--clock')).confirmed).toEqual(['clock']);
    await it.next((r) => r.flags === 'untared');
    expect(flagged(await restart(it, 0))).toEqual([]);
  });

  test("on a new card is judged by the broker's last reading", async ({ scene }) => {
    const it = await simulate(scene);
    await it.skip(3);
    await it.daemon.stop();
    rmSync(it.stateDir, { recursive: true });
    expect(flagged(await restart(it, -DAY)).length).toBeGreaterThan(20);
  });

  test('does not keep retention from removing what is really old', async ({ scene }) => {
    const it = await simulate(scene, { run: false, keys: { retention: { max_age: '3 s' } } });
    await restart(it, -DAY);
    const kept = await until(() => it.json('verify').then((found) => found.first_seq > 5 && found));
    const timeOf = async (seq) => Date.parse((await until(() => it.readings().find((r) => r.seq === seq))).time);
    expect((await timeOf(kept.last_seq)) - (await timeOf(kept.first_seq - 1))).toBeGreaterThanOrEqual(3000);
  });
});
