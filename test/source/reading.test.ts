import fc from 'fast-check';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { createMachine, InputError } from '../../index.js';
import { ElfFile } from '../../runtime/loaders/elf-file.js';
import { mapPath, matchPaths } from '../../runtime/source/paths.js';
import { sourceFile } from '../support/machines.js';
import { debugging, fixture, FIXTURES, variablesOf } from './support.js';

function debugSections(bytes: Uint8Array) {
  const elf = new ElfFile(bytes, 'a.elf');
  return elf.sections
    .map((section) => ({ ...section, name: elf.sectionName(section) }))
    .filter(({ name }) => name.startsWith('.debug_'));
}

test.each(['steps-O0', 'values-Os-dwarf2'])("the lines of %s are addr2line's", async (name) => {
  const { machine } = await debugging(fixture(name));
  const rows = readFileSync(`${FIXTURES}/${name}.lines`, 'utf8').trimEnd().split('\n');
  const ours = rows.map((row) => {
    const address = row.split(' ')[0];
    const found = machine.symbols.lineAt(Number(address));
    return `${address} ${found ? `${found.file}:${found.line}` : '??'}`;
  });
  expect(rows.length).toBeGreaterThan(50);
  expect(ours).toEqual(rows);
});

test('a source map moves the paths, and a later file takes over the addresses that it replaces', async () => {
  const machine = await createMachine({ chip: 'flat', engine: 'interp' });
  machine.load({ bytes: fixture('steps-O0'), sourceMap: { '/build': 'C:\\work\\src', '/bu': 'wrong' } });
  const [add, main] = ['add', 'main'].map(machine.symbols.address);
  expect(machine.symbols.lineAt(add)).toEqual({ file: 'C:/work/src/steps.c', line: 12 });
  machine.load({ ...sourceFile('\nnop'), base: add });
  expect([add, main, 0].map(machine.symbols.lineAt)).toEqual([
    { file: 'test.s', line: 2 },
    { file: 'C:/work/src/steps.c', line: 45 },
    undefined,
  ]);
});

test('paths are mapped and matched by whole names', () => {
  expect(mapPath('./src/../a.c', { '.': '/new' })).toBe('/new/a.c');
  expect(mapPath('/a/b/c.c', { '/a': 'x', '/a/b/': 'y', '.': 'z' })).toBe('y/c.c');
  expect(matchPaths(['/p/main.c', '/p/domain.c', 'src/main.c'], 'main.c')).toEqual(['/p/main.c', 'src/main.c']);
  expect(matchPaths(['/p/main.c', 'src/main.c'], 'D:\\me\\src\\main.c')).toEqual(['src/main.c']);
});

test('damage is not noticed until the information is wanted, and then gives one warning', async () => {
  const bytes = fixture('steps-O0');
  for (const { name, offset, size } of debugSections(bytes))
    if (name !== '.debug_info') bytes.fill(0xff, offset, offset + size);
  const { machine, source, seen } = await debugging(bytes, { engine: 'eager' });
  expect([machine.run(), seen.warnings]).toEqual([{ reason: 'exit', code: 120 }, []]);
  expect([machine.symbols.lineAt(machine.symbols.address('main')), source.globals(), source.files]).toEqual([
    undefined,
    [],
    [],
  ]);
  expect(seen.warnings).toEqual([expect.stringMatching(/^a\.elf: some debug information cannot be read/)]);
});

test.each(['values-O2', 'values-Os-dwarf2'])(
  'random damage to %s never crashes or hangs the debugger',
  async (name) => {
    const sections = debugSections(fixture(name));
    const byte = fc.oneof(fc.constantFrom(0, 1, 0x7f, 0x80, 0xff), fc.nat(255));
    const edits = fc.array(fc.tuple(fc.constantFrom(...sections), fc.nat(), byte), { minLength: 1, maxLength: 12 });
    const { machine, source, seen } = await debugging(fixture(name));
    let warned = 0;
    fc.assert(
      fc.property(edits, (damage) => {
        const bytes = fixture(name);
        for (const [{ offset, size }, at, value] of damage) bytes[offset + (at % size)] = value;
        machine.load(bytes);
        seen.warnings.length = 0;
        for (const place of ['many', 'sum', 'expressions']) {
          machine.run({ until: place });
          machine.run({ until: 'show_bits' });
          const values = [...source.frames().flatMap(variablesOf), ...source.globals()];
          for (const value of values)
            expect([value, ...value.children(0, 4)].map(({ text }) => text).join()).not.toMatch(/\p{C}/u);
          try {
            source.breakpoint('values.c', 51).remove();
            source.frames()[1].evaluate('sizeof(point) + tasks[1].next->ticks + READY');
          } catch (error) {
            if (!(error instanceof InputError)) throw error;
          }
        }
        expect(seen.warnings.length).toBeLessThanOrEqual(1);
        warned += seen.warnings.length;
      }),
      { seed: Number(process.env.SEED ?? 13), numRuns: Number(process.env.RUNS ?? 100) },
    );
    expect(warned).toBeGreaterThan(10);
  },
);
