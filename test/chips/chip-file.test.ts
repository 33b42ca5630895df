import fc from 'fast-check';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { describeChip } from '../../chips/chip-file/index.js';
import { parseJson } from '../../chips/chip-file/json.js';
import { createMachine, InputError, type ChipFile } from '../../index.js';
import { bench } from '../support/bench.js';
import { firmware, setByte } from '../support/firmware.js';
import { boot, EXIT, openMachine } from '../support/machines.js';
import { OPEN_INTERRUPTS } from '../support/workloads.js';

const EXAMPLE = /```json\n(.*?)```/s.exec(readFileSync('docs/chip-files.md', 'utf8'))![1];

const file = (members: object) => ({ version: 1, ...members }) as ChipFile;
const region = (members: object) => ({ name: 'SRAM', kind: 'ram', start: 0x50000, size: 0x100, ...members });

function addresses(members: object, ...names: string[]) {
  const { registers } = describeChip(undefined, file(members));
  return names.map((name) => registers.find((register) => register.names.includes(name))!.address);
}

test('a moved register answers at its new address, and no longer at its old one', () => {
  const { io, system, machine, seen } = bench('mb91f662', { chipFile: file({ registers: { DDR0: '0x0E00' } }) });
  expect(io.DDR0.address).toBe(0xe00);
  system.bus.write(0x400, 1, { width: 1, origin: 'cpu', readModifyWrite: false });
  expect(seen.diagnostics).toEqual(['byte write at 0x0400, an I/O address with no register']);
  io.DDR0.write(2);
  expect([machine.pin('P00').floating, machine.pin('P01').floating]).toEqual([true, false]);
});

test('a name beats a range, which beats a block, in any order', () => {
  const moves = { registers: { TMR1: 0x900, 'TMRLRA1..TMCSR1': 0x800 }, blocks: { 'reload-timer': 0x700 } };
  expect(addresses(moves, 'TMRLRA0', 'TMCSR0', 'TMRLRA1', 'TMR1', 'TMCSR1', 'TMCSR2')).toEqual([
    0x700, 0x706, 0x800, 0x900, 0x806, 0x716,
  ]);
});

test('registers can swap places, and names that share an address move together', () => {
  expect(addresses({ registers: { PDR0: 1, PDR1: 0, TDR0: ' 0X07_00' } }, 'PDR0', 'PDR1', 'RDR0')).toEqual([
    1, 0, 0x700,
  ]);
});

test("a request given another vector takes that vector's handler and level", async () => {
  const source = firmware(
    `${setByte('ICR46', 20)} | ${setByte('DICR', 1)} | ${OPEN_INTERRUPTS} | bra .
     moved: ldi:8 #62,r4 ${EXIT}`,
    { 62: 'moved' },
  );
  const { machine } = await boot(source, { chip: 'mb91f662', chipFile: file({ vectors: { delay: 62 } }) });
  expect(machine.run()).toEqual({ reason: 'exit', code: 62 });
});

test('a range of requests gets one vector, and those that shared theirs stay', () => {
  const { vectors } = describeChip(undefined, file({ vectors: { 'external1..external2': '0x3E' } }));
  expect(vectors.slice(0, 4).map(({ vector, evidence }) => `${vector} ${evidence}`)).toEqual([
    '16 recalled',
    '62 user',
    '62 user',
    '16 recalled',
  ]);
});

test.each(['interp', 'eager'] as const)('added memory holds code and data wherever it is, under %s', async (engine) => {
  const memory = [
    region({ name: 'Beside', start: 0x33f00 }),
    region({ name: 'Table', kind: 'ROM', start: 0x100000, size: 0x200 }),
    region({ name: 'Straddling', start: 0xffff00, size: 0x200 }),
    region({ name: 'Top', start: '0xFFFFFF00' }),
  ];
  const source = firmware(`
    ldi:32 #0x33ffc,r1 | ldi:32 #0x100000,r2 | call @r2 | ld @r1,r4 | st r4,@r2
    ldi:32 #0xfffffffc,r1 | st r4,@r1 | ldi:32 #0x10000fc,r2 | st r4,@r2
    ld @r1,r4 | ld @r2,r5 | add r5,r4 ${EXIT}
    .org 0x100000
    ldi:8 #42,r3 | st r3,@r1 | ret`);
  const { machine, seen } = await boot(source, { chip: 'mb91f662', engine, chipFile: file({ memory }) });
  expect(machine.run()).toEqual({ reason: 'exit', code: 84 });
  expect(seen.diagnostics).toEqual(['word write to read-only memory at 0x00100000 is ignored']);
});

