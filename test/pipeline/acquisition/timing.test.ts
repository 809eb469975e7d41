import { from, Subject } from 'rxjs';
import { afterEach, expect, test, vi } from 'vitest';
import { align } from '../../../src/pipeline/acquisition/align.js';
import { onGrid } from '../../../src/pipeline/acquisition/grid.js';
import { pairStreams } from '../../../src/pipeline/acquisition/pair-streams.js';
import { toReading } from '../../../src/record/reading.js';
import { MARK } from '../../../src/record/sample.js';
import { seededRandom } from '../../../src/simulator/random.js';
import { entriesOf, START } from '../../support/entries.js';

afterEach(() => vi.useRealTimers());

const pressure = (pascals, at, resolution = 0.1) => ({ pascals, at, resolution, suspect: false });

function samplesOf(count, period, vary = () => ({}), lastTime = undefined) {
  const moments = Array.from({ length: count }, (_, i) => {
    const at = i * period;
    const t = { kelvin: 298.15, at };
    const base = {
      seq: i + 1,
      clock: { doubtful: false, unseenMs: 0 },
      p1: pressure(200e3, at),
      p2: pressure(100e3, at),
      t1: t,
      t2: t,
      monotonic: at + 5,
      wall: START + at + 5,
    };
    return { ...base, period, maxTemperatureAge: 10e3, ...vary(i, at) };
  });
  const samples = [];
  from(moments)
    .pipe(align(lastTime))
    .subscribe((sample) => samples.push(sample));
  return samples;
}

const unsteady = (samples) =>
  entriesOf(samples)
    .map(toReading)
    .filter(({ flags }) => flags.includes('unsteady'))
    .map(({ seq }) => seq);

test('the grid does not drift, and skips the slots that it has missed', async () => {
  vi.useFakeTimers();
  const starts = [];
  const origin = performance.now();
  const work = () =>
    new Promise((resolve) => setTimeout(resolve, starts.push(performance.now() - origin) === 3 ? 370 : 30));
  const subscription = onGrid(100, work).subscribe();
  await vi.advanceTimersByTimeAsync(850);
  subscription.unsubscribe();
  expect(starts).toEqual([0, 100, 200, 600, 700, 800]);
});

test('a clock step is marked, and leaves the steps alone', () => {
  const samples = samplesOf(4, 1000, (i, at) => (i >= 2 ? { wall: START + at + 5 - 3600e3 } : {}));
  expect(samples.map(({ time }) => time - START)).toEqual([0, 1000, 2000 - 3600e3, 3000 - 3600e3]);
  expect(samples.map(({ step }) => step)).toEqual([0, 1000, 1000, 1000]);
  expect(samples.map(({ marks }) => marks)).toEqual([MARK.gap, 0, MARK.clockStep, 0]);
  expect(samplesOf(1, 1000, undefined, START + 5000)[0].marks & MARK.clockStep).toBeTruthy();
  const afterDowntime = () => ({ clock: { doubtful: false, unseenMs: 5005 } });
  expect(samplesOf(1, 1000, afterDowntime, START - 5000)[0]).toMatchObject({ step: 5000, marks: MARK.gap });
});

test('an old temperature is dropped, and pressures from different moments are marked', () => {
  const samples = samplesOf(3, 6000, (i, at) => ({
    t1: { kelvin: 298, at: 0 },
    p2: pressure(100e3, at + (i === 1 ? 900 : 0)),
  }));
  expect(samples.map(({ t1 }) => t1)).toEqual([298, 298, undefined]);
  expect(samples.map(({ marks }) => Boolean(marks & MARK.unpaired))).toEqual([false, true, false]);
});

test.each([
  [2000, 0.3, 101e3],
  [100, 1, 200e3],
  [100, 5, 100e3],
  [20, 10, 110e3],
])('noise alone never raises unsteady: every %d ms, %d Pa, at %d Pa', (period, noise, p1) => {
  for (let seed = 0; seed < 40; seed++) {
    const { normal } = seededRandom(seed);
    const noisy = (_, at) => ({ p1: pressure(p1 + noise * normal(), at), p2: pressure(100e3 + noise * normal(), at) });
    expect(unsteady(samplesOf(seed ? 100 : 20_000, period, noisy))).toEqual([]);
  }
});

test('a step is unsteady once, and a ramp for as long as it lasts', () => {
  const { normal } = seededRandom(1);
  expect(unsteady(samplesOf(40, 2000, (i, at) => ({ p1: pressure((i < 20 ? 200e3 : 201e3) + normal(), at) })))).toEqual(
    [21],
  );
  const flagged = unsteady(
    samplesOf(300, 100, (i, at) => ({
      p1: pressure(200e3 + 3 * Math.min(Math.max(i - 100, 0), 100) + 2 * normal(), at),
    })),
  );
  expect(flagged).toEqual(expect.arrayContaining(Array.from({ length: 85 }, (_, i) => 115 + i)));
  expect(flagged.filter((seq) => seq <= 100 || seq > 222)).toEqual([]);
});

test('two streams are aligned by interpolation, and a silent one is noticed', () => {
  const [p1, p2, ticks] = [new Subject(), new Subject(), new Subject()];
  const pairs = [];
  pairStreams(p1, p2, { patience: () => 500, ticks }).subscribe((pair) =>
    pairs.push([pair.p1?.pascals, pair.p2?.pascals]),
  );
  p2.next(pressure(980, -20));
  p2.next(pressure(1000, 0));
  p1.next(pressure(7, 5));
  p2.next(pressure(1020, 20));
  p1.next(pressure(8, 100));
  ticks.next(400);
  expect(pairs).toEqual([[7, 1005]]);
  p2.next(pressure(2000, 650));
  ticks.next(700);
  expect(pairs.slice(1)).toEqual([
    [8, undefined],
    [undefined, 2000],
  ]);
});
