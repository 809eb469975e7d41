// The clock across reboots and time servers, which no test of the daemon can arrange.
import { expect, test } from 'vitest';
import { Clock } from '../../../src/pipeline/acquisition/clock.js';

const [MINUTE, HOUR, DAY, YEAR] = [60e3, 3600e3, 86_400e3, 365 * 86_400e3];

/** A computer with a true time, a clock that is `off` from it, and a daemon that makes a reading when asked. */
function computer() {
  let [now, bootedAt, boots, asleep, seq] = [Date.UTC(2026, 5), Date.UTC(2026, 5) - HOUR, 0, 0, 0];
  let memory, last, clock;
  const it = {
    off: 0,
    synchronised: undefined,
    wait: (ms) => ((now += ms), it),
    sleep: (ms) => ((asleep += ms), it.wait(ms)),
    reboot(downMs, off) {
      [now, boots, it.off, clock, asleep] = [now + downMs, boots + 1, off, undefined, 0];
      bootedAt = now - MINUTE;
      return it;
    },
    read() {
      const sources = {
        boot: `boot ${boots}`,
        uptime: () => now - bootedAt,
        synchronised: () => it.synchronised,
        jumped() {},
      };
      clock ??= new Clock(sources, memory, last, now + it.off, (next) => (memory = JSON.parse(JSON.stringify(next))));
      const verdict = clock.judge(++seq, now + it.off, now - bootedAt - asleep);
      last = { seq, time: now + it.off, clockWasDoubted: Boolean(verdict.wrong) || verdict.doubtful };
      return verdict;
    },
  };
  it.read();
  return it;
}

test('a clock that boots behind stays wrong, even once it has passed the last reading, until it is set', () => {
  const it = computer().reboot(HOUR, -DAY);
  expect(it.read()).toMatchObject({ wrong: expect.stringContaining('already reached'), unseenMs: MINUTE });
  expect(it.wait(2 * DAY).read().wrong).toBeDefined();
  expect(it.reboot(HOUR, -DAY).read().wrong).toBeDefined();
  it.off = 0;
  expect(it.read().wrong).toBeUndefined();
});

test('time that the computer was off counts in full only once a synchronised clock shows it', () => {
  const it = computer().reboot(3 * DAY, 40 * DAY);
  expect(it.read().unseenMs).toBe(MINUTE);
  Object.assign(it.wait(1000), { off: 0, synchronised: true });
  expect(it.read()).toEqual({ wrong: undefined, doubtful: false, unseenMs: 3 * DAY - MINUTE });
  expect(it.wait(1000).read().unseenMs).toBe(0);
});

test('after boots that were years ahead, the right time is believed again', () => {
  const it = computer();
  for (let boots = 0; boots < 2; boots++) expect(it.reboot(HOUR, 12 * YEAR).read().unseenMs).toBe(MINUTE);
  expect(it.reboot(HOUR, 0).read().wrong).toBeUndefined();
  expect(it.reboot(HOUR, -DAY).read().wrong).toBeDefined();
});

test('a clock that has no battery is wrong from its first second', () => {
  const it = computer().reboot(HOUR, -56 * YEAR);
  it.synchronised = true;
  expect(it.read().wrong).toContain('earlier than');
});

test('a time server overrules a clock that nobody vouched for, but not another time server', () => {
  const it = computer().reboot(HOUR, 40 * DAY);
  it.read();
  it.synchronised = false;
  expect(it.reboot(HOUR, 0).read().wrong).toBeDefined();
  it.synchronised = true;
  expect(it.read().wrong).toBeUndefined();
  expect(it.reboot(HOUR, -DAY).read().wrong).toBeDefined();
});

test('a running clock that is set back a little is doubted until it has caught up, and one set back far is wrong', () => {
  const it = computer();
  it.off = -HOUR;
  it.read();
  expect(it.wait(59 * MINUTE).read()).toMatchObject({ wrong: undefined, doubtful: true });
  expect(it.wait(2 * MINUTE).read().doubtful).toBe(false);
  it.off = -2 * DAY;
  expect(it.read().wrong).toBeDefined();
});

test('time asleep, which the monotonic clock misses, is unseen time', () => {
  expect(
    computer()
      .sleep(8 * HOUR)
      .read(),
  ).toEqual({ wrong: undefined, doubtful: false, unseenMs: 8 * HOUR });
});
