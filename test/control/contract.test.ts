import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { COMMANDS } from '../../src/control/contract.js';
import { EVENT_TYPES, PROBLEM_CODES } from '../../src/record/event.js';
import { ROOT, test } from '../support/basics.js';
import { simulateSweeps } from '../support/sweeps.js';

const MANUAL = readFileSync(join(ROOT, 'docs/mqtt.md'), 'utf8');
const OF_THE_DAEMON = Object.keys(COMMANDS).filter((name) => name !== 'simulate');

test('the manual has each command with its keys, and each code', () => {
  const rows = MANUAL.slice(MANUAL.indexOf('## Commands')).split('\n');
  for (const name of OF_THE_DAEMON) {
    const row = rows.find((line) => line.split('|')[1]?.includes(`\`${name}\``));
    for (const key of [name, ...Object.keys(COMMANDS[name].input.shape)]) expect(row, name).toContain(`\`${key}\``);
  }
  expect([...Object.keys(EVENT_TYPES), ...PROBLEM_CODES].filter((code) => !MANUAL.includes(`\`${code}\``))).toEqual([]);
});

test('each command checks its input by the table, and no other name is a command', async ({ scene }) => {
  const it = await simulateSweeps(scene);
  for (const name of OF_THE_DAEMON)
    await expect(it.call(name, { nonsense: 1 }), name).rejects.toMatchObject({
      kind: 'invalid',
      error: expect.stringContaining('unknown key "nonsense"'),
    });
  for (const name of ['simulate', 'constructor']) await expect(it.call(name)).rejects.toThrow('unknown command');
});

test('each problem has its code beside it, and each event has one', async ({ scene }) => {
  const it = await simulateSweeps(scene);
  await it.begin({ retries: 0 });
  await it.averaging(1);
  await it.flip('mfc silence');
  await it.end();
  await it.flip('t1 unplug');
  it.configure({ gas: 'Ar' });
  const { problems, problem_codes: codes } = await it.status((status) => status.problems.length === 3);
  expect(Object.fromEntries(codes.map((code, i) => [code, problems[i]]))).toEqual({
    sensor_lost: expect.stringMatching(/^t1: /),
    config_differs: expect.stringContaining('qcfm reload'),
    bench_unsafe: expect.stringContaining('THE BENCH MAY NOT BE SAFE'),
  });
  await it.flip('mfc clear');
  await it.status((status) => !status.problem_codes.includes('bench_unsafe'));
  await it.skip(5);
  expect([...new Set(it.events().map(({ type, code }) => `${type} ${code}`))]).toEqual([
    ...['start start', 'tare tare', 'sweep sweep_started', 'fault bench_unsafe', 'sweep sweep_ended'],
    ...['fault sensor_lost', 'recovery bench_safe'],
  ]);
});
