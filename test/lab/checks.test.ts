import { describe, expect } from 'vitest';
import { extended, rowOf } from '../../src/lab/checks/judge.js';
import { seededRandom } from '../../src/simulator/random.js';
import { expectNear, test } from '../support/basics.js';
import { customer, QUICK, simulateJobs } from '../support/jobs.js';

describe('a check of the bench', () => {
  test('finds a blockage of 0.5 %, and lists the certificates since the last good one', async ({ scene }) => {
    const it = await simulateJobs(scene);
    const check = async (fields) => {
      const { job } = await it.open(fields);
      await it.sweep(job);
      return (await it.json('checks')).charts[0].checks.at(-1);
    };
    const calibrate = async (serial) => {
      await it.flip(`mfc set SERIAL=${serial}`);
      const { job } = await it.open({ ...QUICK, ...customer('Acme'), number: `C-${serial}` });
      await it.sweep(job);
      await it.flip('mfc set SERIAL=900100');
      return job;
    };
    expect((await check({ ...QUICK, average: '10 s', purpose: 'check' })).state).toBe('first');
    await it.issue(await calibrate(1));
    const early = await calibrate(6);
    expect((await check()).state).toBe('passed');
    await it.issue(early);
    await it.issue(await calibrate(2));
    await it.flip('blockage 0.5 %');
    const unissued = await calibrate(3);
    const failed = await check();
    expect(failed.state).toBe('failed');
    for (const { error, centre } of failed.rows) expectNear(error - centre, -0.005, 0.15);
    await expect(it.edit(failed.job, { purpose: '' })).rejects.toThrow('cannot change');
    expect((await it.json('checks')).failures).toMatchObject([{ certificates: [{ number: 'C-2' }] }]);
    await expect(it.issue(unissued)).rejects.toThrow('had passed none since this was measured');

    await it.daemon.stop();
    await it.start();
    await it.status(({ bench, problem_codes: codes }) => bench === 'idle' && codes.join() === 'check_failed');
    await expect(it.issue(await calibrate(4))).rejects.toThrow('had failed its check');
    await it.flip('blockage 0 %');
    expect((await check()).state).toBe('passed');
    expect((await it.call('status')).problems).toEqual([]);
    await it.issue(await calibrate(5));
    expect((await it.json('checks')).failures).toMatchObject([
      { mended: expect.any(String), certificates: [{ number: 'C-2' }] },
    ]);
  });

  test("has the limits of the e-Handbook's example of flow rates", () => {
    // NIST/SEMATECH e-Handbook, 6.3.2.2: the mean is 50.81, and the upper control limit 55.8041.
    const rates = [49.6, 47.6, 49.9, 51.3, 47.8, 51.2, 52.6, 52.4, 53.6, 52.1];
    const { centre, deviation } = rowOf('', 50, rates, 0);
    expectNear(centre, 50.81, 1e-9);
    expectNear(centre + (3 * deviation) / Math.sqrt(1.1), 55.8041, 1e-5);
  });

  test('seldom fails a steady bench, and does not follow one that clogs slowly', () => {
    const { normal } = seededRandom(7);
    const statesOf = (slope) => {
      let baseline = [];
      return Array.from({ length: 50 }, (_, i) => {
        const row = rowOf('', 5e-4 * normal() + slope * i, baseline, 5e-4);
        baseline = extended(baseline, row);
        return row.state;
      });
    };
    const steady = Array.from({ length: 200 }, () => statesOf(0)).flat();
    expect(steady.filter((state) => state === 'failed').length / steady.length).toBeLessThan(0.01);
    expect(Array.from({ length: 200 }, () => statesOf(1e-4).at(-1)).filter((state) => state !== 'failed')).toEqual([]);
  });
});
