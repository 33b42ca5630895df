// The calls that give a guest its cycle count, its time and its arguments.
import { expect, test } from 'vitest';
import { boot, EXIT } from '../support/machines.js';

const [CYCLES, NANOSECONDS, ARGUMENTS] = [256, 257, 258];
const call = (number: number) => `\n ldi:20 #${number},r0 | int #10\n`;

test.each(['interp', 'eager'] as const)(
  'the cycle count is that at which the call starts, under %s',
  async (engine) => {
    const { machine } = await boot(
      `${call(CYCLES)} mov r5,r8 | ldi:8 #100,r1\n 1: add2 #-1,r1 | bne 1b ${call(CYCLES)} mov r5,r4 ${EXIT}`,
      { engine },
    );
    // LDI:20 takes 2 cycles and INT 6. A turn of the loop takes 3, and the last one 2.
    expect(machine.run()).toEqual({ reason: 'exit', code: 8 + 2 + 299 + 2 });
    expect(machine.cpu.r[8]).toBe(2);
  },
);

test('both counts have 64 bits, and the time follows the clock of the chip', async () => {
  const { machine } = await boot(`bra . \n later: ${call(CYCLES)} mov r4,r8 | mov r5,r9 ${call(NANOSECONDS)} bra .`);
  machine.run({ cycles: 33e8 * 2 });
  machine.cpu.pc = machine.symbols.address('later');
  machine.run({ cycles: 100 });
  const wide = (high: number) => machine.cpu.r[high] * 2 ** 32 + machine.cpu.r[high + 1];
  // The flat chip runs at 33 MHz, so that was 200 s. The second call starts 12 cycles later.
  expect([wide(8), wide(4)]).toEqual([66e8 + 2, 200e9 + Math.floor(12e9 / 33e6)]);
});

test.each([
  [0, 7, [0xff]],
  [6, 7, [0xff]],
  [7, 7, [0x61, 0, 0, 0xc3, 0xa9, 0x20, 0, 0xff]],
])('with room for %i bytes, the arguments are copied whole or not at all', async (room, size, bytes) => {
  const { machine } = await boot(
    `ldi:20 #buffer,r4 | ldi:8 #${room},r5 ${call(ARGUMENTS)} ${EXIT} buffer: .fill 8,1,0xFF`,
    { semihosting: { args: ['a', '', 'é '] } },
  );
  expect(machine.run()).toEqual({ reason: 'exit', code: size });
  expect([...machine.memory.read('buffer', bytes.length)]).toEqual(bytes);
});
