import { expect, test } from 'vitest';
import { SymbolTable } from '../../../runtime/source/symbols.js';
import { dump, fixture, read, refusal, SAMPLE_DUMP, SAVED_AS, textFile } from './support.js';

const HEADER = 'FR/FR80 Family SOFTUNE Linker Symbol List';
const SYMBOLS = [
  { name: 'ANSWER', address: 42, kind: 'constant' },
  { name: '__start', address: 0x80094 },
  { name: '_counter', address: 0x34000 },
  { name: '_main', address: 0x800a6 },
  { name: '_表示', address: 0x800b0 },
  { name: '_start', address: 0x80094 },
  { name: 'counter', address: 0x34000 },
  { name: 'main', address: 0x800a6 },
  { name: '表示', address: 0x800b0 },
];

test('a link map in Shift-JIS gives symbols and no data', () => {
  expect(read({ bytes: fixture('sample.mp1').bytes })).toMatchObject({ segments: [], symbols: SYMBOLS });
});

test.each(Object.keys(SAVED_AS))('a link map saved as: %s', (way) => {
  const text = new TextDecoder('shift_jis').decode(fixture('sample.mp1').bytes).replaceAll('\r', '');
  expect(read({ bytes: SAVED_AS[way](text) }).symbols).toEqual(SYMBOLS);
});

test('a stray byte does not make UTF-8 into Shift-JIS, nor a Ctrl-Z part of a name', () => {
  const { bytes } = fixture('sample.mp1');
  const utf8 = Buffer.from(new TextDecoder('shift_jis').decode(bytes));
  expect(read({ bytes: Buffer.concat([utf8, Buffer.of(0xe9)]) }).symbols).toEqual(SYMBOLS);
  expect(read({ bytes: Buffer.concat([bytes.subarray(0, -2), Buffer.of(0x1a)]) }).symbols).toEqual(SYMBOLS);
});

test('a link map beyond the limits is refused', () => {
  const row = '00000010(ABS) A B c';
  expect(refusal(textFile('a.mp1', HEADER, row + 'c'.repeat(2 ** 24)))).toMatch('too long in all');
  expect(refusal(textFile('a.mp1', HEADER, `${row}\n`.repeat(500_001)))).toMatch('symbols (the limit is 500,000)');
});

test('a link map names the image beside it, by C names', () => {
  const firmware = read(fixture('objcopy.srec'), fixture('sample.mp1'));
  const symbols = new SymbolTable();
  symbols.add(firmware.symbols);
  expect(dump(firmware)).toEqual(SAMPLE_DUMP);
  expect([symbols.addressOf('main'), symbols.addressOf('_main')]).toEqual([0x800a6, 0x800a6]);
  expect(symbols.describe(0x800ac)).toBe('main+0x6');
});

test('a C name does not displace a symbol that has that name', () => {
  const map = textFile('a.mp1', HEADER, ' 00000010(ABS) Addr. OM/LM start', ' 00000020(ABS) Addr. OM/LM _start');
  expect(read(map).symbols.map(({ name }) => name)).toEqual(['start', '_start']);
});

test('control characters in a name are escaped', () => {
  expect(read(textFile('a.mp1', HEADER, ' 00000010(ABS) Addr. OM/LM a\x1b[2J')).symbols[0].name).toBe('a\\033[2J');
});

test('a link map with no symbol list is refused', () => {
  const map = textFile('a.mp1', 'SOFTUNE Linker Mapping List', ' 00000010(ABS) Addr. OM/LM elsewhere');
  expect(refusal(map)).toMatch(/^a.mp1: this link map has no symbols; .*Symbol List/);
});

test.each([undefined, 0x80000])('an .abs file points to the .mhx, with base %s', (base) => {
  const bytes = Buffer.concat([Buffer.of(0x81, 0), Buffer.alloc(30), Buffer.from('FR20'), Buffer.alloc(100)]);
  expect(refusal({ name: 'app.abs', bytes, base })).toMatch(/^app.abs: .*use the .mhx beside it$/);
});

test('constants of 2, 4 and 8 digits are read', () => {
  const rows = ['(U;3D)  EQU  OM/LM @_a', '(U;04C7)  EQU  OM/LM @_b', '   b', '(U;FFFFFF00)  EQU  OM/LM  C'];
  const { symbols, warnings } = read(textFile('a.mp1', HEADER, 'Symbol Value  Type  Def.  Symbol Name', ...rows));
  const values = Object.fromEntries(symbols.map(({ name, address }) => [name, address]));
  expect([values, warnings]).toEqual([{ _a: 0x3d, a: 0x3d, _b: 0x4c7, b: 0x4c7, C: 0xffffff00 }, []]);
});

test('rows that cannot be read are counted in a warning', () => {
  const rows = ['(U;3D)  EQU  OM/LM @_a', '(X;3D)  EQU  OM/LM @_b', ' 00000010(REL)  Addr.  OM/LM @_c'];
  expect(read(textFile('a.mp1', HEADER, ...rows)).warnings).toEqual([
    'a.mp1 line 3: this row of the symbol list cannot be read, nor 1 more after it',
  ]);
});
