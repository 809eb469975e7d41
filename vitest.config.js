import { defineConfig } from 'vitest/config';

// Most tests wait on instruments and brokers rather than compute, so more workers than cores pays.
export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    setupFiles: ['test/support/setup.ts'],
    testTimeout: 90_000,
    hookTimeout: 60_000,
    maxWorkers: 3,
  },
});
