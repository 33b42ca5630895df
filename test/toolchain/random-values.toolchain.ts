// Checks the debugger's locals against those that random programs print. Set RANDOM_PROGRAMS for a longer campaign.
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { Random } from '../differential/random.js';
import { checkShownValues } from '../source/shown-values.js';
import { FIXTURES } from '../source/support.js';
import { randomC } from './random-c.js';
import { shellWorkspace } from './support.js';

const PROGRAMS = Number(process.env.RANDOM_PROGRAMS ?? 20);
const SOURCES = resolve(FIXTURES);
const GCC = `fr30-elf-gcc -g -w -fwrapv -ffreestanding -nostdlib -Wl,--no-warn-rwx-segments -I ${SOURCES}`;

async function check(seeds: number[], levels: string[]) {
  const totals = { right: 0, optimisedOut: 0, wrong: [] as string[] };
  for (const seed of seeds) {
    const { cleanly, path } = shellWorkspace({ 'a.c': randomC(new Random(seed)) });
    for (const level of levels) {
      cleanly(`${GCC} ${level} a.c ${SOURCES}/support.c -lgcc -o a.elf`);
      const options = { mayShareCalls: level !== '-O0' };
      const { right, optimisedOut, wrong } = await checkShownValues(readFileSync(path('a.elf')), 'a.c', options);
      totals.right += right;
      totals.optimisedOut += optimisedOut;
      totals.wrong.push(...wrong.map((text) => `seed ${seed} at ${level}, ${text}`));
    }
  }
  return totals;
}

const seeds = Array.from({ length: PROGRAMS }, (_, index) => index + 1);
const timeout = 6000 * PROGRAMS;

test('without optimisation, every local is shown and right', { timeout }, async () => {
  const { right, ...others } = await check(seeds, ['-O0']);
  expect(others).toEqual({ optimisedOut: 0, wrong: [] });
  expect(right).toBeGreaterThan(50 * PROGRAMS);
});

test('with optimisation, most locals are shown, and none is wrong', { timeout }, async () => {
  const { right, optimisedOut, wrong } = await check(seeds, ['-O2', '-Os']);
  expect(wrong, `${right} right, ${optimisedOut} optimised out`).toEqual([]);
  expect(right).toBeGreaterThan(2 * optimisedOut);
});

test.each([
  ["a register that a call's delay slot overwrites", [47, 205, 562]],
  ['a pair of registers of which one is overwritten', [85]],
])('no value is shown from %s', async (_, chosen) => {
  const { right, wrong } = await check(chosen, ['-Os']);
  expect(wrong).toEqual([]);
  expect(right).toBeGreaterThan(0);
});