test('the file chooses the chip, and may be text or bytes as Windows saves them', async () => {
  const text = `\uFEFF${EXAMPLE.replace('mb91f662', 'MB91664').replaceAll('\n', '\r\n')}`;
  const expected = describeChip(undefined, JSON.parse(text.slice(1)));
  for (const chipFile of [
    text,
    Buffer.from(text),
    Buffer.from(text, 'utf16le'),
    Buffer.from(text, 'utf16le').swap16(),
  ]) {
    expect(describeChip(undefined, chipFile)).toEqual(expected);
  }
  expect((await createMachine({ chipFile: text, engine: 'interp' })).chip).toBe('mb91664');
  expect(describeChip('mb91661', file({})).name).toBe('mb91661');
});

test('a snapshot needs the same map, however its file was worded', () => {
  const machineWith = (members?: object) => openMachine({ chipFile: members && file(members) }).machine;
  const memory = [region({})];
  const saved = machineWith({ blocks: { 'delay-int': '0x45' }, memory }).snapshot();
  machineWith({ registers: { DICR: 0x45, PDR0: 0 }, memory }).restore(saved);
  machineWith({ comment: 'Changes nothing' }).restore(machineWith().snapshot());
  for (const [members, difference] of [
    [undefined, 'register DICR is "0x0045" there, and is not set here'],
    [{ registers: { DICR: 0x46 }, memory }, 'register DICR is "0x0045" there, and is "0x0046" here'],
    [{ registers: { DICR: 0x45 }, memory, vectors: { delay: 62 } }, 'vector delay is not set there, and is "62" here'],
    [{ registers: { DICR: 0x45 }, memory: [region({ start: 0x60000 })] }, 'memory SRAM is "ram 0x00050000-0x000500FF"'],
  ] as const) {
    expect(() => machineWith(members).restore(saved)).toThrow(`chip file that it was taken with: ${difference}`);
  }
});

test.each<[object, string]>([
  [{ version: undefined }, 'version: it is missing: give the number 1 or 2'],
  [{ version: 3, novelty: 1 }, 'version: the file has version 3, and this fr80 reads up to 2: use a newer fr80'],
  [{ regsiters: {} }, 'unknown key "regsiters": did you mean "registers"?'],
  [{ extends: 'mb91662' }, 'extends: unknown chip "mb91662": did you mean "mb91f662"?'],
  [{ extends: 'flat' }, 'the flat chip has no map to change'],
  [{ registers: [] }, 'registers: expected an object, not a list'],
  [{ registers: new Map() }, 'registers: expected an object, not a Map'],
  [{ registers: { adche: 0 } }, 'registers: unknown register "adche": did you mean "ADCHE"?'],
  [{ registers: { '\x1b[2J!!': 0 } }, 'registers: unknown register "\\033[2J!!": fr80 chip lists them'],
  [{ registers: { DICR: '0045' } }, 'as a number or a string that begins 0x, not "0045"'],
  [
    { registers: { DICR: 0x10000 } },
    'registers.DICR: expected an address in the I/O area, 0x0000 to 0xFFFF, not 65536',
  ],
  [
    { registers: { TMR0: 0x701 } },
    'registers.TMR0: TMR0 at 0x0701 is misaligned: a 16-bit register needs a multiple of 2',
  ],
  [{ registers: { DICR: 0x43 } }, 'registers.DICR: DICR at 0x0043 overlaps ELVR0 at 0x0042 (block ext-int)'],
  [{ registers: { PDR0: 0x700, PDR1: 0x700 } }, 'registers.PDR1: PDR1 at 0x0700 overlaps PDR0 at 0x0700 (block port)'],
  [{ registers: { RDR0: 0x700, TDR0: 0x702 } }, 'registers.TDR0: registers.RDR0 has already put RDR0/TDR0 elsewhere'],
  [{ registers: { 'PDR1..PDR0': 0 } }, 'registers["PDR1..PDR0"]: the range is backwards: PDR0 comes before PDR1'],
  [{ blocks: { serail1: 0 } }, 'blocks: unknown block "serail1": did you mean "serial1"?'],
  [{ blocks: { 'reload-timer': 0xfffc } }, 'blocks["reload-timer"]: TMCSR0 at 0x10002 is outside the I/O area'],
  [{ vectors: { reload3: 20 } }, 'vectors: unknown interrupt request "reload3": did you mean "reload0"?'],
  [{ vectors: { delay: 15 } }, 'vectors.delay: expected a vector from 16 to 63, not 15'],
  [{ memory: {} }, 'memory: expected a list, not an object'],
  [{ memory: [region({ size: undefined })] }, 'memory[0].size: it is missing: give a size in bytes, more than 0'],
  [{ memory: [region({ start: '0x50080' })] }, 'memory[0].start: expected a multiple of 256 (0x100), not "0x50080"'],
  [{ memory: [region({ kind: 'flash' })] }, 'memory[0].kind: expected "ram" or "rom", not "flash"'],
  [{ memory: [region({ name: '__proto__' })] }, 'memory[0].name: expected a name of up to 32 letters'],
  [{ memory: [region({ name: 'ram' })] }, 'memory[0].name: there is already a region named RAM'],
  [{ memory: [region({ start: 0xff00 })] }, 'memory[0]: SRAM (0x0000FF00-0x0000FFFF) overlaps the I/O area'],
  [{ memory: [region({ start: 0x3ff00 })] }, 'overlaps RAM (0x00034000-0x0003FFFF)'],
  [{ memory: [region({ start: 0xffffff00, size: 0x200 })] }, 'memory[0]: it runs past the end of the address space'],
  [
    { memory: [region({ start: 0x2000000 }), region({ name: 'B', start: 0x2000100 })] },
    'memory[1]: B (0x02000100-0x020001FF) shares a 64 KiB page with SRAM',
  ],
  [
    { memory: [region({ start: 0x2000000, size: 0x10000100 })] },
    'memory: there is too much memory in all (the limit is 256 MiB)',
  ],
  [{ memory: Array(65).fill(region({})) }, 'memory: there are too many regions (the limit is 64)'],
])('refuses %j', (members, message) => {
  expect(() => describeChip(undefined, file(members))).toThrow(message);
});

