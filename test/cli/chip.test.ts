import { expect, test } from 'vitest';
import { refusal, withResetVector, workspace } from './support.js';

const BOARD = JSON.stringify({
  version: 1,
  extends: 'mb91664',
  registers: { ADCHE: '0x01A8' },
  vectors: { 'serial0.receive': 62 },
  memory: [{ name: 'Extra', kind: 'ram', start: '0x40000', size: 256 }],
});

const squeezed = (text: string) => text.split('\n').map((line) => line.trim().replace(/ +/g, ' '));

test('prints the map with its evidence', () => {
  const { status, stdout } = workspace({ 'board.json': BOARD }).fr80('chip --chip-file board.json');
  expect(status).toBe(0);
  expect(squeezed(stdout)).toEqual(
    expect.arrayContaining([
      'mb91664',
      '0x0003C000 0x0003FFFF RAM ram exact manual 3.1',
      '0x00040000 0x000400FF Extra ram user the chip file',
      '0x0064 16 RDR0/TDR0 serial0 sibling Nikon Expeed (FR80), in nikon-firmware-tools',
      '0x01A8 32 ADCHE port user the chip file',
      '20 reload1 exact manual chapter 11',
      '62 serial0.receive user the chip file',
    ]),
  );
});

test('prints it as a C header, with no name twice', () => {
  const lines = squeezed(
    workspace({ 'board.json': BOARD }).fr80('chip mb91664 --chip-file board.json --header').stdout,
  );
  expect(lines).toEqual(
    expect.arrayContaining([
      '#define MEMORY_EXTRA_SIZE 0x00000100 /* user */',
      '#define TDR0 (*(volatile unsigned short *)FR80_IO(0x0064)) /* sibling */',
      '#define VECTOR_SERIAL0_RECEIVE 62 /* user */',
    ]),
  );
  const names = lines.filter((line) => /^#define (?!FR80_IO)/.test(line)).map((line) => line.split(' ')[1]);
  expect(new Set(names).size).toBe(names.length);
});

test("the header has the manual's fields, and wider names only where one access may cover the registers", () => {
  const lines = squeezed(workspace().fr80('chip --header').stdout);
  expect(lines).toEqual(
    expect.arrayContaining([
      // Manual 22.4.1 and 25.4.1.
      '#define TMCSR0_CSL_MASK 0x0E00',
      '#define TMCSR0_CSL_SHIFT 9',
      '#define DCCR0_CE_MASK 0x80000000u',
      expect.stringMatching(/^#define RCR1 .*unsigned short .*0x01D0.*: RCRH1, RCRL1 /),
      expect.stringMatching(/^#define BGR10 .*unsigned char .*0x0066/),
      expect.stringMatching(/^#define BGR0 .*unsigned short .*0x0066/),
      expect.stringMatching(/^#define BGR110_16 .*unsigned short .*0x00F6/),
      expect.stringMatching(/^#define TDRM0_32 .*unsigned int .*0x00C0/),
      '#define ICR(vector) (*(volatile unsigned char *)FR80_IO(0x0440 + (vector) - 16))',
    ]),
  );
  // The first takes only halfwords, the second is at an odd address, and the third would cover two blocks.
  expect(lines.filter((line) => /^#define (TMRLRA0_32|SMR0_16|RSTRR_32) /.test(line))).toEqual([]);
});

test('the header follows a chip file that parts a pair or moves an interrupt level', () => {
  const board = JSON.stringify({ version: 1, registers: { BGR00: '0x5001', ICR04: '0x5000' } });
  const { stdout } = workspace({ 'board.json': board }).fr80('chip --chip-file board.json --header');
  expect(stdout).toContain('FR80_IO((vector) == 20 ? 0x5000 : 0x0440 + (vector) - 16)');
  expect(stdout).not.toMatch(/#define (BGR0|BGR10_16) /);
});

test('runs firmware under a chip file, which it never overwrites', () => {
  const source = withResetVector('ldi:20 #0x1A8,r1 | ld @r1,r4 | lsr #12,r4 | lsr #8,r4 | ldi:8 #1,r0 | int #10');
  const { fr80, read } = workspace({ 'board.json': BOARD, 'a.s': source });
  expect(fr80('run a.s --chip-file board.json')).toEqual({ status: 0x0f, stdout: '', stderr: '' });
  expect(fr80('run a.s --chip-file board.json --stats-json board.json').status).toBe(2);
  expect(read('board.json')).toBe(BOARD);
});

test('a mistake names the file', () => {
  const { fr80 } = workspace({ 'bad.json': '{"version": 1,}' });
  expect(fr80('chip --chip-file bad.json')).toEqual(refusal('bad.json:1:15: JSON allows no comma before }'));
});
