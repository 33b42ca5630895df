import { expect, test } from 'vitest';
import { dump, fixture, read, refusal, SAMPLE_DUMP, SAMPLE_ENTRY, SAMPLE_RODATA, SAMPLE_TEXT } from './support.js';

const [E_MACHINE, E_ENTRY, E_PHOFF, E_SHOFF, E_PHNUM, E_SHNUM] = [18, 24, 28, 32, 44, 48];
const [SYMTAB, STRTAB] = [6, 7];

/** The sample, changed in place and with `tail` appended at offset `tailAt`. */
function patched(change: (bytes: Buffer, tailAt: number) => void, tail = Buffer.alloc(0)) {
  const { name, bytes: original } = fixture('sample.elf');
  const bytes = Buffer.concat([original, tail]);
  change(bytes, original.length);
  return { name, bytes };
}

function moveSection(bytes: Buffer, index: number, offset: number, size: number) {
  const header = bytes.readUInt32BE(E_SHOFF) + index * 40;
  bytes.writeUInt32BE(offset, header + 16);
  bytes.writeUInt32BE(size, header + 20);
}

test('loads sections at their load addresses, without the headers or .bss', () => {
  const firmware = read(fixture('sample.elf'));
  expect(dump(firmware)).toEqual([[0x80094, SAMPLE_TEXT], [0x800b0, SAMPLE_RODATA], ...SAMPLE_DUMP.slice(1)]);
  expect(firmware.segments.map(({ executable }) => executable)).toEqual([true, false, false, false]);
  expect(firmware).toMatchObject({ entry: SAMPLE_ENTRY });
  expect(firmware.describeOrigin(0x90001)).toBe('sample.elf section .data');
});

test('with no sections, loads segments without the headers or .bss', () => {
  const firmware = read(patched((bytes) => bytes.writeUInt16BE(0, E_SHNUM)));
  expect(dump(firmware)).toEqual(SAMPLE_DUMP);
  expect(firmware.segments.map(({ executable }) => executable)).toEqual([true, false, false]);
  expect(firmware.describeOrigin(0x90001)).toBe('sample.elf segment 1');
});

test('a section that no segment holds goes to its own address', () => {
  expect(dump(read(patched((bytes) => bytes.writeUInt16BE(1, E_PHNUM))))[0]).toEqual([0x34000, '0000002a']);
});

test('an entry point of 0 is none', () => {
  expect(read(patched((bytes) => bytes.writeUInt32BE(0, E_ENTRY))).entry).toBeUndefined();
});

test('reads symbols as fr30-elf-objdump -t lists them', () => {
  expect(read(fixture('sample.elf')).symbols).toEqual([
    { name: 'ANSWER', address: 42, kind: 'constant' },
    { name: 'done', address: 0x800ae },
    { name: 'greeting', address: 0x800b0, size: 12, kind: 'object' },
    { name: 'buffer', address: 0x34004 },
    { name: '_start', address: 0x80094 },
    { name: 'counter', address: 0x34000, size: 4, kind: 'object' },
    { name: 'main', address: 0x800a6, size: 10, kind: 'function' },
    { name: '__stack', address: 0x40000, kind: 'constant' },
  ]);
});

test('escapes control characters in names', () => {
  const firmware = read(
    patched((bytes) => {
      bytes.write('\x1b[2J\u202e', bytes.indexOf('greeting'));
      bytes.write('\n', bytes.indexOf('.rodata'));
    }),
  );
  expect(firmware.symbols[2].name).toBe('\\033[2J\\342\\200\\256g');
  expect(firmware.describeOrigin(0x800b0)).toBe('sample.elf section \\012rodata');
});

test('refuses an object file', () => {
  expect(refusal(fixture('sample.o'))).toBe('sample.o: this is a relocatable object file; link it first');
});

test.each([
  [[2, 1], [62, 0], 'is for x86-64, not for the FR80'],
  [[1, 1], [40, 0], 'is for ARM, not'],
  [[1, 2], [0, 20], 'is for PowerPC, not'],
  [[1, 2], [1, 0], 'is for another CPU (machine 256)'],
  [[2, 2], [0, 84], 'is 32-bit and big-endian'],
])('refuses class and byte order %j with machine %j', (ident, machine, message) => {
  const file = patched((bytes) => {
    bytes.set(ident, 4);
    bytes.set(machine, E_MACHINE);
  });
  expect(refusal(file)).toContain(message);
});

test('cut anywhere, is refused as truncated', () => {
  const { name, bytes } = fixture('sample.elf');
  for (let length = 4; length < bytes.length; length++) {
    expect(refusal({ name, bytes: bytes.subarray(0, length) })).toMatch(`truncated: it has ${length} bytes but needs`);
  }
});

test('refuses tables beyond the limits', () => {
  expect(refusal(patched((bytes) => bytes.writeUInt16BE(1025, E_PHNUM)))).toMatch('too many program headers');
  expect(refusal(patched((bytes) => moveSection(bytes, SYMTAB, 0, 0xfffffff0)))).toMatch('too many symbols');
});

test('refuses a small file whose segments repeat its bytes beyond the limit', () => {
  const headers = Buffer.alloc(2 ** 17);
  const file = patched((bytes, tailAt) => {
    bytes.writeUInt16BE(0, E_SHNUM);
    bytes.writeUInt32BE(tailAt, E_PHOFF);
    bytes.writeUInt16BE(1000, E_PHNUM);
    for (let index = 0; index < 1000; index++) {
      [1, tailAt, 0, index << 17, 1 << 17].forEach((word, at) =>
        bytes.writeUInt32BE(word, tailAt + index * 32 + at * 4),
      );
    }
  }, headers);
  expect(refusal(file)).toBe('sample.elf: there is too much data (the limit is 64 MiB)');
});

test.each(['\0', 'x'])('refuses a small file whose symbols all share one long name ending in %j', (last) => {
  const symbols = Buffer.alloc(16 * 1000, Buffer.from('0000000000000000000000000000fff1', 'hex'));
  const name = Buffer.from('x'.repeat(50_000) + last);
  const file = patched(
    (bytes, tailAt) => {
      moveSection(bytes, SYMTAB, tailAt, symbols.length);
      moveSection(bytes, STRTAB, tailAt + symbols.length, name.length);
    },
    Buffer.concat([symbols, name]),
  );
  expect(refusal(file)).toMatch('too long in all (the limit is 16 MiB)');
});
