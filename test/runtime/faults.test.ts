import { describe, expect, test } from 'vitest';
import type { Diagnostic } from '../../index.js';
import { firmware, RAM, setByte, STACK } from '../support/firmware.js';
import { boot, EXIT } from '../support/machines.js';

/** `main` starts at 0x80006. */
const onChip = (main: string, strict = false) => boot(firmware(`main: ${main}`), { chip: 'mb91f662', strict });

describe('a fault', () => {
  test.each([
    [
      'ldi:20 #0x20000,r1 | ld @r1,r2',
      { address: 0x20000, pc: 0x8000a },
      'word read at 0x00020000, in a reserved area\n  PC 0x0008000A <main+0x4>: ld @r1,r2 at test.s:2',
    ],
    [
      'ldi:20 #0x40001,r1 | stb r2,@r1',
      { address: 0x40001, pc: 0x8000a },
      'byte write at 0x00040001, in a reserved area\n  PC 0x0008000A <main+0x4>: stb r2,@r1 at test.s:2',
    ],
    [
      'ldi:20 #0x50000,r1 | call @r1',
      { address: 0x50000, pc: 0x50000 },
      'instruction fetch at 0x00050000, where there is no memory\n  PC 0x00050000\n  RP 0x0008000C <main+0x6> at test.s:2',
    ],
    [
      'call @r1',
      { address: 0, pc: 0 },
      'instruction fetch at 0x00000000, in the I/O area\n  PC 0x00000000\n  RP 0x00080008 <main+0x2> at test.s:2',
    ],
    [
      'nop | .short 0x9fc0',
      { address: 0xfffc4, pc: 0x80008 },
      /^undefined instruction has no handler: vector 14 at 0x000FFFC4 is blank\n {2}PC 0x00080008 <main\+0x2>: .short 0x9fc0\n.*FR30/i,
    ],
    [
      `${setByte('ICR47', 16)} | ${setByte('DICR', 1)} | stilm #31 | orccr #0x10 | nop | waiting: bra .`,
      { address: 0xfff00, pc: 0x8001c },
      /^interrupt has no handler: vector 63 at 0x000FFF00 is blank\n {2}PC 0x0008001C <waiting>: bra .*waiting/,
    ],
  ])('in %s gives the address, the PC, its symbol and the instruction', async (main, where, text) => {
    const { machine } = await onChip(main);
    const message = typeof text === 'string' ? text : expect.stringMatching(text);
    expect(machine.run()).toEqual({ reason: 'fault', message, ...where });
  });

  test.each([
    [
      'ldi:20 #0x90000,r0 | call @r0',
      /^the CPU has run into erased flash at 0x00090000\n.*\n {2}RP 0x0008000C <main\+0x6>/,
    ],
    [`ldi:20 #${STACK - 64},r0 | ldi:20 #${RAM},r13 | call:d @r0 | ldi:8 #0,r0`, /\n {2}RP .*\n.*all zeros$/],
    ['.short 0x0720', /\n {2}0x0720 is an FR81 instruction/],
    ['.short 0x17f0', /\n {2}0x17F0 is an FR81 instruction/],
    ['st rp,@-sp | call main', /\n {2}the stack pointer, 0x00034000, has left RAM/],
    ['ldi:8 #0,sp | enter #8', /\n {2}the stack pointer, 0x00000000, has never been set/],
  ])('in %s gives the likely cause', async (main, message) => {
    expect((await onChip(main)).machine.run()).toMatchObject({
      reason: 'fault',
      message: expect.stringMatching(message),
    });
  });

  test('on the flat chip, a jump to memory that nothing has touched', async () => {
    const { machine } = await boot('ldi:32 #0x90000000,r1 | jmp @r1');
    expect(machine.run()).toMatchObject({ reason: 'fault', address: 0x90000000, pc: 0x90000000 });
  });

  test.each([
    'ld @r15+,r1',
    'st r1,@-r15',
    'ld @r15+,ps',
    'stm0 (r0,r1)',
    'enter #8',
    'leave',
    'xchb @r14,r1',
    'and r1,@r14',
    'dmov @r13+,@0x48',
    'dmovb @0x44,@r13+',
    'dmov @r15+,@0x48',
    'reti',
    'int #0',
  ])('abandons %s with nothing changed, and comes again', async (instruction) => {
    const { machine } = await onChip(`ldi:20 #0x20000,sp | mov sp,r13 | mov sp,r14 | ${instruction}`);
    machine.run({ cycles: 7 });
    const before = machine.snapshot();
    const stop = machine.run();
    expect([stop.reason, machine.run()]).toEqual(['fault', stop]);
    expect(Buffer.compare(machine.snapshot(), before)).toBe(0);
  });

  test('half way through LDM leaves the stack pointer, so that the instruction can run again', async () => {
    const { machine } = await onChip('addsp #-4 | ldm0 (r0,r1)');
    expect([machine.run(), machine.cpu.r[15]]).toMatchObject([{ reason: 'fault', address: STACK }, STACK - 4]);
  });

  test('in a delay slot can be repaired, and the branch is still taken', async () => {
    const { machine } = await onChip(`ldi:20 #0x20000,r1 | bra:d 1f | st r1,@r1 | ldi:8 #1,r4 | 1: ${EXIT}`);
    expect(machine.run()).toMatchObject({ reason: 'fault', pc: 0x8000c });
    machine.cpu.r[1] = RAM;
    expect([machine.run(), machine.cycles, machine.instructions]).toEqual([{ reason: 'exit', code: 0 }, 14, 6]);
  });
});

