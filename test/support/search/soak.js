// npm run soak: searches SEEDS scenarios from the seed FIRST on, on every core. With one seed it tells that one's story.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { availableParallelism } from 'node:os';

/** A process takes this many seeds, so that what simulated daemons leave behind in it stays small. */
const BATCH = 100;
const count = Number(process.argv[2] ?? process.env.SEEDS ?? 500);
const first = Number(process.argv[3] ?? process.env.FIRST ?? 1);
if (!Number.isSafeInteger(count) || !Number.isSafeInteger(first) || count < 0)
  throw new Error('SEEDS and FIRST must be whole numbers');

async function searchBatch() {
  const { search } = await import('./judge.js');
  const { drawScenario } = await import('./scenario.js');
  for (let seed = first; seed < first + count; seed++) {
    const result = await search(drawScenario(seed)).catch((error) => ({
      violations: [`crash: ${error.stack}`],
      story: [],
    }));
    await new Promise((sent) => process.send({ ...result, ticks: undefined, seed }, sent));
  }
  process.exit();
}

async function searchAll() {
  const totals = { scenarios: 0, seconds: 0, points: 0, wasGuarded: 0, endedLoud: 0, wasOverloaded: 0, failed: 0 };
  const take = ({ seed, violations, story, ...figures }) => {
    const counts = { ...figures, scenarios: 1, failed: violations.length > 0 };
    for (const key of Object.keys(totals)) totals[key] += Number(counts[key] ?? 0);
    if (count === 1) console.log(story.join('\n'));
    for (const violation of violations) console.log(`seed ${seed}: ${violation}`);
  };
  const cores = availableParallelism();
  const size = Math.min(BATCH, Math.ceil(count / cores));
  const env = { ...process.env, ...(existsSync('/dev/shm') && { TMPDIR: '/dev/shm' }) };
  let next = first;
  const work = async () => {
    while (next < first + count) {
      const seeds = [Math.min(size, first + count - next), next];
      next += size;
      await once(fork(import.meta.filename, seeds.map(String), { env }).on('message', take), 'close');
      if (count > BATCH) console.error(`${totals.scenarios} of ${count}`);
    }
  };
  await Promise.all(Array.from({ length: cores }, work));
  console.log(
    `${totals.scenarios} of ${count} scenarios ran, with ${(totals.seconds / 3600).toFixed(1)} hours of bench time and ${totals.points} points. ` +
      `The guard acted in ${totals.wasGuarded}, ${totals.endedLoud} ended with the warning, and in ${totals.wasOverloaded} a gauge was overloaded. ` +
      `${totals.failed} broke a rule.`,
  );
  if (totals.failed > 0 || totals.scenarios < count) process.exitCode = 1;
}

await (process.send ? searchBatch() : searchAll());
