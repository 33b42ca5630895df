// Accesses to registers from translated code: who serves them, and when the region has to be left.
import { expect, test } from 'vitest';
import { firmware, RAM, setByte, setHalf, setWord } from '../support/firmware.js';
import { EXIT } from '../support/machines.js';
import { OPEN_INTERRUPTS } from '../support/workloads.js';
import { translateAndRun } from './support.js';

const TURNS = 500;

function repeat(setUp: string, body: string, handlers = '', vectors: Record<number, string> = {}) {
  const main = `${setUp} | ldi:20 #${TURNS},r2\nagain: ${body} | add2 #-1,r2 | bne again ${EXIT} ${handlers}`;
  return translateAndRun(firmware(main, vectors), 'mb91f662');
}

test.each([
  ['a constant address', 'ldi:20 #PDR1,r1'],
  ['a pointer', 'ld @r15,r1'],
])('the core toggles a pin that nothing watches, through %s', (_, point) => {
  const { io, share } = repeat(`${setByte('DDR1', 1)} | ldi:20 #PDR1,r1 | st r1,@-r15`, `${point} | beorl #1,@r1`);
  expect(io.writes.core + io.writes.peripherals).toBe(TURNS + 1);
  expect([io.writes.peripherals < 10, io.reads.peripherals < 10, share > 0.95]).toEqual([true, true, true]);
});

test('a write that a peripheral has to see does not end the region', () => {
  const { io, exits, share } = repeat('ldi:20 #DADR0,r1', 'stb r2,@r1');
  expect(io.writes).toEqual({ core: 0, peripherals: TURNS });
  expect([exits.event + exits.access < 10, share > 0.95]).toEqual([true, true]);
});

test('a write that raises an interrupt does, and the handler runs before the next instruction', () => {
  const { machine, exits } = repeat(
    `${setByte('ICR47', 16)} | ${OPEN_INTERRUPTS} | ldi:20 #DICR,r1 | ldi:8 #1,r5 | ldi:8 #0,r6`,
    'stb r5,@r1\nnext: add r7,r4',
    'handler: stb r6,@r1 | addn #1,r7 | reti',
    { 63: 'handler' },
  );
  expect(machine.cpu.r[4]).toBe((TURNS * (TURNS + 1)) / 2);
  expect(exits.event).toBeGreaterThan(0.95 * TURNS);
});

test('a DMA copy does not interrupt the CPU at each unit', () => {
  const units = 2000;
  const { machine, exits } = translateAndRun(
    firmware(`${setWord('DMACR', 0x80000000)} | ${setWord('DSAR0', 'byte')} | ${setWord('DDAR0', RAM)}
      ${setHalf('DTCR0', units)} | ${setWord('DCCR0', 0x80013000)} | ldi:20 #2000,r2
      again: eor r2,r3 | add2 #-1,r2 | bne again ${EXIT} byte: .byte 42`),
    'mb91f662',
  );
  expect([...machine.memory.read(RAM, units + 1)]).toEqual([...Array(units).fill(42), 0]);
  expect(exits.deadline + exits.event).toBeLessThan(20);
});
