// From pseudo-terminals, through the built daemon and Mosquitto, to a subscriber.
import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect } from 'vitest';
import { OFFSETS } from '../../src/simulator/bench.js';
import { expectNear, test, until } from '../support/basics.js';
import { subscribe } from '../support/broker.js';
import { expectWholeRecord, rig } from '../support/rig.js';

const OFFSET = OFFSETS.p1 - OFFSETS.p2;
const descriptors = ({ child }) => readdirSync(`/proc/${child.pid}/fd`).length;

/** serialport holds an advisory lock on each port that it has open. */
function isTerminal(pid, fd) {
  try {
    return readFileSync(`/proc/${pid}/fdinfo/${fd}`, 'utf8').includes('FLOCK');
  } catch {
    return false;
  }
}

describe.concurrent('the meter', () => {
  test('tares, measures, changes gas, and keeps both across a restart', async ({ scene }) => {
    const it = await rig(scene, { keys: { state_dir: `${'long/'.repeat(25)}state` } });
    expect(await it.next()).toMatchObject({ id: 'demo', seq: 1, gas: 'N2', quality: 'uncertain', flags: 'untared' });
    expect(Math.abs((await it.json('tare')).offset_pa - OFFSET)).toBeLessThan(0.6);

    // The flow that fixtures/flow.csv gives for 200 kPa against 100 kPa.
    await it.flip('flow 12.6624133 umol/s');
    const reading = await it.good(12.6624133);
    expect(Math.abs(reading.p1_pa - 200e3)).toBeLessThan(12);
    expectNear(reading.u_flow_mol_s / reading.flow_mol_s, 5.5e-4, 0.1);

    const refused = await it.cli('tare');
    expect([refused.code, refused.stderr]).toEqual([
      1,
      expect.stringMatching(/too large for an offset.*previous tare stays/),
    ]);
    expect((await it.cli('gas', 'unobtainium')).code).toBe(2);
    expect((await it.json('gas', 'argon')).gas).toBe('Ar');
    const argon = await it.good(9.96706883);
    expect(argon.settings_id).not.toBe(reading.settings_id);
    expect((await it.cli('status')).stdout).toMatch(
      /demo +online[^]*gas +Ar[^]*9\.96\d+ ± [^]*tare +2\d\.\d\d Pa[^]*crystal 25.3/,
    );

    const late = await subscribe(scene, it.broker.url);
    await until(() => ['latest', 'status', 'meta'].every((name) => late.on(name)[0]?.packet.retain));
    expect(late.json('meta')[0]).toMatchObject({
      units: { flow_mol_s: 'mol/s' },
      instruments: { p2: { serial_number: '900002' } },
      settings_id: argon.settings_id,
    });
    expect(it.historian.on('reading')[0].packet).toMatchObject({ qos: 1, retain: false });

    expect(await it.daemon.stop()).toEqual({ code: 0, signal: null });
    await until(() => it.historian.json('status').at(-1).state === 'offline');
    expect(JSON.parse(it.daemon.stderr.trim().split('\n').at(-1)).msg).toBe('stopped');
    expect((await it.cli('status')).stderr).toContain('no daemon is running');

    const before = it.readings().at(-1);
    it.start();
    const after = await it.next((r) => r.seq > before.seq + 2);
    expect(after).toMatchObject({ gas: 'Ar', quality: 'good' });
    expect(after.total_mol).toBeGreaterThan(before.total_mol);
    expect(after.total_uncovered_s).toBeGreaterThan(before.total_uncovered_s + 0.3);
    expectWholeRecord(it.historian, after.seq);
    expect(it.historian.json('event').map(({ type }) => type)).toEqual(['start', 'tare', 'gas', 'stop', 'start']);
    expect(JSON.parse((await it.cli('settings', reading.settings_id)).stdout)).toMatchObject({
      gas: { name: 'N2' },
      element: { length: 6.4 },
    });
  });

  test('outlasts ports that are unplugged or flooded, and leaks no descriptor', async ({ scene }) => {
    const it = await rig(scene);
    await it.flowing();
    const before = descriptors(it.daemon);
    for (const fault of ['unplug', 'unplug-quietly', 'flood']) {
      await Promise.all([`p1 ${fault}`, `t2 ${fault}`].map(it.flip));
      await it.next((r) => !r.p1_pa && !r.t2_k);
      await Promise.all(['p1 clear', 't2 clear'].map(it.flip));
      await it.good();
    }
    expectWholeRecord(it.historian, it.readings().at(-1).seq);
    expect(descriptors(it.daemon)).toBeLessThanOrEqual(before + 1);
  });

  test('a port that vanishes unannounced is closed without waiting for the next poll', async ({ scene }) => {
    const it = await rig(scene, { keys: { poll_interval: '1 h' } });
    await it.next();
    await Promise.all(['p1', 'p2', 't1', 't2'].map((sensor) => it.flip(`${sensor} unplug-quietly`)));
    const { pid } = it.daemon.child;
    await until(() => readdirSync(`/proc/${pid}/fdinfo`).every((fd) => !isTerminal(pid, fd)));
    expect(it.daemon.ended).toBeUndefined();
  });

  test('instruments that are absent at the start join when they appear', async ({ scene }) => {
    const it = await rig(scene, { run: false, bench: { tcp: true } });
    await Promise.all(['p2 unplug', 't1 unplug'].map(it.flip));
    it.start();
    expect(await it.next()).toMatchObject({ quality: 'bad', p1_raw_pa: expect.any(Number), t2_k: expect.any(Number) });
    await Promise.all(['p2 clear', 't1 clear'].map(it.flip));
    await it.next((r) => r.flags === 'untared');
  });
});
