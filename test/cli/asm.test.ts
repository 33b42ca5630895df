import { existsSync, linkSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { refusal, workspace } from './support.js';

const SOURCE = 'start: ldi:8 #7,r4\nleave_now: ldi:8 #1,r0\nint #10\nafter: nop\n';
const CODE = '\xc0\x74\xc0\x10\x1f\x0a\x9f\xa0';

describe('asm', () => {
  test('writes S-records to stdout, for the start of program memory', () => {
    const { fr80 } = workspace({ 'a.txt': SOURCE });
    const stdout = 'S0030000FC\nS20C080000C074C0101F0A9FA07F\nS804080000F3\n';
    expect(fr80('asm a.txt')).toEqual({ status: 0, stdout, stderr: '' });
    expect(fr80('asm a.txt --chip mb91664').stdout).toContain('\nS20C0E0000');
  });

  test.each([
    ['a.mhx', 'S0'],
    ['A.HEX', ':'],
    ['a.bin', CODE],
  ])('writes %s in the format of its extension, and it runs', (name, start) => {
    const { fr80, read } = workspace({ 'a.s': SOURCE });
    expect(fr80(`asm a.s --base 0x2000 -o ${name}`)).toMatchObject({ status: 0, stdout: '' });
    expect(read(name).slice(0, start.length)).toBe(start);
    expect(fr80(`run ${name} --chip flat --base 0x2000`).status).toBe(7);
  });

  test('never overwrites its input, under any name', () => {
    const { fr80, read, path } = workspace({ 'a.s': SOURCE });
    linkSync(path('a.s'), path('b.srec'));
    for (const name of ['./a.s', 'b.srec']) {
      expect(fr80(`asm a.s -o ${name}`)).toEqual(refusal(`cannot write "${name}": it is an input file`));
    }
    expect(read('a.s')).toBe(SOURCE);
  });

  test('reports each mistake, and leaves the output alone', () => {
    const { fr80, read } = workspace({ 'a.s': 'wibble\nnop\n  wobble', 'a.hex': 'earlier' });
    const stderr = expect.stringMatching(/^fr80: a\.s:1:1: .*\nfr80: a\.s:3:3: .*\n$/);
    expect(fr80('asm a.s -o a.hex')).toEqual({ status: 2, stdout: '', stderr });
    expect(read('a.hex')).toBe('earlier');
  });

  test('neither reads an image nor writes ELF', () => {
    const { fr80, path } = workspace({ 'a.s': SOURCE, 'a.srec': 'S0030000FC\n' });
    expect(fr80('asm a.srec')).toMatchObject({ status: 2, stderr: expect.stringContaining('not assembly source') });
    expect(fr80('asm a.s -o a.elf')).toMatchObject({ status: 2, stderr: expect.stringContaining('cannot write .elf') });
    expect(existsSync(path('a.elf'))).toBe(false);
  });
});

describe('disasm', () => {
  test('lists a raw binary between addresses', () => {
    const { fr80 } = workspace({ 'a.bin': Buffer.from(CODE, 'latin1') });
    const stdout = '  00002004  1f0a            int 0xa\n  00002006  9fa0            nop\n';
    expect(fr80('disasm a.bin --base 0x2000 --start 0x2004')).toEqual({ status: 0, stdout, stderr: '' });
    expect(fr80('disasm a.bin --base 0x2000 --end 16')).toEqual(refusal('the firmware has no code up to 0x00000010'));
  });

  test('lists between symbols', () => {
    const { fr80 } = workspace({ 'a.s': SOURCE });
    expect(fr80('disasm a.s --start leave_now --end after').stdout).toBe(
      'leave_now:\n  00080002  c010            ldi:8 0x1,r0                 ; a.s:2\n  00080004  1f0a            int 0xa                      ; a.s:3\n',
    );
    expect(fr80('disasm a.s --start _start')).toEqual(
      refusal('the firmware has no symbol "_start": did you mean "start"?'),
    );
  });
});
