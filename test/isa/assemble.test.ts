// Tests what GNU's assembler leaves to its linker, and where ours differs from it.
import { describe, expect, test } from 'vitest';
import { assemble } from '../../isa/assembler/index.js';
import { bytesOf, segmentsOf } from './helpers.js';

describe('beyond GNU', () => {
  test.each([
    ['srch0 r1\nsrch1 r2\nsrchc r15', '97c197d297ef'],
    ['ld @(fp,-4),r1\nld @(ac,r1),r2\nst r1,@-sp\nldm1 (fp,sp)', '2ff1001217018dc0'],
    ['.byte 1|2, 4 | 1 + 1, 0||2, 1||0&&0', '03060101'],
    ['A = 1\n.byte A | B | nop = 8\nB = 2', '03'],
    ['INTE = 8\nldi:8 #1 | INTE, r0 | inte', 'c0909f30'],
    ['.byte (1 | ret)\nret = 2', '03'],
    ['.macro m from\nld \\from,r1\n.endm\nm @(r14,4)', '2011'],
  ])('%j', (source, bytes) => expect(bytesOf(source)).toBe(bytes));
});

test.each([
  ['a byte-order mark', '\ufeffnop\nret\n'],
  ['CRLF', 'nop ; one\r\nret\r\n'],
  ['lone CRs', 'nop ; one\rret\r'],
  ['a trailing Ctrl-Z', 'nop\r\nret\r\n\x1a'],
  ['form feeds and no-break spaces', '\fnop\u00a0\n\u00a0ret'],
])('a source may have %s', (_, source) => expect(bytesOf(source)).toBe('9fa09720'));

describe('layout', () => {
  test('.text starts at the base', () => {
    expect(segmentsOf('a: .long a')).toEqual({ 0x10000: '00010000' });
    expect(segmentsOf('a: .long a', 0xfffffffc)).toEqual({ 0xfffffffc: 'fffffffc' });
  });

  test('code, constants, data and zeroed data follow in that order, each aligned', () => {
    const source = `
      .bss
      zeroed: .space 0x10000000
      .data
      .balign 8
      .long zeroed, shared
      .comm shared,4,4
      .section .rodata
      .byte 1
      .section .debug_info,"",@progbits
      .long 9
      .section .boot,"ax",@progbits
      ret
      .text
      nop`;
    expect(segmentsOf(source)).toEqual({
      0x10000: '9fa0',
      0x10002: '9720',
      0x10004: '01',
      0x10008: '0001001010010010',
    });
  });

  test('sections can be left and resumed', () => {
    const source = '.byte 1\n.data\n.byte 2\n.previous\n.byte 3\n.pushsection .data\n.byte 4\n.popsection\n.byte 5';
    expect(bytesOf(source)).toBe('010305 0204');
  });

  test('.org starts a segment at an absolute address, and other sections follow the code', () => {
    const { segments, entry } = assemble(`
      .org 0xFFFFFFFC
      .long _start
      .org 0x80000
      nop
      _start: ret
      .data
      .byte 1`);
    expect(segments).toEqual([
      { address: 0x80000, bytes: Uint8Array.of(0x9f, 0xa0, 0x97, 0x20), executable: true },
      { address: 0x80004, bytes: Uint8Array.of(1), executable: false },
      { address: 0xfffffffc, bytes: Uint8Array.of(0, 8, 0, 2), executable: false },
    ]);
    expect(entry).toBe(0x80002);
  });

  test('distances are known before a section has an address', () => {
    expect(bytesOf('.data\na: .byte 1\n.space 3-(.-a),2\n. = . + 1\n.byte 3')).toBe('0102020003');
  });

  test('alignment is of the address, not of the offset', () => {
    expect(segmentsOf('.balign 4,9\n.byte 1', 0x102)).toEqual({ 0x102: '090901' });
  });

  test('a branch wraps around the address space', () => {
    expect(segmentsOf('bra 0xfffffffe', 0)).toEqual({ 0: 'e0fe' });
  });

  test('without _start the entry is the first instruction', () => {
    expect(assemble('.long 0\nnop\n.org 0x100\nnop').entry).toBe(0x10004);
    expect(assemble('')).toEqual({ segments: [], symbols: [], entry: undefined });
  });
});

describe('symbols', () => {
  test('the image has the labels and global assignments', () => {
    const { symbols } = assemble(`
      .file "a.c"
      .global PORT, main
      PORT = 0x40
      COUNT = 3
      .type main, @function
      main: nop
      .L1: 1: ret
      .size main, .-main
      .lcomm counter,4
      .ident "GCC"`);
    expect(symbols).toEqual([
      { name: 'PORT', address: 0x40 },
      { name: 'main', address: 0x10000, size: 4, kind: 'function' },
      { name: 'counter', address: 0x10004, size: 4, kind: 'object' },
    ]);
  });

  test('an undefined weak symbol is 0', () => expect(bytesOf('.weak w\n.long w')).toBe('00000000'));

  test('names that objects inherit are ordinary', () => {
    expect(bytesOf('__proto__ = 1\nconstructor = 2\n.byte __proto__, constructor')).toBe('0102');
  });

  test('long chains of definitions and operators need no deep stack', () => {
    expect(bytesOf('i = 0\n.rept 30000\ni = i + 1\n.endr\n.short i')).toBe('7530');
    expect(bytesOf(`.short 0${'+1'.repeat(30000)}`)).toBe('7530');
  });
});
