import fc from 'fast-check';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { engineNamed } from '../../api/setup/engines.js';
import { IN_FLIGHT_CYCLES, inFlight, RECEIVED_AT } from '../support/in-flight.js';
import { openMachine } from '../support/machines.js';
import { stateOf } from '../support/workloads.js';

const TEXT = 'The quick brown fox jumps over the lazy dog. '.repeat(3);

test.each([
  ['interp', 'eager'],
  ['eager', 'interp'],
] as const)(
  'a snapshot taken under %s at any cycle goes on identically in a new machine under %s',
  async (first, second) => {
    const whole = await inFlight('interp');
    whole.machine.run({ cycles: IN_FLIGHT_CYCLES - whole.machine.cycles });
    expect(whole.machine.memory.readString(RECEIVED_AT)).toBe(TEXT);
    const expected = stateOf(whole.machine);

    const source = await inFlight(first);
    const engine = await engineNamed(second);
    for (const cycle of fc
      .sample(fc.noBias(fc.integer({ min: 200, max: 44_000 })), { seed: 5, numRuns: 8 })
      .sort((a, b) => a - b)) {
      source.machine.run({ cycles: Math.max(0, cycle - source.machine.cycles) });
      const { machine, seen } = openMachine({ chip: 'mb91f662' }, engine);
      machine.restore(source.machine.snapshot());
      machine.run({ cycles: IN_FLIGHT_CYCLES - machine.cycles });
      expect(stateOf(machine)).toEqual(expected);
      expect(source.seen.serial + seen.serial).toBe(whole.seen.serial);
    }
  },
);

// Never make this file again: when the format changes, add a migration and a fixture for the new version.
test('a version 1 snapshot, taken 9,000 cycles in, still opens whole and carries on', async () => {
  const { machine } = openMachine({ chip: 'mb91f662' });
  machine.restore(readFileSync('test/fixtures/snapshots/version-1.snapshot'));
  expect([
    machine.cycles >= 9000,
    machine.memory.readString(RECEIVED_AT).length < 30,
    machine.pin('P00').level,
  ]).toEqual([true, true, false]);
  const whole = (await inFlight('interp')).machine;
  for (const each of [machine, whole]) each.run({ cycles: IN_FLIGHT_CYCLES - each.cycles });
  expect([machine.memory.readString(RECEIVED_AT), machine.pin('P00').level]).toEqual([TEXT, true]);
  // A version 1 snapshot does not say where to start if the reset vector is erased, which loading firmware does.
  const expected = stateOf(whole);
  expected.state.fallbackEntry = null;
  expect(stateOf(machine)).toEqual(expected);
});
