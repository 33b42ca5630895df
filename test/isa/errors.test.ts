import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { InputError } from '../../common/input-error.js';
import { assemble } from '../../isa/assembler/index.js';
import { ENCODINGS } from '../../isa/table.js';
import { errorOf } from './helpers.js';

test.each([
  ['  frob r1', "1:3: unknown instruction 'frob'"],
  ['.frob', "1:1: unknown directive '.frob'"],
  ['ldi #1,r1', '1:1: ldi needs a width: ldi:8, ldi:20 or ldi:32'],
  ['add r1,r16', "1:8: expected a register (r0-r15), found 'r16'; add takes Rj,Ri or #n,Ri"],
  ['sub #1,r1', "1:5: expected a register (r0-r15), found '#'; sub takes Rj,Ri"],
  ['addc r1', "1:8: expected ','; addc takes Rj,Ri"],
  ['nop r1', "1:5: expected the end of the statement, found 'r1'; nop takes no operands"],
  ['ldm0 (r1,r8)', "1:10: expected a register (r0-r7), found 'r8'; ldm0 takes (Ri,Rj,...)"],
  ['ldi:8 r1,r2', "1:7: expected a value, found the register 'r1'"],
  ['ldi:8 #(1,r2', "1:10: expected ')', found ','"],
  ['add #16,r1', '1:6: the operand of add must be from 0 to 15, not 16'],
  ['add2 #1,r1', '1:7: the operand of add2 must be from -16 to -1, not 1'],
  ['lsl2 #16,r1', '1:7: the operand of lsl2 must be from 0 to 15, not 16'],
  ['ldi:20 #-1,r1', '1:9: the operand of ldi:20 must be from 0 to 1048575, not -1'],
  ['ldi:32 #1<<32,r1', '1:9: 4294967296 does not fit in 32 bits'],
  ['ld @(r14,512),r1', '1:10: the operand of ld must be from -512 to 508, not 512'],
  ['ld @(r14,2),r1', '1:10: the operand of ld must be a multiple of 4, not 2'],
  ['bra .+258', '1:5: the target is 256 bytes from the next instruction, but bra reaches from -256 to 254'],
  ['call .-2048', '1:6: the target is -2050 bytes from the next instruction, but call reaches from -2048 to 2046'],
  ['bra .+3', '1:5: the target 0x00010003 is an odd address'],
  ['.byte 1\nnop\nnop', '2:1: this instruction is at an odd address; put .balign 2 before it'],
  ['.byte 1, 256', '1:10: 256 does not fit in 8 bits'],
  ['.byte 1/0', '1:7: division by zero'],
  ['.byte 09', "1:7: '09' is not a number: write 31, 0x1F, 0b11111 or, in octal, 037"],
  ['.quad 0x10000000000000000', "1:7: '0x10000000000000000' does not fit in 64 bits"],
  ['.float 1e39', '1:8: this number is too large for 32 bits'],
  ['.ascii "a', '1:8: this string has no closing quote'],
  ['nop /* a', "1:5: this comment has no closing '*/'"],
  ['/* a\r\n */ .long /**/ 1+nowhere', "2:18: unknown symbol 'nowhere'"],
  ['bra 1f', "1:5: there is no label '1:' after this"],
  ['bra 1b\n1:', "1:5: there is no label '1:' before this"],
  ['a: nop\n a: nop', "2:2: 'a' is already defined"],
  ['.equiv a,1\na = 2', "2:1: 'a' is already defined"],
  ['a = b\nb = a\n.byte a', "2:5: 'a' depends on itself"],
  ['.space n\nn = 1', "1:8: a value is needed here, but 'n' is not defined yet"],
  ['.data\na: .space a', "2:11: a value is needed here, but the address of '.data' is not known yet"],
  ['.balign 3', '1:9: the alignment 3 is not a power of 2'],
  ['.bss\n.byte 1', "2:7: '.bss' can hold only zeros"],
  ['.long 0\n.org 0x10002\nnop', "2:1: '.text' at 0x00010002-0x00010003 overlaps '.text' at 0x00010000-0x00010003"],
  ['.org 0xfffffffe\n.long 0', "1:1: '.text' runs past address 0xFFFFFFFF"],
  ['.org 4,0xff', '1:6: .org leaves a gap, and takes no fill byte; use .space'],
  ['a: bra 1$\nb: nop\n1$: nop', "1:8: there is no label '1$:' between the named labels around this"],
  ['.eqv a,1\n.eqv a,2', "2:1: 'a' is already defined"],
  ['.eqv a,b\n.eqv b,a\n.byte a', '1:8: over the limit of 256 levels in an expression'],
  ['.byte 1\n.balignw 4,1', "2:1: the padding, 3 bytes, is not a multiple of the fill's 2"],
  ['.altmacro', '1:1: .altmacro is a GNU directive that this assembler does not have'],
  ['.fail 499', '1:1: .fail 499'],
  ['.include "b.s"', '1:1: only the fr80 command reads other files; put their contents in this one'],
  ['.error "too big"', "1:1: .error 'too big'"],
  ['.if 1', '1:1: .if without .endif'],
  ['.if 1\n.else\n.else\n.endif', '3:1: .else after .else'],
  ['.rept 2\nnop', '1:1: there is no .endr to end this'],
  ['.rept 2\n frob\n.endr', "2:2: unknown instruction 'frob'"],
  ['.macro m a:req\n.endm\nm', "3:1: the macro needs a value for 'a'"],
  ['.macro m a\n.endm\nm 1,2', '3:5: too many arguments: the macro takes 1'],
  ['.macro m a\n  .byte \\a\n.endm\nm 1\nm 256', '2:3: 256 does not fit in 8 bits (in a macro used on line 5)'],
  ['\x1b[2J', "1:1: expected an instruction, a directive or a label, found '\\033'"],
])('%j', (source, message) => expect(errorOf(source)).toBe(`a.s:${message}`));

