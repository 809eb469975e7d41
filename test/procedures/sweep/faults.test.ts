import { describe, expect } from 'vitest';
import { test, until } from '../../support/basics.js';
import { expectUsualError, simulateSweeps } from '../../support/sweeps.js';

const TWO = { set_points: ['20 %', '40 %'], average: '3 s' };
/** The simulator's usual volume would fill between two readings. */
const LARGER = { bench: { truth: { upstreamVolume: 1e-6 } }, keys: { plumbing: { upstream_volume: '1 cm3' } } };
const isLoud = ({ state, problems }) => state === 'degraded' && problems.join().includes('THE BENCH MAY NOT BE SAFE');

async function inSecondPoint(scene, options, plan = {}) {
  const it = await simulateSweeps(scene, options);
  await it.begin({ ...TWO, ...plan });
  await it.averaging(2);
  return it;
}

describe('in mid-sweep', () => {
  test.for([
    ['mfc set SETPOINT=10'],
    ['mfc garble'],
    ['relays power-cycle'],
    ['mfc set STATUS=ADC', 'mfc set STATUS=none'],
    ['p1 unplug', 'p1 clear'],
  ])('"%s" has the point taken again', async ([fault, mend], { scene }) => {
    const it = await inSecondPoint(scene, {}, { retries: 5 });
    await it.flip(fault);
    if (mend) {
      await it.status(({ procedure }) => /again|stopped/.test(procedure.text));
      if (fault === 'p1 unplug') it.expectSafe();
      await it.flip(mend);
    }
    const { state, reason, points } = await it.end();
    expect({ state, reason }).toEqual({ state: 'complete' });
    expect(points[1].attempts).toBe(2);
    expectUsualError(points[1]);
    it.expectSafe();
  });

  test.for([
    ['blockage 100 %', 'full scale'],
    ['p2 unplug', 'gauge P2 is lost'],
    ['mfc set GAS=Ar', 'the gas of mfc changed from N2 to Ar'],
    ['p1 set PM=1.01', 'the tare no longer holds'],
  ])('"%s" stops it', async ([fault, reason], { scene }) => {
    const it = await inSecondPoint(scene, fault.startsWith('blockage') ? LARGER : {}, {
      retries: 2,
      storage_error: '5 %',
    });
    await it.flip(fault);
    const { code, stdout } = await it.cli('sweep', '--follow', '--json');
    expect(JSON.parse(stdout)).toMatchObject({
      state: 'stopped',
      reason: expect.stringContaining(reason),
      points: { length: 1 },
    });
    expect(code).toBe(1);
    expect(it.bench.process.peak).toBeLessThan(310e3);
    it.expectSafe();
  });

  test.for([
    ['mfc silence', 'mfc clear'],
    ['mfc set SOURCE=analog', 'mfc set SOURCE=serial'],
  ])('"%s" shuts the inlet, and is said loudly until the set point is zero', async ([fault, mend], { scene }) => {
    const it = await inSecondPoint(scene, {}, { retries: 0 });
    await it.flip(fault);
    expect((await it.end()).unsafe).toContain('could not be put to zero');
    expect(it.bench.process.valves.inlet).toBe(false);
    await it.status(isLoud);
    await expect(it.begin()).rejects.toThrow('MAY NOT BE SAFE');
    await it.flip(mend);
    await it.status(({ state }) => state === 'online');
    it.expectSafe();
  });

  test('a gauge that is left above its full scale is said in the status and the record', async ({ scene }) => {
    const it = await simulateSweeps(scene, { bench: { valves: false } });
    await it.flip('outlet 330 kPa');
    await it.status(({ problems }) => problems.join().includes('above the full scale of P1 and P2'));
    await it.flip('outlet 100 kPa');
    await it.status(({ state }) => state === 'online');
    const { message } = await until(() =>
      it.events().find(({ type, source }) => type === 'recovery' && source === 'overload'),
    );
    expect(message).toContain('up to 330.0 kPa');
  });

  test('a flow that was set by hand is said loudly after a cancel, until it is vouched for', async ({ scene }) => {
    const it = await simulateSweeps(scene, {
      bench: { valves: false, controller: undefined },
      keys: { devices: { dut: { driver: 'manual', full_scale: '20 sccm' } } },
    });
    await it.begin({ device: 'dut', average: '1 min' });
    await it.answer(() => it.flip('flow 10 sccm'));
    await it.call('cancel');
    await it.status(isLoud);
    await it.next((r) => r.flow_sccm > 9);
    expect((await it.call('confirm', { safe: true })).warning).toContain('still sees');
    await it.status(({ state }) => state === 'online');
  });
});
