// What the translator makes of plain code, and what it lets people see of that.
import { describe, expect, test } from 'vitest';
import type { BasicBlock } from '../../translator/graph/basic-blocks.js';
import { constant, local, type LoweredBlock, type Statement } from '../../translator/ir.js';
import type { LoweredRegion } from '../../translator/lower/region.js';
import { verifyRegion } from '../../translator/verify.js';
import { EXIT } from '../support/machines.js';
import { translateAndRun } from './support.js';

test('eager translates a short program from its first instruction to its last but the trap', () => {
  const { machine } = translateAndRun(`.rept 60\n add #1,r2 | bra 1f | nop\n1:\n.endr ${EXIT}`);
  expect([machine.instructions, machine.translatedInstructions]).toEqual([122, 121]);
});

test('a listing gives the instructions, the IR and the WebAssembly', () => {
  const { listing } = translateAndRun(`ldi:8 #10,r1\nagain: mul r1,r4 | add2 #-1,r1 | bne again ${EXIT}`);
  expect(listing).toMatch(
    /^;; Region at 0x00010000\n[^]*\nloop \{\n.*code at 0x00010002\n +; 0x00010002 +mul r1,r4\n[^]*r1 = add\(r1, -1\)[^]*\(loop /,
  );
});

test('a loop with no calls keeps its registers in locals', () => {
  const { listing } = translateAndRun(`ldi:8 #10,r1\nagain: eor r1,r4 | add2 #-1,r1 | bne again ${EXIT}`);
  const [, loop, after] = /\nloop \{\n([^]*?)\n\}\n([^]*)/.exec(listing)!;
  expect([loop.includes('cpu.r4'), after.includes('cpu.r4 = r4')]).toEqual([false, true]);
});

test.each([
  ['an unsigned', 'div0u r1', '', 1_000_003, 7, 142_857, 4],
  ['a signed', 'div0s r1', 'div2 r1 | div3 | div4s', -1_000_003, 7, -142_857, -4],
  ['a signed, exact', 'div0s r1', 'div2 r1 | div3 | div4s', -21, -7, 3, 0],
])('%s division is one host division', (_, setUp, finish, dividend, divisor, quotient, remainder) => {
  const { machine, listing } = translateAndRun(`ldi:32 #${dividend},r2 | ldi:32 #${divisor},r1 | bra go
    go: mov r2,mdl | ${setUp}\n.rept 32\n div1 r1\n.endr\n ${finish} ${EXIT}`);
  expect([machine.cpu.mdl | 0, machine.cpu.mdh | 0]).toEqual([quotient, remainder]);
  expect(listing).not.toContain('divideSteps');
});

test.each([
  ['meet again', 'bnc 1f | eor r5,r4\n1: add2 #-1,r1 | bne again'],
  ['each test the end', 'bc 1f | add2 #-1,r1 | bne again | bra 2f\n1: eor r5,r4 | add2 #-1,r1 | bne again\n2: nop'],
])('a branch whose sides %s is if-converted', (_, body) => {
  const { machine, listing } = translateAndRun(`ldi:32 #0xedb88320,r5 | ldi:32 #~0x61,r4 | ldi:8 #8,r1
    again: lsr #1,r4 | ${body} ${EXIT}`);
  // The CRC-32 of "a".
  expect(~machine.cpu.r[4] >>> 0).toBe(0xe8b7be43);
  expect(listing).toMatch(/charge select\(/);
});

test('exits are counted by reason', () => {
  const { exits } = translateAndRun(`ldi:32 #0x200000,sp | ldi:8 #5,r1
    again: nop | int #64 | add2 #-1,r1 | bne again ${EXIT}
    handler: nop | reti
    .org 0xffc00 + 0x3fc - 4 * 64 | .long handler`);
  // Five each of INT and RETI, and the trap that ends the program.
  expect(exits.eit).toBe(11);
});

describe('the check of a region', () => {
  const [top, left, join] = [0x100, 0x200, 0x300].map((address) => ({ address }) as BasicBlock);
  const setR1: Statement = { kind: 'set', local: 1, value: constant(5) };
  const readR1: Statement = { kind: 'set', local: 2, value: local(1) };

  /** `top` goes to `join`, either straight or through `left`. */
  function diamond(inTop: Statement[], inLeft: Statement[]) {
    const going = (statements: Statement[], to: object, cases: object[] = []) =>
      ({ statements, selector: constant(0), cases, otherwise: { statements: [], to } }) as LoweredBlock;
    const blocks = new Map([
      [top, going(inTop, join, [{ value: 0, edge: { statements: [], to: left } }])],
      [left, going(inLeft, join)],
      [join, going([readR1], { pc: constant(0) })],
    ]);
    for (const block of blocks.keys()) Object.assign(block, { kind: 'code' });
    return { entries: [top], blocks } as unknown as LoweredRegion;
  }

  test('passes a local that is set on every way to its use', () => {
    expect(() => verifyRegion(diamond([setR1], []))).not.toThrow();
  });

  test('refuses one that is set on only some', () => {
    expect(() => verifyRegion(diamond([], [setR1]))).toThrow('the block at 0x00000300 reads r1 before setting it');
  });
});
