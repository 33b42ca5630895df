import { expect, test } from 'vitest';
import { dump, fixture, read, refusal, SAMPLE_DUMP, SAVED_AS, textFile } from './support.js';

const SOURCE = '; 例\n_start: nop\n  ret\n';
const latin1File = (text: string) => ({ name: 'a.s', bytes: Buffer.from(text, 'latin1') });

test.each(['a.s', 'a.S', 'A.ASM'])('%s is assembled at the default base, or at its own', (name) => {
  const firmware = read(textFile(name, SOURCE));
  expect(dump(firmware)).toEqual([[0x10000, '9fa09720']]);
  expect(firmware).toMatchObject({ entry: 0x10000, symbols: [{ name: '_start', address: 0x10000 }] });
  expect(firmware.describeOrigin(0x10002)).toBe(name);
  expect(dump(read({ ...textFile(name, SOURCE), base: 0 }))).toEqual([[0, '9fa09720']]);
});

test.each(Object.keys(SAVED_AS))('source saved as: %s', (way) => {
  expect(dump(read({ name: 'a.s', bytes: SAVED_AS[way](SOURCE) }))).toEqual([[0x10000, '9fa09720']]);
});

test('S-records named .s are still S-records, but a label that looks like one is not', () => {
  expect(dump(read({ ...fixture('objcopy.srec'), name: 'a.s' }))).toEqual(SAMPLE_DUMP);
  expect(dump(read(textFile('a.s', 'S1000000000: ret', '')))).toEqual([[0x10000, '9720']]);
});

test('a mistake is reported with its place', () => {
  expect(refusal(textFile('a.s', 'nop', '  frob r1'))).toMatch(/^a.s:2:3: .*frob/);
});

test('a comment may be in another code page, but a string may not', () => {
  expect(dump(read(latin1File('.ascii "a" ; "caf\xe9"')))).toEqual([[0x10000, '61']]);
  expect(dump(read(textFile('a.s', '.ascii "é"')))).toEqual([[0x10000, 'c3a9']]);
  expect(refusal(latin1File('; "\xe9"\n.ascii "caf\xe9"'))).toMatch('a.s line 2: a string is not UTF-8');
});

test('control characters in a name are escaped', () => {
  expect(read(textFile('a.s', '"a\\033[2J": ret')).symbols[0].name).toBe('a\\033[2J');
});
