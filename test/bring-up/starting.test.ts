import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { fixture, read, refusal, SAMPLE_ENTRY, textFile } from '../runtime/loaders/support.js';
import { openMachine } from '../support/machines.js';
import { bareChip } from './support.js';

/** A branch to itself, which stands for data, and then code that exits with 7. As from Softune, it gives no start. */
const IMAGE = textFile('a.mhx', 'S20C080000E0FFC074C0101F0ADF', 'S804000000FB');
const MAP = textFile('a.mp1', 'SOFTUNE Linker Symbol List', ' 00080002(ABS)  Addr.  OM/LM  __start');
const EXITED = { reason: 'exit', code: 7 };
const vectorTo = (address: number) => `.org 0xFFFFC | .long ${address}`;

describe('where the CPU starts', () => {
  test.each(['mb91f662', 'flat'] as const)("is the map's __start on %s, in whatever order the files come", (chip) => {
    for (const loads of [[[IMAGE, MAP]], [IMAGE, MAP], [MAP, IMAGE]]) {
      const { machine } = openMachine({ chip });
      for (const files of loads) machine.load(files);
      expect(machine.run()).toEqual(EXITED);
    }
  });

  test('is __start if the reset vector leads to a boot ROM that the image lacks, and a warning says so', () => {
    const { machine, seen } = openMachine({});
    machine.load([IMAGE, MAP, vectorTo(0xbff8)]);
    expect(machine.run()).toEqual(EXITED);
    expect(seen.diagnostics).toEqual([
      expect.stringContaining("no code at its reset vector's 0x0000BFF8, so it starts at 0x00080002"),
    ]);
  });

  test('is the reset vector as soon as there is a good one', () => {
    const { machine } = openMachine({});
    machine.load([IMAGE, MAP]);
    const copy = openMachine({}).machine;
    copy.restore(machine.snapshot());
    machine.memory.write32(0xffffc, 0x80000);
    for (const each of [machine, copy]) each.reset();
    expect([machine.cpu.pc, copy.cpu.pc]).toEqual([0x80000, 0x80002]);
  });

  test("is the caller's entry before the chip file's, and either before the reset vector", () => {
    const { machine } = openMachine({ chipFile: { version: 2, entry: '__start+2' } });
    const files = [IMAGE, MAP, vectorTo(0x80000)];
    machine.load(files, { entry: '_start' });
    machine.load(MAP);
    machine.reset();
    expect(machine.cpu.pc).toBe(0x80002);
    machine.load(files);
    expect(machine.cpu.pc).toBe(0x80004);
  });

  test('is not set by a bad entry, which loads nothing', () => {
    const { machine } = openMachine({});
    expect(() => machine.load(IMAGE, { entry: 'main' })).toThrow(
      'the entry point: there is no symbol or register named',
    );
    expect(() => machine.load(IMAGE, { entry: 0x80001 })).toThrow('is odd');
    expect(machine.memory.read16(0x80000)).toBe(0xffff);
  });

  test('is never data, in silence', () => {
    const flat = openMachine({ chip: 'flat' });
    flat.machine.load(IMAGE);
    expect(flat.seen.diagnostics).toEqual([
      expect.stringContaining('gives no entry point, so it is run from its lowest'),
    ]);

    const { machine } = openMachine({
      chipFile: bareChip({ memory: [{ name: 'R', kind: 'ram', start: 0, size: 0x100000 }] }),
    });
    machine.load(IMAGE);
    expect(machine.run()).toMatchObject({ reason: 'fault', message: expect.stringContaining('has no reset vector') });
    expect(machine.instructions).toBe(0);

    const chip = openMachine({}).machine;
    chip.load([IMAGE, vectorTo(0xbff8)]);
    expect(chip.run()).toMatchObject({
      message: expect.stringContaining('the reset vector leads to 0x0000BFF8, where'),
    });
  });
});

