// Behind 10 cm³, where a sweep takes an hour of bench time.
import { expect, test } from 'vitest';
import { PLUMBING } from '../../support/virtual-bench.js';
import { virtualSweeps } from '../../support/virtual-sweep.js';

const FULL_SCALE = 35e-6;
const HIDDEN = { gain: -0.007, offset: 0.003, curvature: 0.004, hysteresis: 0.003, noise: 1e-4 };
const GAUGE_FULL_SCALE = 310e3;
const offsets = ({ p1, p2, temperature }) => ({ p1: p1 + 23, p2: p2 - 4, temperature });

function expectSafe({ process, controller, meter }) {
  expect(controller.setPoint).toBe(0);
  expect(process.valves).toMatchObject({ inlet: false, outlet: true, bypass: false });
  expect(meter.store.get('unsafe')).toBeUndefined();
  expect(process.peak).toBeLessThan(GAUGE_FULL_SCALE);
}

test.for(['upstream', 'downstream'])(
  'a hidden gain, offset, curvature and hysteresis are recovered %s',
  async (side) => {
    const bench = virtualSweeps({
      errors: HIDDEN,
      indicate: offsets,
      truth: { side, supply: side === 'upstream' ? 500e3 : 300e3 },
      model: { plumbing: { ...PLUMBING, side, volume: 10.1e-6 } },
    });
    const { state, points, forecast } = await bench.sweep({
      set_points: ['80 %', 0, '5 %', '40 %'],
      direction: 'up-down',
      cycles: 2,
      before: ['tare'],
    });
    expect(state).toBe('complete');
    const cycle = ['0 % up', '5 % up', '40 % up', '80 % up', '40 % down', '5 % down', '0 % down'];
    expect(points.map((point) => `${point.set_point} ${point.direction}`)).toEqual([...cycle, ...cycle]);
    for (const point of points) {
      const x = point.flow_at_device_mol_s / FULL_SCALE;
      const lag = point.set_point_mol_s === 0 ? 0 : HIDDEN.hysteresis * (point.direction === 'up' ? -0.5 : 0.5);
      const hidden = HIDDEN.gain * x + HIDDEN.offset + 4 * HIDDEN.curvature * x * (1 - x) + lag;
      const u = point.u_error_mol_s / FULL_SCALE;
      expect(Math.abs(point.error_full_scale - hidden), `step ${point.step}`).toBeLessThan(2.5 * u);
      expect(u).toBeLessThan(HIDDEN.hysteresis / 4);
      expect(point.error === undefined).toBe(point.set_point_mol_s === 0);
      expect(Math.abs(forecast.points[point.step - 1].p1_pa / point.p1_pa - 1)).toBeLessThan(0.03);
    }
    expect(Math.abs(Math.log(forecast.duration_s / bench.seconds()))).toBeLessThan(Math.log(1.5));
    expectSafe(bench);
  },
);

test('a sweep downwards comes to each point from above, also when it is resumed', async () => {
  const bench = virtualSweeps({ errors: { gain: 0, offset: 0, curvature: 0, hysteresis: 0.004, noise: 0 } });
  await bench.tare();
  let cancelling;
  const cut = await bench.sweep({ set_points: ['20 %', '40 %', '60 %'], direction: 'down' }, ({ step }) => {
    if (step === 3) cancelling ??= bench.command('cancel');
  });
  expect(cut).toMatchObject({ state: 'cancelled', points: { length: 2 } });
  bench.pass(600);
  await bench.run('sweep', { resume: true });
  const { points } = await bench.run('follow');
  expect(points.map((point) => Math.round(point.error_full_scale * 1000))).toEqual([-2, 2, 2]);
});

