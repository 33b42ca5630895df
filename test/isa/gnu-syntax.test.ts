// Every expected value in this file was recorded from fr30-elf-as 2.40.
import { describe, expect, test } from 'vitest';
import { bytesOf } from './helpers.js';

const RECORDED = {
  instructions: [
    ['add r1,r2\nadd #15,r2\nadd 3,r2\nadd2 #-16,r2\ncmp2 #0xffffffff,r3', 'a612a4f2a432a502a9f3'],
    ['ADD R1,AC\nMov FP , sp\nmov MDL,r1\nmov r1,Tbr\nmov ps,r2\nmov r2,ps', 'a61d8befb751b30117120712'],
    ['lsl #1,r4\nlsl2 #1,r4\nasr2 #15,r4', 'b414b514b9f4'],
    ['ldi:8 #255,r1\nldi:20 #0xabcde,r2\nldi:32 #-2,r3', 'cff19ba2bcde9f83fffffffe'],
    ['ldi8 1,r1\nldi20 1,r1\nldi32 1,r1', 'c0119b0100019f8100000001'],
    ['ld @(r14,-512),r1\nlduh @(r14,#254),r1\nstb r1,@(r14,-1)', '280147f17ff1'],
    ['ld @ ( r13 , r1 ) , r2\nst r2,@(r15,60)\nst rp,@-r15\nld @r15+,ps', '001213f217810790'],
    ['dmov @0x3fc,r13\ndmovh @r13+,@6\ndmov @r15+,@4\ndmov @(2+2),@-r15', '08ff1d031b010b01'],
    ['ldm0 (r3,r1)\nldm1 (r8,r14)\nstm0 (r0,r1)\nstm1 (r15)\nstm0 ()', '8c0a8d418ec08f018e00'],
    ['bandl #7,@r1\neorh r1,@r2\nxchb @r3,r4\nenter #1020\naddsp #-8\nint #10', '80719d128a340fffa3fe1f0a'],
    ['bra .\nbhi:D .+256\nbeq :d .-254\ncall .+2048\ncall:d .-2046\ncall @r1', 'e0ffff7ff280d3ffdc009711'],
    ['ret:d\nmul r1,r2\nbra:d .\nldi:32 #1,r1', '9f20af12f0ff9f8100000001'],
  ],
  'statements and labels': [
    ["nop ; nop\n# nop\na: # it's | nop\nnop /* nop\n nop */\n/**/ nop", '9fa09fa09fa0'],
    ['nop | x: ret | 1: bra 1b |', '9fa09720e0ff'],
    ['ret: nop\ncall : call ret\nret:d\nb:dmov @4,r13', '9fa0d7fe9f200801'],
    ['1: bra 1f\n1: bra 1b\nbra 1f\n1: bra 01b', 'e000e0ffe000e0ff'],
    ['0: .byte .-0b, 0b1, 0f-.\n0:', '000101'],
    ['"a b": bra "a b"\na$.b: bra a$.b', 'e0ffe0ff'],
    ['.equ r1,4\nadd r1,r2\nadd #r1,r2\nldi:8 r1,r2', 'a612a442c042'],
    ['nop\n.end\ngarbage', '9fa0'],
  ],
  'less common directives': [
    ['nop\n.balignw 8,0x9fa0\nret\n.p2alignw 2,0x1234', '9fa09fa09fa09fa097201234'],
    ['.long 1\n.balignl 16,0x01020304\nnop\n.p2alignl 3,5,4\nnop', '000000010102030401020304010203049fa09fa0'],
    ['.set a,1\n.eqv b,a+1\n.byte b*2\n.set a,5\n.byte b*2\nc == a\n.set a,7\n.byte c,0', '040c0700'],
    ['a: bra 1$\n1$: bra 1$\nb: nop\n1$: bra 1$', 'e000e0ff9fa0e0ff'],
    ['.func f\nf: ret\n.endfunc\n.list\n.nolist\n.title "x"\n.eject\nnop', '97209fa0'],
    ['.dc.b 1,2\n.dc.w 3\n.dc.l 4\n.dc 5\n.dc.a 6\n.string8 "a"', '01020003000000040005000000066100'],
    ['.ifeqs "a","a"\n.byte 1\n.endif\n.ifnes "a","a"\n.byte 2\n.endif\n.ifnotdef x\n.byte 3\n.endif\nnop', '01039fa0'],
    ['.warning "careful"\n.fail 500\nnop', '9fa0'],
  ],
  expressions: [
    ['.byte 10, 010, 0b11, 0x1F, 0XA, 3UL', '0a08031f0a03'],
    ['.byte 1+2*3, 1<<2+1, 6&3+1, 1+6&3, 3^1*2, [1+2]*3, 8-2-1', '07050303010905'],
    ['.byte 1==1, 1==1+1, 1<>2, 3>2>1, -1<1, 2==2&&1, !0, !5, 5!1, - - 1', 'ff00ff00ff010100ff01'],
    ['.byte 7%4, -7/2, -7%2, ~0x80', '03fdff7f'],
    [
      '.quad -8>>1, 1<<63, 0xffffffff+1, 0xffffffffffffffff/2',
      '7ffffffffffffffc800000000000000000000001000000000000000000000000',
    ],
    [".byte 'a, 'b', '\\n, '\\\\', ';, ''', '\", '|", '61620a5c3b27227c'],
    ['x = 3\n.byte x\nx = x + 1\n.byte x', '0304'],
    ['.byte a\n.set a,1\n.set a,2', '01'],
    ['.set a,b+1\n.set b,1\n.byte a\n.set b,5\n.byte a', '0202'],
    ['.byte end-start\nstart: .long 0\nend:', '0400000000'],
  ],
  data: [
    [
      '.byte 1\n.short 2\n.hword 3\n.word 4\n.long 5\n.int 6\n.quad -7',
      '0100020003000000040000000500000006fffffffffffffff9',
    ],
    ['.2byte 1\n.4byte 2\n.8byte 3\n.BYTE 4\n.byte', '000100000002000000000000000304'],
    ['.ascii "a\\x41g\\101\\0\\q\\v\\"\\x4142", ";|/*"', '6141674100710b22423b7c2f2a'],
    ['.asciz "a" "b", "c"\n.string "é"', '6162006300c3a900'],
    ['.space 3,7\n.skip 2\n.zero 1', '070707000000'],
    [
      '.fill 2,3,0x11223344\n.fill 1,8,-1\n.fill 3\n.fill 5,2,0x1234',
      '223344223344ffffffff0000000000000012341234123412341234',
    ],
    ['.float 1.5, -0.0\n.double 0f1e3', '3fc0000080000000408f400000000000'],
    ['.uleb128 0,127,128,300\n.sleb128 63,64,-64,-65', '007f8001ac023fc00040bf7f'],
    ['.byte 1\n.align 2\n.byte 2\n.p2align 3,0xff', '0100000002ffffff'],
    ['nop\n.balign 8,1,2\nnop\n.balign 8,,4', '9fa09fa000000000'],
  ],
  'macros, repeats and conditionals': [
    ['.rept 3 | nop | .endr\n.rept 0\nret\n.endr', '9fa09fa09fa0'],
    ['i = 0\n.rept 2\n.rept 2\n.byte i\ni = i+1\n.endr\n.endr', '00010203'],
    ['.irp x,1,2\n.irpc y,34\n.byte \\x\\y\n.endr\n.endr', '0d0e1718'],
    ['.macro m a,b=5\n.byte \\a,\\b,\\@\n.endm\nm 1\nM 1 2\nm b=3,a=4\nm 1 + 2, "3"', '010500010201040302030303'],
    ['.macro m a b:vararg\n.byte \\b\n.endm\nm 1,2,3', '0203'],
    ['.macro m n\n.if \\n\n.byte \\n\nm \\n-1\n.endif\n.endm\nm 4', '04030201'],
    ['.macro m n\n.if \\n\n.exitm\n.endif\n.byte 2\n.endm\nm 1\nm 0', '02'],
    ['.rept 3\n.byte 1\n.exitm\n.endr\n.byte 2', '0102'],
    ['.macro m op r\nl\\@: \\op\\():d l\\@\nmov r\\r,r1\n.endm\nm beq 3\nm bne,4', 'f2ff8b31f3ff8b41'],
    ['.macro o n\n.macro \\n v\n.byte \\v\n.endm\n.endm\no q\nq 3', '03'],
    ['.macro nop\n.short 7\n.endm\nnop\n.purgem nop\nnop', '00079fa0'],
    ['.if 0\n.if x\n.else\n.byte 2\n.endif\n.elseif 2\n.byte 3\n.else\n.byte 4\n.endif', '03'],
    ['a:\n.ifdef a\n.byte 1\n.endif\n.ifndef b\n.byte 2\n.endif\nb:', '0102'],
    ['.ifc a , a\n.byte 1\n.endif\n.ifnb\n.byte 2\n.endif\n.iflt -1\n.byte 3\n.endif', '0103'],
  ],
};

describe.each(Object.entries(RECORDED))('%s', (_, cases) => {
  test.each(cases)('%j', (source, bytes) => expect(bytesOf(source)).toBe(bytes));
});
