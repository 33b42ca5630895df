// What the host and the reports make of the CPU's state at awkward moments.
import { describe, expect, test } from 'vitest';
import type { EngineName, Machine } from '../../index.js';
import { firmware, RAM, setByte, setHalf } from '../support/firmware.js';
import { boot, EXIT } from '../support/machines.js';

describe.each<EngineName>(['interp', 'eager'])('under %s', (engine) => {
  const chip = (main: string, strict = false) =>
    boot(firmware(`${main}\nhandler: bra .`, { 63: 'handler' }), { chip: 'mb91f662', engine, strict });

  test.each<[string, (machine: Machine, jump: () => void) => void]>([
    ['a watchpoint', (machine, jump) => machine.watchpoint(RAM, { length: 4 }, jump)],
    ["a pin's watcher", (machine, jump) => machine.pin('P00').watch(jump)],
  ])('the PC can be set by %s', async (_, arm) => {
    const { machine } = await chip(`${setByte('PDR0', 1)} | ldi:20 #${RAM},r1 | st r0,@r1 | ${setByte('DDR0', 1)}
      ldi:8 #1,r4 ${EXIT} other: ldi:8 #2,r4 ${EXIT}`);
    arm(machine, () => void (machine.cpu.pc = machine.symbols.address('other')));
    expect(machine.run()).toEqual({ reason: 'exit', code: 2 });
  });

  test('writing the PC back in a delay slot keeps the branch', async () => {
    const { machine } = await chip(`bra:d target\nslot: nop | ldi:8 #9,r4 ${EXIT} target: ldi:8 #1,r4 ${EXIT}`);
    machine.run({ until: 'slot' });
    Object.assign(machine.cpu, { pc: machine.cpu.pc, ps: machine.cpu.ps });
    expect(machine.run()).toEqual({ reason: 'exit', code: 1 });
  });

  test.each<[string, (machine: Machine) => unknown]>([
    ['a restore', (machine) => machine.restore(machine.snapshot())],
    ['a call', (machine) => machine.call('leaf')],
  ])('%s at a breakpoint does not hit it again', async (_, intervene) => {
    const { machine } = await chip('ldi:8 #5,r2\nloop: add2 #-1,r2 | bne loop | bra .\nleaf: ret');
    machine.breakpoint('loop');
    expect([0, 1, 2, 3].map(() => (machine.run(), intervene(machine), machine.cpu.r[2]))).toEqual([5, 4, 3, 2]);
  });

  const interrupted = (stack: number) =>
    `ldi:20 #${stack},sp | ${setByte('ICR47', 16)} | ${setByte('DICR', 1)} | stilm #31 | orccr #0x10
    spin: add #1,r5 | bra spin`;

  test("a fault in an interrupt's entry names the interrupt, and the next fault does not", async () => {
    const { machine } = await chip(interrupted(0x34000));
    const message =
      /^word write at 0x00033FFC, .*, during the entry to interrupt 63\n {2}PC 0x\w+ <spin[^:]*> at .*\n.*stack/;
    expect(machine.run()).toMatchObject({ reason: 'fault', message: expect.stringMatching(message) });
    Object.assign(machine.cpu, { ps: 0, pc: 0x50000 });
    expect(machine.run()).toMatchObject({ reason: 'fault', message: expect.not.stringContaining('entry') });
  });

  test('so does a watchpoint', async () => {
    const { machine } = await chip(interrupted(RAM));
    machine.watchpoint(RAM - 4, { length: 4 });
    expect(machine.run()).toMatchObject({ reason: 'breakpoint', access: { kind: 'write', interrupt: 63 } });
  });

  test.each(['jmp @r2', 'call:d @r2 | nop', 'mov r2,rp | ret', 'st ps,@-sp | st r2,@-sp | reti'])(
    'an odd target of %s is rounded down, and is a fault in strict mode (3.7.3)',
    async (branch) => {
      // The turns before the last are to an even address, so that the branch has been translated.
      const main = `ldi:8 #40,r3 | ldi:20 #target,r2\nagain: cmp #1,r3 | bne 1f | add #1,r2\n1: ${branch}
        target: add2 #-1,r3 | bne again ${EXIT}`;
      expect((await chip(main)).machine.run().reason).toBe('exit');
      const { machine } = await chip(main, true);
      const message = expect.stringMatching(/^branch to the odd address/);
      expect(machine.run()).toMatchObject({ reason: 'fault', message, address: machine.symbols.address('target') + 1 });
      expect(machine.cpu.r[3]).toBe(1);
    },
  );

  test('RETI with the user stack is reported (3.11.18)', async () => {
    const { machine, seen } = await chip(`ldi:20 #${RAM},r2 | mov r2,usp | orccr #0x20
      st ps,@-sp | ldi:20 #back,r2 | st r2,@-sp | reti\nback: ${EXIT}`);
    expect([machine.run().reason, seen.diagnostics]).toEqual(['exit', [expect.stringMatching(/^RETI: the S flag/)]]);
  });

  test('the upper half of a 32-bit base timer reads as it is (24.5)', async () => {
    const { machine } = await chip(`${setHalf('BT0TMCR', 0xb0)} | ${setHalf('BT1PCSR', 5)} | ${setHalf('BT0PCSR', 1000)}
      ${setHalf('BT0TMCR', 0xb3)} | bra .`);
    machine.run({ cycles: 100 });
    expect(machine.register('BT1TMR').value).toBe(5);
    machine.run({ cycles: 4 * 1000 });
    expect(machine.register('BT1TMR').value).toBe(4);
  });

  test.each([
    ['main-timer', 0x43, true],
    ['stop', 0x83, false],
    ['stop, without Hi-Z,', 0x81, true],
  ])('a pull-up in %s mode (15.4.5)', async (_, stbcr, level) => {
    const { machine } = await chip(`${setByte('PCR0', 1)} | ${setByte('STBCR', stbcr)} | ldub @r12,r0 ${EXIT}`);
    expect([machine.run().reason, machine.pin('P00').level]).toEqual(['idle', level]);
  });
});
