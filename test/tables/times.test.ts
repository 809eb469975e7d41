import { expect, test } from 'vitest';
import { timeReader } from '../../src/tables/times.js';

const MOMENT = Date.UTC(2026, 2, 1, 13, 30, 5);
const read = (stamp, options = {}, others = []) => timeReader([stamp, ...others], options, MOMENT)(stamp);
const BERLIN = { timeZone: 'Europe/Berlin' };

test.for([
  ['2026-03-01T13:30:05Z'],
  ['2026-03-01 14:30:05+01:00'],
  ['2026-03-01T08:30:05.000-0500', BERLIN],
  ['2026/03/01 14:30:05', BERLIN],
  ['01.03.2026 14:30:05,0', { timeZone: '+01:00' }],
  ['3/1/26 2:30:05 PM', { ...BERLIN, dateOrder: 'mdy' }],
  ['01/03/2026 13:30:05', { timeZone: 'UTC' }, ['28/02/2026 13:30:05']],
  ['8:30:05 AM', { timeZone: 'America/New_York' }],
  [String(MOMENT / 1000)],
  [String(MOMENT)],
])('%s is read', ([stamp, options, others]) => {
  expect(read(stamp, options, others)).toBe(MOMENT);
});

test.for([
  ['2026-03-01 14:30:05', {}, '--time-zone'],
  ['01/03/2026 14:30:05', BERLIN, '--date-order'],
  ['2026-02-30 14:30:05', BERLIN, 'not a time that exists'],
  ['2026-03-29 02:30:00', BERLIN, 'not a time that exists'],
  ['2026-10-25 02:30:00', BERLIN, 'comes twice'],
  ['12.5', BERLIN, 'is not a time'],
])('%s is not guessed at', ([stamp, options, problem]) => {
  expect(read(stamp, options)).toContain(problem);
});
