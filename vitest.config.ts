import { defineConfig } from 'vitest/config';

/** The short form of this campaign runs in `npm test` too, since every change has to keep the engines in agreement. */
const DIFFERENTIAL = 'test/differential/engines-agree.test.ts';

/** The campaigns of random programs and inputs, and the tests that spend their time starting processes or compiling. */
const LONG_TESTS = [
  'test/api/{replaying-changes,snapshots-in-flight}.test.ts',
  'test/bring-up/*.test.ts',
  'test/cli/!(usage).test.ts',
  'test/docs/{examples,transcripts}.test.ts',
  'test/hardening/*.test.ts',
  'test/lint.test.ts',
  'test/peripherals/{dma/random,serial/examples,timers/lazy-settling}.test.ts',
  'test/runtime/loaders/fuzz.test.ts',
  'test/source/{reading,values}.test.ts',
  'test/timing/{oracle,reports,rules}.test.ts',
  'test/tools/{cli,coverage}.test.ts',
];

export default defineConfig({
  test: {
    setupFiles: ['test/support/after-each.ts'],
    testTimeout: 60_000,
    isolate: false,
    maxWorkers: '100%',
    // Most tests make a machine and drop it. With the default young generation, a quarter of the time goes on collecting.
    execArgv: ['--min-semi-space-size=64', '--max-semi-space-size=64'],
    projects: [
      {
        extends: true,
        test: { name: 'quick', include: ['test/**/*.test.ts', 'examples/**/*.test.js'], exclude: LONG_TESTS },
      },
      { extends: true, test: { name: 'long', include: [DIFFERENTIAL, ...LONG_TESTS], env: { LONG_CAMPAIGNS: '1' } } },
    ],
  },
});
