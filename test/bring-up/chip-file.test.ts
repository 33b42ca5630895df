import Ajv from 'ajv';
import fc from 'fast-check';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { describeChip } from '../../chips/chip-file/index.js';
import { InputError, type ChipFile } from '../../index.js';
import { openMachine } from '../support/machines.js';
import { bareChip, FULL_CHIP_TEXT } from './support.js';

const fitsSchema = new Ajv().compile(JSON.parse(readFileSync('schema/chip-file.json', 'utf8')));
const stub = (members: object) => ({ stubs: [members] });
const controller = { kind: 'interrupt-controller', address: 0x440 };
const peripheral = (members: object) => ({ peripherals: [controller, members] });

test('a chip file of version 2 has all its effects', () => {
  const { machine, seen } = openMachine({ chipFile: FULL_CHIP_TEXT });
  const { memory } = machine;
  expect([machine.chip, machine.cpuHertz, machine.cpu.pc]).toEqual(['bare', 40e6, 0x200000]);
  expect(['ICR119', 'DICR', 'TMCSR5', 'TDR2', 'DDRA'].map((name) => machine.register(name).address)).toEqual([
    0x4b7, 0x39, 0x40000106, 0x84, 0xd90,
  ]);
  memory.write16(0x300, 0);
  memory.write16(0x320, 0x41);
  expect([memory.read32(0x300), memory.read32(0x310), seen.stdout]).toEqual([0xbeef1111, 0x91111110, 'A']);
  expect(machine.call(0xb000)).toBe(-2);
});

/** The last item says whether a schema can see the mistake too. */
test.each<[object, string, boolean]>([
  [{ version: 1, extends: 'mb91664', memory: [], stubs: [] }, 'stubs: this key needs "version": 2', false],
  [{ extends: 'mb91664', memory: [], clock: {} }, 'clock: the mb91664 chip has its own: this key needs', false],
  [{ extends: 'flat' }, 'memory: the flat chip has RAM at every address', false],
  [{ registers: {} }, 'registers: the bare chip has nothing to move', false],
  [{ clock: 8e6 }, 'clock: expected an object, not 8000000', true],
  [{ clock: { cpu: '8 Mc' } }, 'clock.cpu: expected a whole number of hertz up to 1GHz', true],
  [{ clock: { cpu: '0.5Hz' } }, 'clock.cpu: expected a whole number of hertz', false],
  [{ clock: { peripheralDivisor: 0 } }, 'clock.peripheralDivisor: expected a divisor from 1 to 256, not 0', true],
  [{ entry: 0x200001 }, 'entry: expected an even address', false],
  [{ entry: '40000' }, 'entry: expected a 32-bit address or a symbol, as a number or a string that begins 0x', true],
  [peripheral({ kind: 'seriall' }), 'peripherals[1].kind: unknown kind of peripheral "seriall": did you mean', true],
  [peripheral({ kind: 'serial' }), 'peripherals[1].address: it is missing', true],
  [peripheral({ kind: 'serial', address: 0, vector: 20 }), 'peripherals[1]: unknown key "vector"', true],
  [peripheral({ kind: 'serial', address: 1 }), 'peripherals[1].address: RDR0/TDR0 at 0x0005 is misaligned', false],
  [peripheral({ kind: 'serial', address: 0x43c }), 'RDR0/TDR0 at 0x0440 overlaps ICR00 at 0x0440', false],
  [peripheral({ kind: 'serial', address: 0xffc }), 'RDR0/TDR0 at 0x1000 overlaps RAM (0x00001000-', false],
  [peripheral({ kind: 'serial', address: 0xfffffffc }), 'RDR0 runs past the end of the address space', false],
  [peripheral({ kind: 'serial', address: 0, channel: 12 }), 'channel: expected a channel from 0 to 11', true],
  [peripheral({ kind: 'reload-timer', address: 0, vector: 64 }), 'vectors, from 16 to 63, not 64', false],
  [peripheral({ kind: 'delay-interrupt', address: 0 }), 'peripherals[1].vector: it is missing', true],
  [peripheral({ kind: 'port', name: 3, address: 0, directionAddress: 1 }), 'name: expected one or two letters', true],
  [peripheral(controller), 'peripherals[1]: peripherals[0] is already interrupt-controller', false],
  [{ peripherals: [{ ...controller, vectorCount: 257 }] }, 'expected a number of vectors from 17 to 256', true],
  [{ peripherals: [{ kind: 'reload-timer', address: 0, vector: 20 }] }, 'a vector needs a peripheral', false],
  [stub({ address: 0 }), 'stubs[0].kind: it is missing: give a kind of stub, one of hold, ignore,', true],
  [stub({ kind: 'hold', address: 0xfff, size: 2 }), 'stubs[0]: the stub at 0x0FFF overlaps RAM', false],
  [stub({ kind: 'hold', address: 0, value: 256 }), 'stubs[0].value: expected a value of 8 bits', false],
  [stub({ kind: 'hold', address: 0x400000, size: 0x100001 }), 'stubs[0].size: a stub holds 1 MiB at most', false],
  [stub({ kind: 'ignore', address: 0xffffffff, size: 2 }), 'stubs[0]: it runs past the end', false],
  [stub({ kind: 'bits', address: 0 }), 'stubs[0]: it changes no bit', false],
  [stub({ kind: 'bits', address: 0, set: 3, clear: 6 }), 'stubs[0]: the bits 0x02 are both set and cleared', false],
  [stub({ kind: 'console', address: 0, size: 3 }), 'stubs[0].size: expected 1, 2 or 4, not 3', true],
  [stub({ kind: 'console', address: 1, size: 2 }), 'stubs[0].address: expected a multiple of the size, 2', false],
  [{ ...stub({ kind: 'console', address: 'ICR0' }), peripherals: [controller] }, 'did you mean "ICR00"?', false],
  [stub({ kind: 'interrupt', vector: 256, period: 9 }), 'stubs[0].vector: expected a vector from 16 to 255', true],
  [stub({ kind: 'interrupt', vector: 68, period: '1000' }), 'stubs[0].period: expected a guest time', true],
  [stub({ kind: 'interrupt', vector: 68, period: 9, level: 31 }), 'level: expected a level from 16 to 30', true],
  [stub({ kind: 'function', address: 0, returns: 'OK' }), 'stubs[0].returns: expected a 32-bit value', true],
  [{ stubs: Array(2).fill({ kind: 'hold', address: 9 }) }, 'stubs[1]: stubs[0] is already a stub for 0x0009', false],
])('refuses %j', (members, message, breaksSchema) => {
  const file = bareChip(members);
  const describe = () => describeChip(undefined, JSON.stringify(file, undefined, 1));
  expect(describe).toThrow(message);
  expect(describe).toThrow(/ \(line \d+\)$/);
  expect(fitsSchema(file)).toBe(!breaksSchema);
});

