import { describe, expect, test } from 'vitest';
import type { MemoryAccess } from '../../index.js';
import { firmware, RAM, setByte } from '../support/firmware.js';
import { boot, EXIT } from '../support/machines.js';
import { allowTranslatedShare } from '../support/translated-share.js';

/** Each turn takes 9 cycles and begins at cycle 7 + 9n: `next` is reached 3 later. */
const COUNTER = `
_start: ldi:32 #0x200000,sp
        ldi:32 #count,r1
        ldi:8 #100,r2
turn:   call bump
back:   add2 #-1,r2
        bne turn
        ld @r1,r4 ${EXIT}
bump:   ld @r1,r4
next:   addn #1,r4
        ret:d
slot:   st r4,@r1
        .org 0x20000
before: .long 0
count:  .long 0
        .size count,4`;

describe.each(['interp', 'eager'] as const)('under %s', (engine) => {
  const counter = async () => (await boot(COUNTER, { engine })).machine;

  test('a breakpoint stops before its instruction, each time, and changes nothing', async () => {
    const [machine, undisturbed] = [await counter(), await counter()];
    machine.run({ cycles: 90 });
    const remove = machine.breakpoint('next');
    const address = machine.symbols.address('next');
    expect([machine.run(), machine.cycles, machine.cpu.r[4]]).toEqual([{ reason: 'breakpoint', address }, 91, 9]);
    expect([machine.run().reason, machine.cycles, machine.cpu.r[4]]).toEqual(['breakpoint', 100, 10]);
    remove();
    expect([machine.run(), undisturbed.run()]).toEqual([
      { reason: 'exit', code: 100 },
      { reason: 'exit', code: 100 },
    ]);
    expect(machine.snapshot()).toEqual(undisturbed.snapshot());
  });

  test('a handler runs once for each hit, in a delay slot too, and stops the run by returning true', async () => {
    // Most of it runs a cycle at a time.
    allowTranslatedShare(0);
    const machine = await counter();
    const seen: number[] = [];
    machine.breakpoint('slot', () => seen.push(machine.cpu.r[4]) === 3);
    expect([machine.run().reason, seen]).toEqual(['breakpoint', [1, 2, 3]]);
    while (machine.run({ cycles: 1 }).reason === 'limit');
    expect(seen).toHaveLength(100);
  });

  test('a watchpoint stops after the access, and says what changed', async () => {
    const machine = await counter();
    machine.watchpoint('before', { on: 'access', length: 4 });
    machine.watchpoint('count+3', {}, ({ value }) => value === 50);
    const [pc, address] = ['slot', 'back'].map(machine.symbols.address);
    const access = { kind: 'write', address: 0x20004, width: 4, value: 50, previous: 49, origin: 'cpu', pc };
    expect(machine.run()).toEqual({ reason: 'breakpoint', address, access });
  });

  test('a read watchpoint sees reads alone', async () => {
    // A watched access hands the rest of its block to the interpreter.
    allowTranslatedShare(0.4);
    const machine = await counter();
    const seen: MemoryAccess[] = [];
    machine.watchpoint('count', { on: 'read' }, (access) => seen.push(access));
    machine.run();
    expect(seen.map(({ kind, value }) => `${kind} ${value}`)).toEqual(
      Array.from({ length: 101 }, (_, n) => `read ${n}`),
    );
  });

  test('a replaced function takes the time of a RET', async () => {
    const machine = await counter();
    machine.run({ until: 'back' });
    const [cycles, restore] = [machine.cycles, machine.replace('bump', (previous) => previous + 10)];
    machine.run({ until: 'back' });
    expect([machine.cpu.r[4], machine.cycles - cycles]).toEqual([11, 1 + 2 + 2 + 2]);
    restore();
    expect(machine.run()).toEqual({ reason: 'exit', code: 99 });
  });

  test('calls go both ways with stacked arguments, and keep the registers', async () => {
    const { machine } = await boot('bra .\n outer: bra inner\n inner: ld @(r15,4),r0 | addn r0,r4 | subn r7,r4 | ret', {
      engine,
    });
    const before = [machine.cpu.pc, ...machine.cpu.r];
    expect(machine.call('outer', [1, 2, 3, 40, 5, 6])).toBe(1 + 6 - 40);
    machine.replace('inner', (a, b, c, d, e, f) => a + b + c + d + e * f);
    expect(machine.call('outer', [1, 2, 3, 4, -5, 6])).toBe(-20);
    expect([machine.cpu.pc, ...machine.cpu.r]).toEqual(before);
  });

  test('an interrupt hook runs at the first instruction of the handler', async () => {
    const source = `${setByte('ICR47', 20)}\n stilm #31 | orccr #0x10\n ${setByte('DICR', 1)}\n after: bra .\n handler: bra .`;
    const { machine } = await boot(firmware(source, { 63: 'handler' }), { chip: 'mb91f662', engine });
    const seen: unknown[] = [];
    machine.onInterrupt((taken) => seen.push(taken) > 0);
    expect(machine.run()).toEqual({ reason: 'breakpoint', address: machine.symbols.address('handler') });
    expect([seen, machine.cycles]).toEqual([
      [{ vector: 63, returnAddress: machine.symbols.address('after') }],
      3 + 4 + 2 + 4 + 6,
    ]);
  });

  test('a stop at a breakpoint keeps the lag of the I flag', async () => {
    const source = `${setByte('ICR47', 20)}\n ${setByte('DICR', 1)}\n stilm #31 | nop | orccr #0x10\n lagging: nop\n after: bra .\n handler: bra .`;
    const { machine } = await boot(firmware(source, { 63: 'handler' }), { chip: 'mb91f662', engine });
    machine.run({ until: 'lagging' });
    machine.run({ until: 'handler' });
    expect(machine.memory.read32(machine.cpu.r[15])).toBe(machine.symbols.address('after'));
  });

  test('what a handler throws reaches the caller, and the machine goes on', async () => {
    const machine = await counter();
    const remove = machine.breakpoint('next', () => {
      remove();
      throw new RangeError('mine');
    });
    expect(() => machine.run()).toThrow(RangeError);
    expect(machine.run()).toEqual({ reason: 'exit', code: 100 });
  });
});