test('refuses a file for another chip, and one that is too large', () => {
  expect(() => describeChip('mb91664', EXAMPLE)).toThrow(
    'extends: the file is for mb91f662, but mb91664 was asked for',
  );
  expect(() => describeChip(undefined, EXAMPLE.padEnd(2 ** 20 + 1))).toThrow('too large (the limit is 1 MiB)');
});

test.each([
  [' \n', '1:1: the file is empty'],
  ['{"a": [1\n', '1:9: the file ends too soon'],
  ['{\r\n "a": 1,\r\n "\\u0061": 2}', '3:2: "\\u0061" is given twice'],
  ['{"a": 0x48}', '1:7: JSON has no hexadecimal numbers: write "0x48" in quotes'],
  ['{"a": 1,\n}', '2:1: JSON allows no comma before }'],
  ['{ // mine\n}', '1:3: JSON has no comments: use the key "comment"'],
  ['{“a”: 1}', '1:2: JSON needs straight double quotes'],
  ['{"a": 1\n "b": 2}', '2:2: expected a comma or }, not "b"'],
  ['{} {}', '1:4: expected the end of the file, not {'],
  ['['.repeat(100_000), '1:100001: the file ends too soon'],
])('says where the JSON is wrong: case %#', (text, message) => {
  expect(() => parseJson(text, 'f')).toThrow(`f:${message}`);
});

test('a damaged file gives a machine or an InputError, and is a syntax error exactly when JSON.parse says so', () => {
  const piece = fc.oneof(
    fc.constantFrom(...'{}[]:,"\\ 019xF.-', '', '..', 'null', '1e9'),
    fc.string({ unit: 'binary' }),
  );
  const edit = fc.tuple(fc.nat(EXAMPLE.length), fc.nat(3), piece);
  const mapsBuilt = new Set<string>();
  const outcomes = new Set<string>();
  const check = (edits: [number, number, string][]) => {
    const text = edits.reduce((text, [at, cut, put]) => text.slice(0, at) + put + text.slice(at + cut), EXAMPLE);
    const attempt = (action: () => unknown) => {
      try {
        action();
      } catch (error) {
        return error as Error;
      }
    };
    const syntaxError = attempt(() => parseJson(text, 'f'));
    if (!syntaxError?.message.endsWith('twice')) expect(!syntaxError).toBe(!attempt(() => JSON.parse(text)));
    const error = attempt(() => {
      const map = JSON.stringify(describeChip(undefined, text).changes);
      if (!mapsBuilt.has(map)) openMachine({ chipFile: text });
      mapsBuilt.add(map);
    });
    outcomes.add(syntaxError ? 'syntax' : error ? 'meaning' : 'machine');
    if (!error) return;
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toMatch(/^chip file:\P{C}+$/u);
  };
  fc.assert(fc.property(fc.array(edit, { minLength: 1, maxLength: 3 }), check), { seed: 80, numRuns: 400 });
  expect(outcomes.size).toBe(3);
});