test.each([
  ['"level": 20', '"level": 2', 24],
  ['"vector": 68, ', '', 24],
  ['"entry"', '"entyr"', 7],
  ['"0xD90"', '"0x10"', 17],
])('an error names its line, as when %s becomes %s', (good, bad, line) => {
  expect(() => describeChip(undefined, FULL_CHIP_TEXT.replace(good, bad))).toThrow(`(line ${line})`);
});

test('the schema takes every chip file in the docs and examples, and so does the program', () => {
  const pages = ['docs/chip-files.md', 'docs/guides/unknown-image.md'].map((page) => readFileSync(page, 'utf8'));
  const blocks = pages.flatMap((page) => [...page.matchAll(/```json\n(\{\n.*?)```/gs)].map(([, text]) => text));
  const files = ['examples/unknown-image/chip.json', 'test/fixtures/formats/chip-version-1.json'];
  expect(blocks.length).toBeGreaterThan(2);
  for (const text of [FULL_CHIP_TEXT, ...blocks, ...files.map((path) => readFileSync(path, 'utf8'))]) {
    expect(fitsSchema(JSON.parse(text)), text).toBe(true);
    describeChip(undefined, text);
  }
});

test('a file with any values changed gives a located error, or a machine that runs and takes snapshots', () => {
  const pathsIn = (value: unknown): string[][] =>
    Object.entries(typeof value === 'object' && value ? value : {}).flatMap(([key, inner]) => [
      [key],
      ...pathsIn(inner).map((path) => [key, ...path]),
    ]);
  const value = fc.oneof(
    { weight: 3, arbitrary: fc.nat(300) },
    { weight: 2, arbitrary: fc.constantFrom(undefined, -1, 0.5, 0x440, 0x1000, 2 ** 32 - 2, 2 ** 32, '0x100', '1ns') },
    fc.constantFrom('hold', 'ignore', 'bits', 'console', 'serial', 'port', 'flat', 'TMCSR5', '__proto__', '\x1b'),
    fc.jsonValue({ maxDepth: 1 }),
  );
  const edit = fc.tuple(fc.noBias(fc.constantFrom(...pathsIn(JSON.parse(FULL_CHIP_TEXT)))), value);
  const outcomes = { refused: 0, ran: 0 };
  const check = (edits: [string[], unknown][]) => {
    const file = JSON.parse(FULL_CHIP_TEXT);
    for (const [path, replacement] of edits) {
      const parent = path.slice(0, -1).reduce((inner, key) => inner?.[key], file);
      if (typeof parent === 'object' && parent) parent[path.at(-1)!] = structuredClone(replacement);
    }
    const chipFile = JSON.stringify(file as ChipFile, undefined, 1);
    try {
      describeChip(undefined, chipFile);
    } catch (error) {
      expect(error).toBeInstanceOf(InputError);
      expect((error as Error).message).toMatch(/^chip file: \P{C}+ \(line \d+\)$|limit is|"version": 2$/u);
      return void outcomes.refused++;
    }
    const { machine } = openMachine({ chipFile });
    try {
      machine.run({ cycles: 100 });
      machine.restore(machine.snapshot());
    } catch (error) {
      expect((error as Error).message).toMatch(/^chip file: stubs\[5\].address: there is no symbol/);
    }
    outcomes.ran++;
  };
  fc.assert(fc.property(fc.array(edit, { minLength: 1, maxLength: 3 }), check), {
    seed: 80,
    numRuns: 500,
  });
  expect(Math.min(outcomes.refused, outcomes.ran)).toBeGreaterThan(25);
});
