import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect } from 'vitest';
import { MAIN, run, spawnQcfm, start, test, until } from '../../support/basics.js';
import { expectAllArrive } from '../../support/rig.js';
import { expectUsualError, PLAN, sweepRig } from '../../support/sweeps.js';

const TWO = { set_points: ['20 %', '40 %'], average: '3 s' };

describe.concurrent('in mid-sweep', () => {
  test.for(['SIGTERM', 'SIGKILL'])(
    '%s leaves the bench safe, and the sweep can be resumed',
    async (signal, { scene }) => {
      const it = await sweepRig(scene);
      await it.begin(TWO);
      await it.averaging(2);
      await it.daemon.stop(signal);
      if (signal === 'SIGTERM') it.expectSafe();
      else expect(await it.cli('check')).toMatchObject({ code: 1, stdout: expect.stringContaining('MAY NOT BE SAFE') });
      it.configure({ uncertainty: { geometry: '0.021 %' } });
      it.start();
      await it.status(({ state }) => state === 'online');
      it.expectSafe();
      expect(await it.end()).toMatchObject({ state: 'interrupted', points: { length: 1 } });
      await it.next((r) => r.quality !== 'bad');
      const { points, warnings } = await it.json('sweep', '--resume');
      expect(warnings.join()).toContain('uncertainty changed between');
      expect(points.map(({ step }) => step)).toEqual([1, 2]);
      points.forEach(expectUsualError);
      await expectAllArrive(it);
    },
  );

  test.for([
    ['safe', 0],
    ['run', 2],
  ])('after SIGKILL, qcfm %s stops the gas although the config is broken', async ([command, code], { scene }) => {
    const it = await sweepRig(scene);
    await it.begin(TWO);
    await it.averaging(1);
    await it.daemon.stop('SIGKILL');
    it.configure({ pol_interval: '1 s' });
    const ended = await spawnQcfm(command, '--config', it.config);
    expect(ended.stdout + ended.stderr).toMatch(/the gauges show that no gas enters/i);
    expect(ended.code).toBe(code);
    it.expectSafe();
  });

  test('qcfm safe reaches a daemon whose state folder has just been removed', async ({ scene }) => {
    const it = await sweepRig(scene);
    await it.begin({ ...TWO, average: '5 min' });
    await it.averaging(1);
    rmSync(join(scene.dir, 'state'), { recursive: true });
    expect((await spawnQcfm('safe', '--config', it.config)).code).toBe(0);
    it.expectSafe();
  });

  test('answers from a pipe that never ends are read only as they are needed', async ({ scene }) => {
    const it = await sweepRig(scene, { bench: { valves: false } });
    const tare = `yes '' | '${process.execPath}' --max-old-space-size=96 '${MAIN}' tare --valves --readings 60 -c '${it.config}'`;
    expect(await run('sh', ['-c', tare])).toMatchObject({ code: 0, stdout: expect.stringMatching(/offset/i) });
  });

  test('closing the terminal changes nothing, and the total goes on', async ({ scene }) => {
    const it = await sweepRig(scene);
    const terminal = start(process.execPath, [
      MAIN,
      'sweep',
      '--config',
      it.config,
      scene.write('plan.yaml', { ...PLAN, ...TWO }),
    ]);
    await until(() => terminal.stderr.includes('left; step 1'));
    await terminal.stop('SIGHUP');
    expect(await it.end()).toMatchObject({ state: 'complete', points: { length: 2 } });
    expect((await it.next()).total_mol).toBeGreaterThan(3 * (6e-6 + 13e-6));
  });
});
