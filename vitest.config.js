import { defineConfig } from 'vitest/config';

// Most tests wait on instruments and brokers rather than compute, so more workers than cores pays. The timeouts
// only end a test that hangs, and allow for a computer that is busy with other work.
export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    setupFiles: ['test/support/setup.ts'],
    testTimeout: 300_000,
    hookTimeout: 60_000,
    maxWorkers: 3,
    maxConcurrency: 4,
  },
});
