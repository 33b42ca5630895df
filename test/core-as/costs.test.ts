// The instruction table is the one home of each instruction's cycles. These tests change it, and expect both engines to follow.
import { afterAll, describe, expect, test, vi } from 'vitest';
import { sourceFile } from '../support/machines.js';

const CHANGED: Record<string, number> = { 'ld @$j,$i': 2, 'addn #$n,$i': 3, 'ldi:32 #$n,$i': 1, 'bne:d $t': 2 };

// Test files share their modules, so this one works on copies that no other will get.
vi.resetModules();
const { ENCODINGS } = await import('../../isa/table.js');
const { createMachine } = await import('../../index.js');
for (const row of ENCODINGS) Object.assign(row, { cycles: CHANGED[`${row.mnemonic} ${row.operands}`] ?? row.cycles });
afterAll(() => void vi.resetModules());

describe.each(['interp', 'eager'] as const)('under %s', (engine) => {
  test('changed rows set the cycles, and a slower load is still allowed in a delay slot', async () => {
    const machine = await createMachine({ chip: 'flat', engine });
    const source = `
      _start: ldi:32 #0x10000,r1
              ldi:8  #100,r2
      1:      ld     @r1,r3
              addn   #1,r5
              add2   #-1,r2
              bne:d  1b
              ld     @r1,r4
              ldi:8  #1,r0
              int    #10`;
    machine.load(sourceFile(source));
    expect(machine.run().reason).toBe('exit');
    expect(machine.cycles).toBe(1 + 1 + 100 * (2 + 3 + 1 + 2 + 2) + 1 + 6);
    expect(machine.instructions).toBe(2 + 100 * 5 + 2);
  });
});
