import { expect, test } from 'vitest';
import type { ImageSymbol } from '../../common/image.js';
import { SymbolTable } from '../../runtime/source/symbols.js';

function table(...symbols: ImageSymbol[]) {
  const result = new SymbolTable();
  result.add(symbols);
  return result;
}

const main: ImageSymbol = { name: 'main', address: 0x1000, size: 0x40, kind: 'function' };

test('names the addresses inside a function, and no others', () => {
  const symbols = table(main);
  const names = [0xfff, 0x1000, 0x101c, 0x103f, 0x1040].map((address) => symbols.describe(address));
  expect(names).toEqual([undefined, 'main', 'main+0x1C', 'main+0x3F', undefined]);
  expect(symbols.nearest(0x101c)).toEqual({ symbol: main, offset: 0x1c });
});

test('a label reaches to the next symbol, but not far', () => {
  const symbols = table({ name: 'high', address: 0xffff0000 }, main, { name: 'low', address: 0xf00 });
  const names = [0xfff, 0x1040, 0xffff3fff, 0xffff4000].map((address) => symbols.describe(address));
  expect(names).toEqual(['low+0xFF', undefined, 'high+0x3FFF', undefined]);
});

test('what lies inside a function ends with it, or hands back to it', () => {
  const symbols = table(main, { name: 'jumps', address: 0x1010, size: 8 }, { name: 'loop', address: 0x1020 });
  const names = [0x1014, 0x1018, 0x1024, 0x1040].map((address) => symbols.describe(address));
  expect(names).toEqual(['jumps+0x4', 'main+0x18', 'loop+0x4', undefined]);
});

test.each<[ImageSymbol, ImageSymbol]>([
  [main, { name: 'text_start', address: 0x1000 }],
  [main, { ...main, name: 'alias', size: undefined }],
  [main, { ...main, name: '_main' }],
])('at one address, prefers %j to %j', (better, worse) => {
  expect([table(better, worse).describe(0x1000), table(worse, better).describe(0x1000)]).toEqual(['main', 'main']);
});

test('a constant has a value but names no address', () => {
  const symbols = table(main, { name: 'SIZE', address: 0x1010, kind: 'constant' });
  expect([symbols.addressOf('SIZE'), symbols.describe(0x1010)]).toEqual([0x1010, 'main+0x10']);
});

test('symbols added after a look-up count, and the last of a name wins', () => {
  const symbols = table(main);
  expect([symbols.addressOf('main'), symbols.describe(0x9000)]).toEqual([0x1000, undefined]);
  const later = { name: 'main', address: 0x9000 };
  symbols.add([later]);
  expect([symbols.addressOf('main'), symbols.describe(0x9000)]).toEqual([0x9000, 'main']);
  expect(symbols.all()).toEqual([later]);
});

test('an empty table finds nothing', () => {
  expect([table().addressOf('constructor'), table().nearest(0)]).toEqual([undefined, undefined]);
});
