import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { seededRandom } from '../../src/simulator/random.js';
import { freePort, runWell, sleep, start, test, until } from '../support/basics.js';
import { expectCaughtUp, expectWholeRecord, rig } from '../support/rig.js';

/** `npm run soak` raises this. */
const KILLS = Number(process.env.KILLS ?? 20);

describe.concurrent('the historian', () => {
  test(
    `has every reading after ${KILLS} SIGKILLs at random moments`,
    { timeout: 300_000 + KILLS * 8000 },
    async ({ scene }) => {
      const it = await rig(scene, { bench: { integrationMs: 2 }, keys: { poll_interval: '10 ms' } });
      const { uniform } = seededRandom(Number(process.env.SEED ?? 1));
      for (let kills = 0; kills < KILLS; kills++) {
        // Most kills strike while it measures, and the rest while it starts.
        if (uniform() < 0.75)
          await until(
            () => /p1 (is connected|works again)/.test(it.daemon.stderr),
            () => it.daemon.stderr,
          );
        await sleep(uniform() * 600);
        expect(await it.daemon.stop('SIGKILL')).toEqual({ code: null, signal: 'SIGKILL' });
        it.start();
      }
      await expectCaughtUp(it);
      expect(it.readings().length).toBeGreaterThan(5 * KILLS);
      expect(it.historian.json('status').some(({ state }) => state === 'offline')).toBe(true);
      const events = [...new Set(it.historian.json('event').map(({ event_seq }) => event_seq))];
      expect(events).toEqual(events.map((_, i) => i + 1));
    },
  );

  test('keeps getting readings when the store is corrupt, with no seq reused', async ({ scene }) => {
    const it = await rig(scene);
    await it.skip(5);
    await it.daemon.stop('SIGKILL');
    await until(() => it.historian.json('status').at(-1).state === 'offline');
    const before = it.readings().at(-1).seq;
    for (const name of ['qcfm.db', 'qcfm.db-wal']) writeFileSync(join(it.stateDir, name), Buffer.alloc(8192, 'junk'));
    it.start();
    expect((await it.next()).seq).toBeGreaterThan(before);
    expect(it.historian.json('status').at(-1)).toMatchObject({ state: 'degraded', store: { state: 'replaced' } });
    expect(it.historian.json('event').map(({ type }) => type)).toContain('loss');
    expect(readdirSync(it.stateDir).join()).toContain('damaged');
  });

  // A limit on the size of files stands in for a full disk, which would need root to arrange.
  test('keeps getting readings when nothing can be written, from the start or later', async ({ scene }) => {
    const prlimit = scene.needs('prlimit');
    const it = await rig(scene);
    await it.flowing();
    const limit = (bytes) => runWell(prlimit, ['--pid', it.daemon.child.pid, `--fsize=${bytes}:`]);
    const storeIs = (state) =>
      until(
        () => it.historian.json('status').at(-1).store?.state === state,
        () => it.daemon.stderr,
      );
    await limit(1024);
    await storeIs('memory');
    await it.skip(5);
    expect((await it.cli('gas', 'N2')).stderr).toContain('a restart would undo this');
    await limit('unlimited');
    await storeIs('ok');
    await it.daemon.stop();

    it.start();
    await limit(1024);
    await storeIs('memory');
    const last = await it.good();
    await limit('unlimited');
    await storeIs('ok');
    expectWholeRecord(it.historian, last.seq);
    expect((await it.cli('export', '--json', '--to-seq', last.seq)).stdout.trim().split('\n')).toHaveLength(last.seq);
  });

  test('is InfluxDB: line protocol comes back with the right times', async ({ scene }) => {
    const influxd = scene.needs('influxd');
    const [http, rpc] = [await freePort(), await freePort()];
    const dir = join(scene.dir, 'influx');
    mkdirSync(dir);
    const conf = `reporting-enabled = false\nbind-address = "127.0.0.1:${rpc}"\n[meta]\ndir = "${dir}/meta"\n[data]\ndir = "${dir}/data"
wal-dir = "${dir}/wal"\n[monitor]\nstore-enabled = false\n[http]\nbind-address = "127.0.0.1:${http}"\n`;
    const server = start(influxd, ['run', '-config', scene.write('influxdb.conf', conf)]);
    scene.defer(() => server.stop('SIGKILL').then(() => rmSync(dir, { recursive: true })));
    const post = (path, body) => fetch(`http://127.0.0.1:${http}/${path}`, { method: 'POST', body });
    const query = async (q) => (await post('query?db=lab&epoch=ms', new URLSearchParams({ q }))).json();
    await until(
      () => query('CREATE DATABASE lab').catch(() => undefined),
      () => server.stderr,
    );

    const gas = {
      name: 'mix "A", b=\\',
      molar_mass: 0.028,
      viscosity: 1.8e-5,
      viscosity_exponent: 0.77,
      conductivity: 0.026,
      b_p: 0,
    };
    const it = await rig(scene, { mqtt: { line_protocol: true }, keys: { id: 'bench 1', gas } });
    await it.skip(5);
    await it.flip('p1 unplug');
    await it.next((r) => r.quality === 'bad');
    await it.call('resend', { from_seq: 1, to_seq: 3 });
    await it.skip(6);
    await it.daemon.stop();
    await until(() => it.historian.json('status').at(-1).state === 'offline');
    expect(
      (
        await post(
          'write?db=lab',
          it.historian
            .on('influx')
            .map(({ payload }) => payload)
            .join('\n'),
        )
      ).status,
    ).toBe(204);
    const { values } = (await query("SELECT seq, flow_mol_s, gas, flags FROM qcfm WHERE id = 'bench 1'")).results[0]
      .series[0];
    const unique = [...new Map(it.readings().map((r) => [r.seq, r])).values()];
    expect(values).toEqual(unique.map((r) => [Date.parse(r.time), r.seq, r.flow_mol_s ?? null, gas.name, r.flags]));
  });
});
