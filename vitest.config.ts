import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts', 'examples/**/*.test.js'],
    setupFiles: ['test/support/after-each.ts'],
    testTimeout: 60_000,
    isolate: false,
    maxWorkers: '100%',
  },
});