const CASES = [0.5, 1].flatMap((blockage) =>
  [2e-6, 10e-6, 50e-6].flatMap((volume) => [3, 40].map((after) => ({ blockage, volume, after }))),
);
test.for(CASES)('a blockage never takes a gauge past its full scale: %o', async ({ blockage, volume, after }) => {
  const plumbing = { ...PLUMBING, volume, uVolume: volume / 100 };
  const bench = virtualSweeps({ periodMs: 500, truth: { upstreamVolume: volume }, model: { plumbing } });
  await bench.tare();
  let readings = 0;
  const result = await bench.sweep({ set_points: ['80 %'], average: '5 min', retries: 10 }, () => {
    if (++readings === after) bench.process.set({ blockage });
  });
  expect(result).toMatchObject({
    state: 'stopped',
    points: [],
    reason: expect.stringMatching(
      blockage === 1 ? /heading for its full scale/ : /full scale|flow at the device is changing/,
    ),
  });
  expectSafe(bench);
});

test('a plan that asks too much is refused by its set point, and nothing moves', async () => {
  const bench = virtualSweeps({ fullScale: 100e-6 });
  await expect(bench.sweep({ set_points: ['10 %', '45 %'] })).rejects.toThrow(
    /set point 45 % .* would take P1 to 3\d\d/,
  );
  await expect(bench.sweep({ set_points: ['101 %'] })).rejects.toThrow('101 % is above the full scale of mfc');
  await bench.run('sweep', { plan: { device: 'mfc', set_points: ['10 %'] }, dry_run: true });
  expect(bench.controller.writes.setPoint).toBe(0);
  expect(bench.process.valves.inlet).toBe(true);
});

test.for([
  ['both volumes', { otherVolume: 10e-6, uOtherVolume: 0.1e-6 }, ['inlet', 'outlet', 'bypass']],
  ['one volume', {}, ['inlet', 'outlet', 'bypass']],
  ['no bypass', { otherVolume: 10e-6, uOtherVolume: 0.1e-6 }, ['inlet', 'outlet']],
])('a leak is measured with %s', async ([, more, valves]) => {
  for (const leak of [0, 5e-9]) {
    const bench = virtualSweeps({ valves, truth: { leak }, model: { plumbing: { ...PLUMBING, ...more } } });
    await bench.tare();
    const check = await bench.run('leak-check', { limit: '1 nmol/s' });
    const expected = (leak * (check.pressure_pa - 101_325)) / 100e3;
    expect(Math.abs(check.leak_mol_s - expected)).toBeLessThan(2 * check.u_leak_mol_s);
    expect(check.passed).toBe(leak === 0);
    expectSafe(bench);
  }
});

test('a leak check gives up on a supply that is too low', async () => {
  const bench = virtualSweeps({ truth: { supply: 150e3 } });
  await expect(bench.run('leak-check')).rejects.toThrow(/fills no further than 1[45]\d kPa of 200 kPa/);
  expectSafe(bench);
});

test('a leak that the config does not state is in the uncertainty of each point', async () => {
  const flawless = { gain: 0, offset: 0, curvature: 0, hysteresis: 0, noise: 0 };
  const bench = virtualSweeps({ errors: flawless, truth: { leak: 30e-9 } });
  const { points, warnings } = await bench.sweep({ set_points: ['10 %', '30 %'], before: ['leak-check', 'tare'] });
  expect(warnings.join()).toContain('The leak check failed');
  for (const point of points) {
    expect(point.error).toBeGreaterThan(0.002);
    expect(point.error).toBeLessThan(2 * point.u_error);
    expect(point.remarks).toEqual(['the leak check failed']);
  }
});

test('a tare without a bypass waits until the tubing has emptied', async () => {
  const bench = virtualSweeps({ valves: ['inlet', 'outlet'], indicate: offsets, truth: { flow: 10e-6 } });
  bench.pass(600);
  const { offset_pa: offset } = await bench.run('tare', { valves: true });
  expect(Math.abs(offset - 27)).toBeLessThan(2);
});

test('a purge passes as much gas as its volumes hold', async () => {
  const bench = virtualSweeps();
  await bench.tare();
  const { duration_s: seconds } = await bench.run('purge', { flow: '10 umol/s', volumes: 20 });
  // 10 µmol/s needs 179 kPa, at which 10.5 cm³ hold 0.76 mmol.
  expect(Math.abs(seconds / (20 * 76) - 1)).toBeLessThan(0.05);
  expectSafe(bench);
});
