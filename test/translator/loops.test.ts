// Loops whose turns are made many at a time. `translateAndRun` checks the whole state against the interpreter's.
import { expect, test } from 'vitest';
import { firmware, setByte } from '../support/firmware.js';
import { EXIT } from '../support/machines.js';
import { translateAndRun } from './support.js';

const [FROM, TO] = [0x30000, 0x40000];
const SET_UP = `ldi:20 #${FROM},r2 | ldi:20 #${TO},r3 | ldi:20 #1000,r1 | ldi:8 #0x5a,r5 | stb r5,@r2 | stb r5,@r3 | bra again\n`;

test('a delay of a million turns takes the cycles that each of them would', () => {
  const { machine, listing } = translateAndRun(`ldi:32 #1000000,r1\nagain: add2 #-1,r1 | bne again ${EXIT}`);
  // LDI:32 takes 3 cycles, a turn 3, the last turn one less, and the exit 7.
  expect([machine.cycles, machine.cpu.r[1]]).toEqual([3 + 3 * 1_000_000 - 1 + 7, 0]);
  expect(listing).toContain('chargeTurns');
});

test('so does one whose counter is in memory', () => {
  const { machine, listing } = translateAndRun(`${SET_UP}
    again: ld @r3,r0 | addn #1,r0 | st r0,@r3 | ldi:32 #0x5a001000,r6 | cmp r6,r0 | blt again ${EXIT}`);
  expect([machine.memory.read32(TO), listing.includes('chargeTurns')]).toEqual([0x5a001000, true]);
});

test('a fill stops at its last byte', () => {
  const { machine, listing } = translateAndRun(
    `${SET_UP} again: stb r5,@r3 | addn #1,r3 | add2 #-1,r1 | bne again ${EXIT}`,
  );
  expect([...machine.memory.read(TO, 1001)]).toEqual([...Array(1000).fill(0x5a), 0]);
  expect(listing).toContain('fillUnits');
});

test('a fill that runs on into translated code replaces that code', () => {
  // The fill begins a granule before the routine, writes RET all over it, and ends in the granule after it.
  const { machine, listing } = translateAndRun(`ldi:20 #routine,r6 | call @r6
    ldi:20 #routine-0x100,r3 | ldi:20 #0x9720,r5 | ldi:20 #0x120,r1
    again: sth r5,@r3 | addn #2,r3 | add2 #-1,r1 | bne again
    call @r6 | mov r7,r8 ${EXIT}
    .org ${TO}
    routine: addn #1,r7 | ret`);
  expect([machine.cpu.r[8], listing.includes('fillUnits')]).toEqual([1, true]);
});

test('a copy onto the next byte up repeats the first, as it does a byte at a time', () => {
  const { machine, listing } = translateAndRun(`${SET_UP.replace(`#${TO}`, `#${FROM + 1}`)}
    again: ldub @r2,r0 | stb r0,@r3 | addn #1,r2 | addn #1,r3 | add2 #-1,r1 | bne again ${EXIT}`);
  expect([...machine.memory.read(FROM, 1002)]).toEqual([...Array(1001).fill(0x5a), 0]);
  expect(listing).toContain('copyUnits');
});

test.each([
  ['sums what it reads', 'ld @r2,r0 | addn #4,r2 | add r0,r4'],
  ['doubles a register', 'addn r5,r5'],
  ['leaves gaps', 'stb r5,@r3 | addn #2,r3'],
])('a loop that %s runs turn by turn', (_, body) => {
  const { listing, share } = translateAndRun(`${SET_UP} again: ${body} | add2 #-1,r1 | bne again ${EXIT}`);
  expect([listing.includes('chargeTurns'), share > 0.9]).toEqual([false, true]);
});

test('a wait for a timer reads it only now and then', () => {
  const { machine, io } = translateAndRun(
    firmware(`${setByte('TCCSL0', 0)} | ldi:20 #TCDT0,r1 | ldi:20 #50000,r2
      again: ld @r1,r0 | cmp r2,r0 | bc again ${EXIT}`),
    'mb91f662',
  );
  // The timer counts at a quarter of the CPU's rate, and a turn takes 4 cycles, so there are 50,000 turns.
  expect(Math.round(machine.cycles / 4 / 1000)).toBe(50);
  expect(io.reads.core + io.reads.peripherals).toBeLessThan(5000);
});
