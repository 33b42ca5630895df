import { describe, expect, test } from 'vitest';
import { setByte, setHalf } from '../support/firmware.js';
import { EXIT, openMachine } from '../support/machines.js';
import { OPEN_INTERRUPTS } from '../support/workloads.js';
import { bareChip, bareProgram, bootBare, ENGINES, FULL_CHIP_TEXT } from './support.js';

const { peripherals, clock } = JSON.parse(FULL_CHIP_TEXT);
/** Two vectors share each level register of that chip. */
const levelRegister = (vector: number) => `${0x440 + ((vector - 16) >> 1)}`;

describe.each(ENGINES)('under %s', (engine) => {
  test("a reload timer far above the I/O area interrupts on its vector, at the manual's period (22.6)", async () => {
    const source = bareProgram(
      `${setByte(levelRegister(100), 20)} | ${OPEN_INTERRUPTS}
       ldi:32 #0x40000100,r1 | ldi:8 #99,r0 | sth r0,@r1 | add #6,r1 | ldi:8 #0x1B,r0 | sth r0,@r1
       1: add #1,r2 | bra 1b
       tick: ldi:8 #0x1A,r0 | sth r0,@r1 | reti`,
      { 100: 'tick' },
    );
    const { machine, seen } = await bootBare({ peripherals, clock }, source, { engine });
    const times: number[] = [];
    machine.onInterrupt(({ vector }) => vector === 100 && times.push(machine.seconds) === 101);
    machine.run({ seconds: 1 });
    // 100 counts of PCLK / 2, where PCLK is 20 MHz.
    expect((times[100] - times[0]) / 100).toBeCloseTo(10e-6, 8);
    expect(seen.diagnostics).toEqual([]);
  });

  test('the delay interrupt can have the last vector, and its level register turns it off', async () => {
    const source = bareProgram(
      `${OPEN_INTERRUPTS} | ${setByte('0x39', 1)} | nop | nop | ldi:8 #7,r4 | ${setByte(levelRegister(255), 30)} | bra .
       delayed: ${EXIT}`,
      { 255: 'delayed' },
    );
    const { machine } = await bootBare({ peripherals }, source, { engine });
    expect(machine.run()).toEqual({ reason: 'exit', code: 7 });
  });

  test('a serial channel echoes from its receive interrupt', async () => {
    const source = bareProgram(
      `${setByte(levelRegister(70), 20)} | ${setHalf('0x86', 9)} | ${setByte('0x80', 0x13)} | ${OPEN_INTERRUPTS} | bra .
       received: dmovh @0x84,r13 | add #1,r13 | dmovh r13,@0x84 | reti`,
      { 70: 'received' },
    );
    const { machine, seen } = await bootBare({ peripherals }, source, { engine });
    machine.serial(2).write('HAL');
    machine.run();
    expect([seen.serial, seen.diagnostics]).toEqual(['IBM', []]);
    expect(() => machine.serial(0)).toThrow('the bare chip has no serial channel 0');
  });

  test('a port drives and reads its pins, and a snapshot holds them', async () => {
    const source = bareProgram(
      `${setByte('0xD90', 0x0f)} | 1: dmovb @0x10,r13 | lsr #4,r13 | dmovb r13,@0x10 | bra 1b`,
    );
    const { machine } = await bootBare({ peripherals }, source, { engine });
    machine.pin('PA5').drive(true);
    machine.run({ cycles: 1000 });
    const copy = openMachine({ chipFile: bareChip({ peripherals }) }).machine;
    copy.restore(machine.snapshot());
    expect(copy.pins.map(({ level }) => Number(level)).join('')).toBe('01000100');
    copy.reset();
    expect(copy.pin('PA1').floating).toBe(true);
  });
});

test('RAM within the usual I/O area is as fast as any: translated code calls no peripheral for it', async () => {
  const source = bareProgram(
    'ldi:20 #1000,r2 | 1: ldi:20 #0x1000,r1 | ld @r1,r4 | add r2,r4 | st r4,@r1 | add2 #-1,r2 | bne 1b' + EXIT,
  );
  const { machine, system } = await bootBare({}, source, { engine: 'eager' });
  expect(machine.run()).toEqual({ reason: 'exit', code: 500_500 });
  expect(system.port.registerReads + system.port.registerWrites).toBe(0);
});

test('what the chip lacks is refused by name', () => {
  const { machine } = openMachine({ chipFile: bareChip() });
  expect(() => machine.serial(0)).toThrow('the bare chip has no serial channels');
  expect(() => machine.pin('P00')).toThrow('the bare chip has no pins');
  expect(() => machine.analog).toThrow('the bare chip has no analog pins');
  expect(() => machine.usb).toThrow('the bare chip has no USB');
  expect(() => openMachine({ chipFile: bareChip(), mainCrystalHertz: 8e6 })).toThrow('has no crystals');
  expect(() => openMachine({ chip: 'bare' }).machine.load('nop')).toThrow('no memory until a chip file adds some');
});