describe('files of symbols', () => {
  const sorted = (name: string) => read(fixture(name)).symbols.toSorted((a, b) => a.name.localeCompare(b.name));

  test("a debug-only ELF file and nm's output have the symbols of the ELF file, and no data", () => {
    expect(sorted('sample.debug')).toEqual(sorted('sample.elf'));
    expect(sorted('sample.nm')).toEqual(sorted('sample.elf'));
    expect(read(fixture('sample.debug'), fixture('sample.nm'))).toMatchObject({ segments: [], entry: undefined });
  });

  test('a GNU map has the global symbols', () => {
    expect(read(fixture('sample.map')).symbols).toEqual([
      { name: '_start', address: SAMPLE_ENTRY },
      { name: 'main', address: 0x800a6 },
      { name: 'counter', address: 0x34000 },
      { name: '__stack', address: 0x40000, kind: 'constant' },
    ]);
  });

  test("a GNU map's statements are not symbols, unless they assign to one", () => {
    const rows = [
      '. = ALIGN (0x4)',
      '0x4 LONG 0x0',
      'ASSERT ((a < b), too large)',
      'PROVIDE (end = .)',
      'Foo::bar(int, char)',
    ];
    const map = textFile('m', 'Linker script and memory map', ...rows.map((row) => `   0x0000000000080000   ${row}`));
    expect(read(map).symbols).toEqual(['end', 'Foo::bar(int, char)'].map((name) => ({ name, address: 0x80000 })));
  });

  test("nm's other forms are read, a global symbol wins, and a line that is no row gets a warning", () => {
    const lines = [
      'a.elf:',
      'a.elf:00000010 T f',
      '00000020 t f',
      '         U puts',
      'g D 30 4',
      '00000040 T h\ta.c:3',
      'oops',
    ];
    const { symbols, warnings } = read(textFile('n', ...lines));
    expect(symbols.map(({ name, address }) => `${name} ${address}`)).toEqual(['f 32', 'f 16', 'g 48', 'h 64']);
    expect(warnings).toEqual(["n line 7: this is not a row of nm's output"]);
  });

  test.each([
    ['hexadecimal', '00080002 T main', 0],
    ['decimal', '00524290 T main', 1],
    ['octal', '02000002 T main', 1],
    ['sizes in place of addresses', '00000006 T main', 1],
  ])("nm's output with %s gets a warning only if it misses the image", (_, row, count) => {
    const { warnings } = read(IMAGE, textFile('n', row, '00034000 B buffer'));
    expect(warnings).toEqual(Array(count).fill(expect.stringContaining('n: none of its symbols is in the image')));
  });

  test('a Softune map with no-break spaces is still a map, even where a base address would make it a raw binary', () => {
    const text = new TextDecoder().decode(MAP.bytes).replaceAll(' ', '\u00a0');
    const { segments, symbols } = read({ bytes: new TextEncoder().encode(text), base: 0x80000 });
    expect([segments, symbols[0]]).toEqual([[], { name: '__start', address: 0x80002 }]);
  });

  test('an image that conflicts with its ELF file gets advice to take only the names', () => {
    const elf = fixture('sample.elf');
    const [{ address, bytes }] = read(elf).segments;
    expect(refusal(elf, { bytes: Uint8Array.of(~bytes[0]), base: address })).toMatch(/with the symbolsOnly option$/);
  });

  test('an image that was patched after linking keeps its own bytes, and gets names and lines from the ELF file', () => {
    const elf = readFileSync('test/fixtures/source/steps-O0.elf');
    const whole = openMachine({ chip: 'flat' }).machine;
    whole.load(elf);
    const main = whole.symbols.address('main');
    const { machine, system } = openMachine({ chip: 'flat' });
    machine.load([`.org ${main} | .short 0x1234`, { bytes: elf, symbolsOnly: true }]);
    expect(machine.memory.read32('main')).toBe(0x12340000);
    expect(system.symbols.sources.describeLine(main)).toMatch(/^steps\.c:\d+$/);
  });

  test('a file that has no names is refused', () => {
    expect(refusal({ ...IMAGE, symbolsOnly: true })).toMatch(/^a.mhx: symbols come from an ELF file, a Softune or GNU/);
  });
});