describe('a diagnostic', () => {
  const MISBEHAVE = `ldi:8 #3,r2 | ldi:20 #0xfff0,r1 | 1: ld @r1,r4 | add2 #-1,r2 | bne 1b ${EXIT}`;
  const MESSAGE = 'word read at 0xFFF0, an I/O address with no register';

  test('comes once, with its kind and PC, and the run goes on', async () => {
    const { machine } = await onChip(MISBEHAVE);
    const heard: Diagnostic[] = [];
    machine.on('diagnostic', (diagnostic) => heard.push(diagnostic));
    expect(machine.run().reason).toBe('exit');
    expect(heard).toMatchObject([{ kind: 'guest-error', message: MESSAGE, pc: 0x8000c }]);
  });

  test('is a fault in strict mode', async () => {
    const { machine, seen } = await onChip(MISBEHAVE, true);
    const message = `${MESSAGE}\n  PC 0x0008000C <main+0x6>: ld @r1,r4 at test.s:2`;
    expect([machine.run(), seen.diagnostics]).toEqual([{ reason: 'fault', message, address: 0xfff0, pc: 0x8000c }, []]);
  });

  test('from an alarm is too, while a warning about the run is not', async () => {
    const { machine, system, seen } = await onChip('bra .', true);
    const block = system.block('gadget');
    block.alarm('first', system.scheduler, () => block.report('warning', 'careful')).setAt(101);
    block.alarm('second', system.scheduler, () => block.report('not-modelled', 'no such mode')).setAt(201);
    expect(machine.run()).toMatchObject({ reason: 'fault', message: expect.stringMatching(/^no such mode\n/) });
    expect([machine.cycles, seen.diagnostics]).toEqual([201, ['careful']]);
  });

  test('for each address of a sweep stops coming, and says so', async () => {
    const { machine, system, seen } = await onChip(
      `ldi:20 #0x8000,r1 | ldi:20 #0x9000,r2 | 1: ld @r1,r3 | add #4,r1 | cmp r2,r1 | bne 1b ${EXIT}`,
    );
    machine.run();
    expect(seen.diagnostics.length).toBeLessThan(300);
    expect(seen.diagnostics.at(-1)).toContain('no more of these will be reported');
    system.diagnostics.report('not-modelled', 'something new');
    expect(seen.diagnostics.at(-1)).toBe('something new');
  });
});
