import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { qcfm, test } from '../../support/basics.js';
import { rig } from '../../support/rig.js';

describe.concurrent('setting up', () => {
  test('a second daemon is refused, and check does not disturb the first', async ({ scene }) => {
    const it = await rig(scene, { run: false });
    const cold = await it.json('check');
    expect(cold.sensors.p1).toMatchObject({ serial_number: '900001', unit: 'kPa', reply_ms: expect.any(Number) });
    expect(Math.abs(cold.sensors.t2.value - 298.15)).toBeLessThan(0.03);
    it.start({ args: ['--trace', 'p2'] });
    await it.next();
    expect(await it.cli('run')).toMatchObject({ code: 1, stderr: expect.stringContaining('already running') });
    expect((await it.cli('check')).stdout).toMatch(/no port was opened[^]*p1 +ok +6000-45A, serial 900001/);
    const stranger = await qcfm('check', '--config', it.configure({ state_dir: 'elsewhere' }, 'other.yaml'));
    expect(stranger.stdout).toContain('it is locked by another program');
    expect(Object.values((await it.call('status')).sensors).map(({ errors }) => errors)).toEqual([0, 0, 0, 0]);
    expect(it.daemon.stderr).toMatch(/ports\/p2","msg":"sent \\"\*0100P3\\\\r\\\\n/);
    expect(it.daemon.stderr).not.toMatch(/ports\/p1","msg":"sent/);
  });

  test('check says what to try for each failure', async ({ scene }) => {
    const it = await rig(scene, { run: false });
    await Promise.all(['p1 unplug', 'p2 silence', 't1 wrong-baud', 't2 open-probe'].map(it.flip));
    await it.broker.stop();
    const { code, stdout } = await it.cli('check');
    expect(code).toBe(1);
    expect(stdout).toMatch(
      /p1 +FAILED.*\n.*cable[^]*p2 +FAILED.*\n.*address[^]*t1 +FAILED.*\n.*baud.*framing[^]*t2 +FAILED.*\n.*probe[^]*broker +FAILED/,
    );
  });

  test('init probes only the named ports, and writes a config that passes check', async ({ scene }) => {
    const it = await rig(scene, { run: false, bench: { wiring: 'loop', thermometer: 'fluke-1529' } });
    const heard = [];
    for (const name of ['p1', 't1']) it.bench.cables[name].devices.push({ hear: (line) => heard.push(line) });
    const file = join(scene.dir, 'new.yaml');
    expect((await qcfm('init', file)).stdout).toContain('No port was opened');
    expect(heard).toEqual([]);
    expect((await qcfm('init', file)).code).toBe(1);
    symlinkSync(it.bench.cables.t1.port, join(scene.dir, 'readout'));
    await qcfm('init', file, '--force', '--probe', it.bench.cables.p1.port, '--probe', join(scene.dir, 'readout'));
    expect(new Set(heard)).toEqual(new Set(['*0100SN', '*0200SN', '*IDN?']));
    expect(readFileSync(file, 'utf8')).toContain('ENTER YOUR OWN');
    scene.write('new.yaml', readFileSync(file, 'utf8').replace('mqtt://127.0.0.1:1883', it.broker.url));
    expect((await qcfm('check', '--config', file)).code).toBe(0);
  });
});
