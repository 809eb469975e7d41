import { rmSync, writeFileSync } from 'node:fs';
import { describe, expect } from 'vitest';
import { test, until } from '../support/basics.js';
import { BETWEEN_PROCESSES, expectKillLosesNothing, expectMended, MISHAPS } from '../support/mishaps.js';
import { simulate } from '../support/simulated/daemon.js';

describe('under a running daemon', () => {
  const mishaps = Object.keys(MISHAPS).filter((mishap) => !BETWEEN_PROCESSES.includes(mishap));
  test.for(mishaps)('%s: that is said, mended, and loses nothing', async (mishap, { scene }) => {
    await expectMended(scene, await simulate(scene), mishap);
  });

  test('a folder that is removed just before a stop is made again', async ({ scene }) => {
    const it = await simulate(scene);
    await it.skip(5);
    rmSync(it.stateDir, { recursive: true });
    await it.daemon.stop();
    expect(await it.json('verify')).toMatchObject({ ok: true, first_seq: 1, holes: [] });
  });

  test('a folder that cannot be made again is said so, until it can', async ({ scene }) => {
    const it = await simulate(scene);
    await it.skip(3);
    rmSync(it.stateDir, { recursive: true });
    writeFileSync(it.stateDir, 'a file in its place');
    await until(() => /cannot be made again/.test(it.historian.json('status').at(-1).problems));
    await it.skip(3);
    rmSync(it.stateDir);
    await it.status(({ store }) => store.state === 'replaced');
    await expectKillLosesNothing(it);
  });
});
