import { accessSync, constants } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';

/** These wait for real terminals, brokers, browsers and processes, in real time. */
const REAL = ['test/**/*.real.test.ts', 'test/drivers/*/**/*.test.ts'];

/** These take longest, so a run that began them late would end with idle cores. */
const LONGEST =
  /\/(coverage|behind-plumbing|table|(commissioning|docs|historian|install|job|signals|page)\.real)\.test\.ts$/;

class LongestFirst extends BaseSequencer {
  async sort(files) {
    const rank = ({ project, moduleId }) => 2 * project.config.sequence.groupOrder + Number(!LONGEST.test(moduleId));
    return (await super.sort(files)).toSorted((a, b) => rank(a) - rank(b));
  }
}

/** A store syncs each reading, which in memory takes no time. */
function folderInMemory() {
  try {
    accessSync('/dev/shm', constants.W_OK);
    return '/dev/shm';
  } catch {
    return tmpdir();
  }
}

// The timeouts only end a test that hangs, and allow for a computer that is busy with other work.
const common = {
  setupFiles: ['test/support/setup.ts'],
  testTimeout: 300_000,
  hookTimeout: 60_000,
  // Node itself loads the built product and the JavaScript that runs it.
  server: { deps: { external: [/\/dist\//, /\/test\/support\/.*\.js$/] } },
};

export default defineConfig({
  test: {
    sequence: { sequencer: LongestFirst },
    projects: [
      {
        test: {
          ...common,
          name: 'logic',
          include: ['test/**/*.test.ts'],
          exclude: REAL,
          // Each worker loads and compiles the product once.
          isolate: false,
          env: { TMPDIR: folderInMemory() },
          maxWorkers: availableParallelism(),
        },
      },
      // They come afterwards, and mostly wait, so more workers than cores pays.
      {
        test: { ...common, name: 'real', include: REAL, sequence: { groupOrder: 1 }, maxWorkers: 4, maxConcurrency: 4 },
      },
    ],
  },
});
