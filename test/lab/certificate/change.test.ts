// The expected values are worked by hand.
import { expect, test } from 'vitest';
import { changeBetween, isChanged } from '../../../src/lab/certificate/change.js';

const SCALE = { unit: 'g/h', mol_s: 2 };
const ROW = { points: [1], set_point: 50, direction: 'up', standard: 50, error: 0.5, expanded: 0.2, verdict: 'pass' };
const NONE = { error: 0, in_expanded: 0, expanded: 0, verdicts: [], unmatched: 0 };
const of = (rows, scale = SCALE) => ({ scale, runs: [{ results: rows.map((row) => ({ ...ROW, ...row })) }] });
const near = (value) => expect.closeTo(value, 12);

test('each number of a change is the largest in size, with its sign', () => {
  const before = of([{}, { set_point: 10, standard: 10, error: 0.1 }, { direction: 'down' }]);
  const after = of([
    { error: 0.3, expanded: 0.21 },
    { set_point: 10, standard: 10, error: 0.15, expanded: 0.16 },
    { direction: 'down', error: 0.55, points: [9], verdict: 'fail' },
  ]);
  // The errors move by −0.4, +0.5 and +0.1 % of reading, or −1, +0.25 and +0.25 U. U moves by +5, −20 and 0 %.
  expect(changeBetween(before, after)).toEqual({
    error: near(0.005),
    in_expanded: near(-1),
    expanded: near(-0.2),
    verdicts: [{ points: [1], from: 'pass', to: 'fail' }],
    unmatched: 0,
  });
});

test('a row that is zero on either certificate moves only in parts of U', () => {
  const [zero, other] = [of([{ is_zero: true }]), of([{ error: 0.6 }])];
  expect(changeBetween(zero, other)).toEqual({ ...NONE, in_expanded: near(0.5) });
  expect(changeBetween(other, zero)).toEqual({ ...NONE, in_expanded: near(-0.5) });
});

test('rows are matched by their run, set point and direction, or else by their point', () => {
  const single = (point) => ({ set_point: undefined, points: [point] });
  expect(changeBetween(of([single(1), single(2), single(3)]), of([single(2), single(3), single(4)])).unmatched).toBe(2);
  expect(changeBetween(of([{}]), of([{ set_point: 50 + 1e-12 }]))).toEqual(NONE);
  const second = { scale: SCALE, runs: [{ results: [] }, ...of([{}]).runs] };
  expect(changeBetween(of([{}]), second)).toEqual({ ...NONE, unmatched: 2 });
});

test('another unit is converted, and the same unit is compared as it is printed', () => {
  const halved = { standard: 25, error: 0.25, expanded: 0.1 };
  expect(changeBetween(of([{}]), of([halved], { unit: 'other', mol_s: 4 }))).toEqual(NONE);
  expect(changeBetween(of([{}]), of([{}], { ...SCALE, mol_s: 4 }))).toEqual(NONE);
});

test('any one difference is a change, but the rounding of the arithmetic is none', () => {
  const differs = (...rows) => isChanged(changeBetween(of([{}]), of(rows)));
  expect(differs({ error: 0.5 + 1e-14, expanded: 0.2 + 1e-14 })).toBe(false);
  for (const row of [{ error: 0.5001 }, { expanded: 0.2001 }, { verdict: undefined }]) expect(differs(row)).toBe(true);
  expect(differs({}, { set_point: 10 })).toBe(true);
});
