// Manual 3.10. Code starts at 10000.
import { describe, expect, test } from 'vitest';
import { boot } from '../support/machines.js';
import { C, CODE, ENGINES, N, rig, testCases, V, Z, type Case } from './rig.js';

/** An instruction that changes R9, so that a test can tell whether it ran. */
const SKIPPED = 'ldi:8 #0,r9';

const WITHOUT_SLOT: Case[] = [
  [`bra 1f | ${SKIPPED} | 1:`, '', '', 2],
  ['bra 1f | 1:', '', '', 2],
  ['bno 1f | ldi:8 #1,r1 | 1:', '', 'r1=1', 2],
  ['1: add2 #-1,r1 | bne 1b', 'r1=3', 'r1=0 nZvC', 3 + 2 + 2 + 1],
  ['bra 1f | .space 254 | 1:', '', '', 2],
  ['bra 1f | 2: bra 3f | .space 252 | 1: bra 2b | 3:', '', '', 6],
  [`call 1f | ${SKIPPED} | 1:`, '', 'rp=10002', 2],
  ['call 1f | .space 2046 | 1:', '', 'rp=10002', 2],
  ['call 1f | 2: call 3f | .space 2044 | 1: call 2b | 3:', '', 'rp=10004', 6],
  [`jmp @r1 | ${SKIPPED}`, 'r1=10004', '', 2],
  [`call @r1 | ${SKIPPED}`, 'r1=10004', 'rp=10002', 2],
  [`ret | ${SKIPPED}`, 'rp=10004', '', 2],
  ['call 1f | bra 2f | 1: ldi:8 #1,r1 | ret | 2:', '', 'r1=1 rp=10002', 7],
];

const ODD_TARGETS: Case[] = [
  [`jmp @r1 | ${SKIPPED}`, 'r1=10005', '', 2],
  [`call:d @r1 | nop | ${SKIPPED}`, 'r1=10007', 'rp=10004', 2],
  [`ret | ${SKIPPED}`, 'rp=10005', '', 2],
  [`reti | ${SKIPPED}`, '@3000=10005 @3004=0', 'r15=3008 ps=0', 4],
];

const WITH_SLOT: Case[] = [
  [`bra:d 1f | ldi:8 #1,r1 | ${SKIPPED} | 1:`, '', 'r1=1', 2],
  ['bno:d 1f | addn #1,r1 | ldi:8 #2,r2 | 1:', 'r1=0', 'r1=1 r2=2', 3],
  ['bra:d 1f | 1: addn #1,r1', 'r1=0', 'r1=2', 3],
  ['1: add2 #-1,r1 | bne:d 1b | addn #2,r2', 'r1=3 r2=0', 'r1=0 r2=6 nZvC', 9],
  [`call:d 1f | ldi:8 #1,r1 | ${SKIPPED} | 1:`, '', 'r1=1 rp=10004', 2],
  ['call:d 1f | nop | bra 2f | 1: ret:d | ldi:8 #1,r1 | 2:', '', 'r1=1 rp=10004', 6],
  [`bra:d 1f | st r1,@-r15 | ${SKIPPED} | 1:`, '', 'r15=2ffc @2ffc=a0a0a001', 2],
  [`bra:d 1f | orccr #0x30 | ${SKIPPED} | 1: mov r15,r1`, 'ps=0', 'r1=3800 ps=30', 3],
  [`ret:d | leave | ${SKIPPED}`, 'rp=10006 r14=2000 @2000=11', 'r14=11 r15=2004', 2],
  [`bra:d 1f | .short 0x9fc0 | ${SKIPPED} | 1: ; undefined, so a NOP`, '', '', 2],
  // The slot is in the next 256 bytes.
  [`bra 2f | .space 252 | 2: bra:d 1f | ldi:8 #1,r1 | ${SKIPPED} | 1:`, '', 'r1=1', 4],
];