test('several errors come at once, in the order of the source', () => {
  expect(errorOf('bra nowhere\nfrob')).toBe("a.s:1:5: unknown symbol 'nowhere'\na.s:2:1: unknown instruction 'frob'");
});

test('the report ends after 20 errors', () => {
  const lines = errorOf('frob\n'.repeat(100)).split('\n');
  expect(lines.slice(19)).toEqual(["a.s:20:1: unknown instruction 'frob'", 'a.s: stopped after 20 errors']);
});

test.each([-1, 0.5, 2 ** 32, NaN])('the base cannot be %d', (base) => {
  expect(() => assemble('nop', { base })).toThrow(InputError);
});

describe('limits', () => {
  test.each([
    ['characters of source', '\n'.repeat(32_000_001)],
    ['characters in a line', `.ascii "${'a'.repeat(1_000_000)}"`],
    ['bytes of output', '.space 0xffffffff'],
    ['bytes of output', 'nop\n.align 31'],
    ['levels in an expression', `.byte ${'('.repeat(100_000)}`],
    ['levels in an expression', `ldi:8 ${'-'.repeat(100_000)}`],
    ['nested macros, repeats and included files', '.macro m\nm\n.endm\nm'],
    ['characters from macros and repeats', '.rept 0xffffffff\n.endr'],
    ['characters from macros and repeats', `.macro m a\n.ascii "${'\\a'.repeat(9999)}"\n.endm\nm ${'x'.repeat(9999)}`],
    ['terms of expressions that use symbols', `.rept 6\n.long a${'+1'.repeat(100_000)}\n.endr`],
  ])('%s', (limit, source) => {
    expect(errorOf(source)).toMatch(new RegExp(`^a.s:\\d+:\\d+: over the limit of .*${limit}`));
  });
});

test('any source gives an image or a located InputError', () => {
  const operation = fc.oneof(
    fc.constantFrom(...ENCODINGS.map(({ mnemonic }) => mnemonic)),
    fc.constantFrom(
      ...`.byte .quad .float .sleb128 .asciz .space .fill .align .balign .org .section .data .bss .popsection .set .comm
        .size .type .weak .macro .endm .exitm .rept .irp .irpc .endr .if .ifc .else .endif m a: 1: a= .=`.split(/\s+/),
    ),
  );
  const token = fc.oneof(
    { weight: 5, arbitrary: fc.constantFrom(...'0 1 3 -1 1<<32 1<<63 a m . 1b 1f r1 r14 rp "s" , , ,'.split(' ')) },
    { weight: 2, arbitrary: fc.constantFrom(...'# @ ( ) + - / % << | " \' \\a \\ : ; /* */ ='.split(' '), ' ') },
    { weight: 1, arbitrary: fc.string({ unit: 'binary', maxLength: 2 }) },
  );
  const line = fc.tuple(operation, fc.array(token, { maxLength: 5 })).map(([name, rest]) => `${name} ${rest.join('')}`);
  fc.assert(
    fc.property(fc.array(line, { maxLength: 8 }), (lines) => {
      expect(errorOf(lines.join('\n'))).toMatch(/^(no error$|a\.s:\d+:\d+: )/);
    }),
    { seed: 80, numRuns: 3000 },
  );
});
