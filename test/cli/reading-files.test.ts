import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { describe, expect, test } from 'vitest';
import { exit, refusal, workspace } from './support.js';

const EXIT_WITH_R4 = '\n ldi:8 #1,r0 | int #10\n';

function tree(files: Record<string, string>) {
  const space = workspace();
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(space.path(name)), { recursive: true });
    writeFileSync(space.path(name), text);
  }
  return space;
}

describe('the C preprocessor', () => {
  const needing = {
    if: '#if 1\n ldi:8 #11,r4\n#else\n ldi:8 #22,r4\n#endif',
    ifdef: '  #  ifdef BOARD\n ldi:8 #22,r4\n  #  endif',
    define: '#define r5 r4\n ldi:8 #22,r5',
    include: '#include "board.h"\n ldi:8 #CODE,r4',
    error: '#error no board',
  };

  test.each(Object.entries(needing))('a .S file with #%s is refused in one line', (directive, source) => {
    const { status, stderr } = workspace({ 'a.S': source + EXIT_WITH_R4 }).fr80('run a.S --chip flat');
    expect([status, stderr]).toEqual([
      2,
      expect.stringMatching(`^fr80: a.S:1:\\d: #${directive} needs the C pre.*\n$`),
    ]);
  });

  test('a .s file is assembled as GNU would, with a warning', () => {
    const { status, stderr } = workspace({ 'a.s': needing.if + EXIT_WITH_R4 }).fr80('run a.s --chip flat');
    expect([status, stderr]).toEqual([22, expect.stringMatching(/^fr80: warning: a.s:1:1: #if needs the C pre.*\n$/)]);
  });

  test('comments and line marks do not count', () => {
    const source = '# 1 "a.S"\n# if it is ready\n# include the rest\n/*\n#if 0\n#endif\n*/\n#define UNUSED 1\n';
    expect(workspace({ 'a.S': source + exit(5) }).fr80('run a.S --chip flat')).toMatchObject({ status: 5, stderr: '' });
  });
});

test.each(['.export __start', '.section CODE, code, align=2', '.data.w 1', '#set size 4'])(
  "source with Softune's %s gives one message",
  (line) => {
    const { status, stderr } = workspace({ 'a.asm': ` ${line}\n ldi #1,r0\n lsl #24,r2` }).fr80('asm a.asm');
    expect([status, stderr]).toEqual([
      2,
      expect.stringMatching(/^fr80: a.asm:1:2: .* is Softune syntax.*\.mhx file\n$/),
    ]);
  },
);

describe('.include and .incbin', () => {
  test('look in the working directory, beside the file that asks, and in --include-dir', () => {
    const { fr80, path } = tree({
      'app/src/a.s': `.include "inc/b.inc"\n.include "lib.inc"\n ldi:20 #blob,r1 | ldub @r1,r4 | add #B+C+LIB,r4 ${EXIT_WITH_R4} blob: .incbin "blob",1,1`,
      'app/inc/b.inc': '.equ B,1\n.include "c.inc"',
      'app/inc/c.inc': '\ufeff.equ C,2\r\n',
      'app/src/blob': 'xAy',
      'lib/lib.inc': '.equ LIB,4',
    });
    expect(fr80('run src/a.s --chip flat -I ../lib', { cwd: path('app') })).toMatchObject({
      status: 65 + 7,
      stderr: '',
    });
  });

  test.each(['../secret', 'link'])('do not reach %s, which the user has not granted', (name) => {
    const { fr80, path } = tree({ 'app/a.s': `.incbin "${name}"`, secret: 'ab' });
    symlinkSync(path('secret'), path('app/link'));
    const problem = "it is outside the working directory and the source's; allow it with --include-dir";
    expect(fr80('asm a.s', { cwd: path('app') })).toEqual(refusal(`a.s:1:1: cannot read '${name}': ${problem}`));
  });

  test('a mistake or a warning names the included file', () => {
    const { fr80 } = tree({
      'a.s': '.include "b.inc"\n m',
      'b.inc': '.macro m\n oops\n.endm',
      'c.s': 'nop\n.warning "old"',
    });
    expect(fr80('asm a.s')).toEqual(
      refusal("b.inc:2:2: unknown instruction 'oops' (in a macro used on line 2 of a.s)"),
    );
    expect(fr80('asm c.s')).toMatchObject({ status: 0, stderr: "fr80: warning: c.s:2:1: .warning 'old'\n" });
  });

  test('a file that includes itself is refused', () => {
    expect(tree({ 'a.s': '.include "a.s"' }).fr80('asm a.s').stderr).toMatch(
      /^fr80: a.s:1:1: over the limit of 256 nested/,
    );
  });

  test('an included file is never overwritten', () => {
    const { fr80, read } = tree({ 'a.s': '.include "b.inc"', 'b.inc': 'nop' });
    expect([fr80('asm a.s -o b.inc'), read('b.inc')]).toEqual([
      refusal('cannot write "b.inc": it is an input file'),
      'nop',
    ]);
  });
});

describe('comments among records', () => {
  // Each loads 42 into R4 and exits.
  const RECORDS = {
    'a.hex': ':020000040001F9\n:06000000C2A4C0101F0A9B\n:00000001FF\n',
    'a.mhx': 'S20A010000C2A4C0101F0A95\nS804000000FB\n',
  };

  test.each(['; by make', '# by make', '* by make', '// by make', '/* by\nmake */', '; :0000 S1000000000'])(
    '%j',
    (comment) => {
      for (const [name, text] of Object.entries(RECORDS)) {
        const commented = `${`${comment}\n`.repeat(1000)}${text.replaceAll('\n', ` ${comment}\n`)}`;
        expect(workspace({ [name]: commented }).fr80(`run ${name} --chip flat --entry 0x10000`)).toMatchObject({
          status: 42,
          stderr: '',
        });
      }
    },
  );

  test('a record that has lost its mark is no comment', () => {
    const { stderr } = workspace({ 'a.hex': RECORDS['a.hex'].replace('\n:06', '\n06') }).fr80('run a.hex --chip flat');
    expect(stderr).toMatch('line 2: expected an Intel HEX record');
  });
});

test("a map's constants name addresses, and not numbers that equal them", () => {
  const map = 'SOFTUNE Linker Symbol List\n(U;04C7) EQU OM/LM @_kick\n(U;40) EQU OM/LM @_flags\n';
  const source = `ldi:20 #0x4c7,r1 | ldi:8 #0x40,r0 | stb r0,@r1 | dmovb @0x40,r13
    ldi:20 #0x4c7,r2 | add r2,r3 | mov r3,r2 | ld @r2,r2 | ldi:8 #0x40,r4 | ret:d | bandl #1,@r4`;
  const { stdout } = workspace({ 'a.s': source, 'a.mp1': map }).fr80('disasm a.s a.mp1');
  expect(stdout.match(/(ldi|dmov)\S* \S+/g)).toEqual([
    'ldi:20 kick,r1',
    'ldi:8 0x40,r0',
    'dmovb @flags,r13',
    'ldi:20 0x4c7,r2',
    'ldi:8 flags,r4',
  ]);
});
