import { afterEach, expect, vi } from 'vitest';
import { Feed } from '../../../src/publish/feeds/feed.js';
import { Store } from '../../../src/store/store.js';
import { test } from '../../support/basics.js';

afterEach(() => vi.useRealTimers());

function feedOf(scene, count, keys) {
  vi.useFakeTimers();
  const store = new Store(scene.dir);
  scene.defer(() => store.close());
  const state = { count, mostRead: 0, sent: [], unacknowledged: [] };
  const source = {
    read(after, until, limit) {
      state.mostRead = Math.max(state.mostRead, limit);
      return Array.from({ length: Math.min(limit, until - after) }, (_, i) => after + 1 + i);
    },
    seqOf: (seq) => seq,
    newest: () => state.count,
    released: () => state.count,
  };
  const create = () => new Feed(store, 'readings', source, { backlog_rate: 0, window: 5, overlap: 0, ...keys });
  const slow = (seq, settle) => state.sent.push(seq) && state.unacknowledged.push(() => settle('delivered'));
  const prompt = (seq, settle) => state.sent.push(seq) && settle('delivered');
  return { feed: create(), create, state, slow, prompt };
}

test('a huge backlog goes through the window, and the cursor waits for the oldest acknowledgement', ({ scene }) => {
  const { feed, state, slow } = feedOf(scene, 1e9);
  feed.start(slow);
  state.unacknowledged[1]();
  expect([state.sent, feed.delivered]).toEqual([[1, 2, 3, 4, 5], 0]);
  state.unacknowledged[0]();
  expect([state.sent.length, feed.delivered, feed.backlog]).toEqual([7, 2, 1e9 - 2]);
  expect(state.mostRead).toBeLessThanOrEqual(100);
});

test('the backlog is paced, and shrinks even when new readings come faster than the pace', ({ scene }) => {
  const { feed, state, prompt } = feedOf(scene, 1000, { backlog_rate: 50 });
  feed.start(prompt);
  for (let i = 0; i < 200; i++) {
    vi.advanceTimersByTime(10);
    state.count++;
    feed.wake();
  }
  expect(Math.abs(feed.backlog - 900)).toBeLessThan(5);
});

test('after a lost link the overlap is sent again, but only once', ({ scene }) => {
  const { feed, state, prompt } = feedOf(scene, 0, { overlap: 3 });
  feed.start(prompt);
  for (; state.count < 10; feed.wake(), vi.advanceTimersByTime(1000)) state.count++;
  for (let drops = 0; drops < 2; drops++) {
    feed.rewind();
    feed.start(prompt);
  }
  expect(state.sent).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 8, 9, 10]);
});

test('a range to send again survives a restart', ({ scene }) => {
  const { feed, create, state, prompt } = feedOf(scene, 5);
  feed.start(prompt);
  feed.pause();
  feed.resend(2, 3);
  const restarted = create();
  restarted.start(prompt);
  expect([state.sent.slice(5), restarted.backlog, restarted.delivered]).toEqual([[2, 3], 0, 5]);
});
