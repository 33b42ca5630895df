import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compareEngines } from './compare.js';
import { compareFirmware } from './firmware/compare.js';

/** They take seconds, but much longer on a busy host. */
const TIMEOUT_MS = 240_000;
const isLong = Boolean(process.env.LONG_CAMPAIGNS);

test.each([
  ['basic', isLong ? 120 : 10],
  ['pipeline', isLong ? 50 : 5],
] as const)(
  'random programs, interrupted and sliced at random, leave the same state under both engines with %s timing',
  (timing, numRuns) => {
    let [instructions, translated] = [0, 0];
    fc.assert(
      fc.property(fc.noBias(fc.noShrink(fc.nat())), (seed) => {
        const tally = compareEngines(seed, 25, timing);
        instructions += tally.instructions;
        translated += tally.translated;
      }),
      { seed: 80, numRuns },
    );
    // Otherwise the interpreter would only have been compared with itself.
    expect(translated / instructions).toBeGreaterThan(0.25);
  },
  TIMEOUT_MS,
);

test.each([
  ['basic', isLong ? 16 : 1],
  ['pipeline', isLong ? 8 : 1],
] as const)(
  'random firmware, with a host that meddles, leaves the same state with and without the short cuts for I/O, with %s timing',
  async (timing, seeds) => {
    let [instructions, translated] = [0, 0];
    for (let seed = 1; seed <= seeds; seed++) {
      const tally = await compareFirmware(seed, 50, timing);
      instructions += tally.instructions;
      translated += tally.translated;
    }
    // The share is lowered by skipped idle turns, and by the fifth of the programs that test the interpreter.
    expect(translated / instructions).toBeGreaterThan(0.3);
  },
  TIMEOUT_MS,
);
