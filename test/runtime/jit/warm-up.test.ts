import { expect, test } from 'vitest';
import { WarmUp } from '../../../runtime/jit/warm-up.js';

const POLICY = { warmUpReports: 10, sampleOneIn: 4, threshold: 100 };

function reportsUntilOver(peripheralAccesses: number) {
  const warmUp = new WarmUp(POLICY);
  let reports = 0;
  for (; !warmUp.isOver(peripheralAccesses); reports++) warmUp.noteReport();
  return reports;
}

test('the translator starts later for firmware that keeps its peripherals busy, unless it has run for long', () => {
  expect([0, 1e6, 1e9].map(reportsUntilOver)).toEqual([10, 40, 1]);
});

test.each([
  ['a hot spot', true, 4],
  ['none', false, 16],
])('code with %s is counted for one part of the time in so many', (_, isHot, oneIn) => {
  const warmUp = new WarmUp(POLICY);
  let counted = 0;
  for (let slice = 0; slice < 160; slice++) {
    if (warmUp.isCounting) counted++;
    if (warmUp.isCounting && isHot) warmUp.noteReport();
    warmUp.sample(1000);
  }
  expect(counted).toBe(160 / oneIn);
});