const SLOT_COMES_SECOND: Case[] = [
  [`jmp:d @r1 | ldi:8 #0,r1 | ${SKIPPED}`, 'r1=10006', 'r1=0', 2],
  [`call:d @r1 | ldi:8 #0,r1 | ${SKIPPED}`, 'r1=10006', 'r1=0 rp=10004', 2],
  [`ret:d | mov r8,rp | ${SKIPPED}`, 'rp=10006', 'rp=a0a0a008', 2],
  [`add #1,r0 | bc:d 1f | andccr #0 | ${SKIPPED} | 1:`, 'r0=ffffffff', 'r0=0 nzvc', 3],
  ['beq:d 1f | cmp r1,r1 | ldi:8 #2,r2 | 1:', 'z', 'r2=2 nZvc', 3],
  ['call:d 1f | mov rp,r0 | 1:', '', 'r0=10004 rp=10004', 2],
  ['call:d @r1 | mov rp,r0', 'r1=10004', 'r0=10004 rp=10004', 2],
  ['call:d 1f | mov r8,rp | 1:', '', 'rp=a0a0a008', 2],
];

type Flags = Record<'n' | 'z' | 'v' | 'c', boolean>;

const CONDITIONS: [holds: string, fails: string, rule: (flags: Flags) => boolean][] = [
  ['ra', 'no', () => true],
  ['eq', 'ne', ({ z }) => z],
  ['c', 'nc', ({ c }) => c],
  ['n', 'p', ({ n }) => n],
  ['v', 'nv', ({ v }) => v],
  ['lt', 'ge', ({ n, v }) => n !== v],
  ['le', 'gt', ({ n, v, z }) => n !== v || z],
  ['ls', 'hi', ({ c, z }) => c || z],
];

describe.each(ENGINES)('under %s', (engine) => {
  describe('without a delay slot', () => testCases(engine, WITHOUT_SLOT));
  describe('bit 0 of a target is dropped', () => testCases(engine, ODD_TARGETS));
  describe('with a delay slot', () => testCases(engine, WITH_SLOT));
  describe('the branch acts before its slot', () => testCases(engine, SLOT_COMES_SECOND));

  test.each(CONDITIONS)(
    'b%s and b%s, with and without a slot, for all 16 states of the flags',
    async (yes, no, rule) => {
      const { cpu, install } = await rig(engine);
      const run = install(`
         b${yes} 1f   | addn #1,r1
      1: b${no} 1f    | addn #2,r1
      1: b${yes}:d 1f | nop | addn #4,r1
      1: b${no}:d 1f  | nop | addn #8,r1
      1:`);
      for (let ps = 0; ps < 16; ps++) {
        cpu.ps = ps;
        cpu.r[1] = 0;
        const holds = rule({ n: !!(ps & N), z: !!(ps & Z), v: !!(ps & V), c: !!(ps & C) });
        expect([run(), cpu.r[1], cpu.ps]).toEqual([9, holds ? 2 + 8 : 1 + 4, ps]);
      }
    },
  );

  test.each([
    'ldi:20 #1,r1',
    'ldi:32 #1,r1',
    'mul r1,r2',
    'and r1,@r2',
    'btstl #1,@r2',
    'xchb @r1,r2',
    'enter #4',
    'stm0 (r1)',
    'ld @r15+,ps',
    'dmov @4,@r13+',
    'bno .',
    'bra:d .',
    'ret:d',
    'int #10',
    'reti',
  ])('%s in a delay slot is a fault that names it', async (instruction) => {
    const { machine } = await boot(`bra 1f | 1: bra:d 1b | ${instruction} | bra .`, { engine });
    const message = expect.stringMatching(`not allowed in a delay slot\n.*: ${instruction.split(' ')[0]}`);
    expect(machine.run()).toMatchObject({ reason: 'fault', pc: CODE + 4, message });
    expect([machine.cycles, machine.instructions]).toEqual([3, 2]);
  });

  test('a run may end between a branch and its slot, and the next one goes on from there', async () => {
    const { machine } = await boot(`bra:d 1f | ldi:8 #1,r1 | ldi:8 #2,r1 | 1: bra .`, { engine });
    machine.run({ cycles: 1 });
    expect([machine.cpu.pc, machine.cpu.r[1]]).toEqual([CODE + 2, 0]);
    machine.run({ cycles: 1 });
    expect([machine.cpu.pc, machine.cpu.r[1]]).toEqual([CODE + 6, 1]);
  });

  test('writing PC there cancels the branch', async () => {
    const { machine } = await boot(`1: bra:d 1b | nop | nop | bra .`, { engine });
    machine.run({ cycles: 1 });
    machine.cpu.pc = CODE + 4;
    machine.run({ cycles: 1 });
    expect(machine.cpu.pc).toBe(CODE + 6);
  });
});
