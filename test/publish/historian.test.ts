import { describe, expect } from 'vitest';
import { sleep, test, until } from '../support/basics.js';
import { link } from '../support/proxies.js';
import { expectCaughtUp, expectWholeRecord } from '../support/rig.js';
import { simulate } from '../support/simulated/daemon.js';

describe('the historian', () => {
  test('gets the backlog and its events after a broker outage and a restart, while latest stays current', async ({
    scene,
  }) => {
    const it = await simulate(scene, { mqtt: { backlog_rate: 10 } });
    await it.skip(5);
    await it.broker.stop();
    await it.call('gas', { name: 'He' });
    await until(async () => (await it.call('status')).backlog > 30);
    expect(await it.call('status')).toMatchObject({ state: 'degraded', broker: { connected: false } });
    await it.daemon.stop();
    await it.start();
    await until(() => it.daemon.stderr.includes('ECONNREFUSED'));
    const latestBefore = it.historian.on('latest').length;
    await it.broker.start();
    await until(() => it.historian.json('latest').at(-1).seq > it.readings().at(-1).seq + 10);
    await expectCaughtUp(it);
    const latest = it.historian
      .json('latest')
      .slice(latestBefore)
      .map(({ seq }) => seq);
    expect(latest).toEqual(latest.toSorted((a, b) => a - b));
    expect(it.events().map(({ type }) => type)).toEqual(expect.arrayContaining(['fault', 'gas', 'stop', 'recovery']));
  });

  test('misses nothing over a link that goes silent, and the daemon can stop on one', async ({ scene }) => {
    const wire = link();
    const it = await simulate(scene, { proxy: wire, mqtt: { keepalive: '2 s', overlap: '0 s' } });
    await it.skip(5);
    wire.silent = true;
    await until(async () => !(await it.call('status')).broker.connected);
    wire.silent = false;
    await expectCaughtUp(it);
    wire.silent = true;
    await sleep(300);
    const began = performance.now();
    await it.daemon.stop();
    // A daemon that takes longer ends itself with exit code 1.
    expect(performance.now() - began).toBeLessThan(4500);
  });

  test('can ask for a range again, by seq or by time', async ({ scene }) => {
    const it = await simulate(scene);
    await it.skip(12);
    const copies = (seq) => it.readings().filter((r) => r.seq === seq).length;
    expect(await it.json('resend', '--from-seq', 2, '--to-seq', 4)).toEqual({ from_seq: 2, to_seq: 4 });
    await it.json('resend', '--from', it.readings()[3].time, '--to', it.readings()[5].time);
    await until(() => copies(6) === 2);
    expect([1, 2, 3, 4, 5, 6, 7].map(copies)).toEqual([1, 2, 2, 3, 2, 2, 1]);
    expectWholeRecord(it.historian, 12);
    expect([(await it.cli('resend')).code, (await it.cli('resend', '--from-seq', 1e9)).code]).toEqual([2, 1]);
  });

  test('is told when the size limit drops undelivered readings', async ({ scene }) => {
    const it = await simulate(scene, {
      run: false,
      bench: { integrationMs: 1 },
      keys: { poll_interval: '4 ms', retention: { max_size: '100 kB' } },
    });
    await it.broker.stop();
    await it.start();
    const status = await until(() =>
      it.call('status').then(
        (s) => s.dropped && s,
        () => undefined,
      ),
    );
    expect(status.problems.join()).toContain('never delivered');
    await it.broker.start();
    const loss = await until(() => it.events().find(({ type }) => type === 'loss'));
    expect(loss).toMatchObject({ from_seq: 1, count: loss.to_seq });
    expect((await until(() => it.readings()[0])).seq).toBeGreaterThan(loss.to_seq);
  });
});