test('code that a breakpoint or a watchpoint does not touch stays translated', async () => {
  const { machine } = await boot(COUNTER, { engine: 'eager' });
  machine.breakpoint('_start', () => false);
  machine.watchpoint('before', { on: 'access', length: 4 });
  expect(machine.run().reason).toBe('exit');
  expect(machine.translatedInstructions / machine.instructions).toBeGreaterThan(0.9);
});

test('step goes off a breakpoint, and stops at the next', async () => {
  const { machine } = await boot(COUNTER);
  machine.breakpoint('_start');
  machine.breakpoint('bump');
  expect([machine.step(2).reason, machine.instructions]).toEqual(['limit', 2]);
  expect([machine.step(10).reason, machine.symbols.describe(machine.cpu.pc)]).toEqual(['breakpoint', 'bump']);
});

test('a watchpoint on a register sees each poll of an idle loop', async () => {
  const { machine } = await boot(firmware('ldi:8 #DICR,r1\n 1: ldub @r1,r2 | bra 1b'), { chip: 'mb91f662' });
  let polls = 0;
  machine.watchpoint('DICR', { on: 'read' }, () => polls++);
  machine.run({ cycles: 4 + 3 * 1000 });
  expect(polls).toBe(1000);
});

test.each([0x20, 0x40, 0x80])('a call borrows a CPU that STBCR = %i has halted, and leaves it so', async (mode) => {
  const source = `${setByte('STBCR', mode)} | ldub @r12,r1 | ${EXIT}
    triple: mov r4,r1 | add r1,r4 | add r1,r4 | ret`;
  const { machine } = await boot(firmware(source), { chip: 'mb91f662' });
  const debug = machine.debug();
  expect(machine.run().reason).toBe('idle');
  const { cycles } = machine;
  expect([machine.call('triple', [14]), machine.cycles - cycles]).toEqual([42, 5]);
  expect(machine.run({ cycles: 100 }).reason).toBe('limit');
  debug.seek(cycles + 2);
  expect(machine.cpu.r[4]).toBe(28);
  expect(machine.run().reason).toBe('idle');
});

