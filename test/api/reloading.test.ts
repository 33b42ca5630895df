import { expect, test } from 'vitest';
import { createMachine } from '../../index.js';
import { SymbolTable } from '../../runtime/source/symbols.js';

async function symbolsAfter(...programs: [base: number, source: string][]) {
  const machine = await createMachine({ chip: 'flat', engine: 'interp' });
  for (const [base, source] of programs) machine.load({ name: 'a.s', base, bytes: new TextEncoder().encode(source) });
  return machine.symbols.all;
}

test('a load drops the symbols of what it overwrites, and keeps the rest', async () => {
  const first = 'before: nop\nfirst: nop\nlast: nop\nafter: nop';
  const symbols = await symbolsAfter([0xffe, first], [0x1000, 'fresh: nop | nop']);
  const names = symbols.map(({ name }) => name);
  expect(names.sort()).toEqual(['after', 'before', 'fresh']);
});

test('a name that is defined again replaces the old one', async () => {
  expect(await symbolsAfter([0x1000, 'main: nop'], [0x2000, 'main: nop'])).toMatchObject([
    { name: 'main', address: 0x2000 },
  ]);
});

test('a link map that is loaded first outlasts its own image, and only its constants the next', () => {
  const symbols = new SymbolTable();
  const image = [{ address: 0x1000, bytes: new Uint8Array(2) }];
  symbols.add([
    { name: 'main', address: 0x1000 },
    { name: 'SIZE', address: 0x1000, kind: 'constant' },
  ]);
  symbols.add([], image);
  expect(symbols.addressOf('main')).toBe(0x1000);
  symbols.add([], image);
  expect(symbols.all().map(({ name }) => name)).toEqual(['SIZE']);
});
