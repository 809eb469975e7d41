import { expect } from 'vitest';
import { test } from '../../support/basics.js';
import { instrument, simulateTime } from '../../support/scripted.js';

const SETTINGS = { baud: 9600, framing: '8N1', ending: '\n' };
const ask = (line, command) => line.transact((io) => io.ask(command, (text) => text, 100));

test('a reply that came while the computer stalled is no time-out', async ({ scene }) => {
  const time = simulateTime(scene);
  const { line } = await instrument(scene, SETTINGS, { Q: (say) => [time.stall(2000), say('answer\n')] });
  expect(await ask(line, 'Q')).toBe('answer');
});

test.for([200, 2000])('a stall of %d ms is not the quiet that the line awaits after a miss', async (ms, { scene }) => {
  const time = simulateTime(scene);
  const { line, say } = await instrument(scene, SETTINGS, { SECOND: (say) => time.later(say, 20, 'fresh\n') });
  await expect(ask(line, 'FIRST')).rejects.toMatchObject({ kind: 'timeout' });
  const second = ask(line, 'SECOND');
  await time.wait(5);
  time.stall(ms);
  time.later(say, 10, 'stale\n');
  time.later(say, ms + 15, 'stale\n');
  expect(await second).toBe('fresh');
});

test('an instrument that is never quiet is still asked', async ({ scene }) => {
  const time = simulateTime(scene);
  const { line, say } = await instrument(scene, SETTINGS, {});
  time.every(say, 10, 'value\n');
  expect(await ask(line, 'Q')).toBe('value');
  expect(performance.now()).toBeLessThan(600);
});