test.each([
  ['bra .', /waits for ever/],
  ['1: addn #1,r1 | bra 1b', /still running after 5000 cycles/],
  ['ldi:32 #0x50000,r1 | ld @r1,r1', /reserved area/],
  [EXIT, /has exited/],
])('a call to %s says why it did not return', async (body, message) => {
  const { machine } = await boot(firmware(`bra .\n stuck: ${body}`), { chip: 'mb91f662' });
  expect(() => machine.call('stuck', [], { cycles: 5000 })).toThrow(message);
  expect(machine.cpu.pc).toBe(0x80000);
});

describe('inspection', () => {
  const chip = async () =>
    (await boot(firmware('bra .\n .balign 4\n text: .asciz "héllo"\n .size text,7'), { chip: 'mb91f662' })).machine;

  test('memory goes by address, symbol or register name', async () => {
    const { memory } = await chip();
    memory.write(RAM + 1, Uint8Array.of(1, 2, 3));
    memory.write16(RAM + 4, -2);
    expect([memory.read32(RAM), memory.read8(RAM + 5), memory.readString('text'), memory.read('text').length]).toEqual([
      0x010203,
      0xfe,
      'héllo',
      7,
    ]);
    expect([memory.read8('DICR'), [...memory.read('ICR00+1', 3)]]).toEqual([0xfe, [0xff, 0xff, 0xff]]);
  });

  test('a register is written by field without clearing its flag', async () => {
    const machine = await chip();
    const tmcsr = machine.register('tmcsr0');
    tmcsr.write({ CNTE: 1, TRG: 1 });
    machine.run({ cycles: 100 });
    tmcsr.write({ INTE: 1 });
    expect([tmcsr.value, tmcsr.fields]).toEqual([0x0e, expect.objectContaining({ UF: 1, INTE: 1, CNTE: 1, TRG: 0 })]);
  });

  test('reading every register changes nothing', async () => {
    const machine = await chip();
    const before = machine.snapshot();
    expect(machine.registers.map(({ fields }) => fields)).toHaveLength(663);
    machine.memory.read(0, 0x10000);
    expect(machine.snapshot()).toEqual(before);
  });

  test('disassembly names its targets, and ends with memory', async () => {
    const machine = await chip();
    expect(machine.disassemble('_start+6')).toEqual([
      { address: 0x80006, size: 2, text: expect.stringMatching(/^bra .*_start\+0x6/) },
    ]);
    expect(machine.disassemble(0x3fffc, 5)).toHaveLength(2);
  });

  test('mistakes are named, and change nothing', async () => {
    const machine = await chip();
    expect(() => machine.memory.read32('nothing')).toThrow(/no symbol or register named "nothing"/);
    expect(() => machine.memory.read32(RAM + 2)).toThrow(/not a multiple of 4/);
    expect(() => machine.memory.write8(RAM, 256)).toThrow(/-128 to 255/);
    expect(() => machine.memory.write(0x3fffe, Uint8Array.of(1, 1, 1))).toThrow(/0x00040000/);
    expect(() => machine.register('TMCSR0').write({ CSL: 8 })).toThrow(/TMCSR0.CSL .* 0 to 7/);
    expect(() => machine.breakpoint(0x80001)).toThrow(/odd/);
    expect(() => machine.run({ cycle: 5 } as never)).toThrow(/no option "cycle"/);
    expect(machine.memory.read16(0x3fffe)).toBe(0);
  });
});
