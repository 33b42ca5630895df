import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { dump, fixture, read, refusal, SAMPLE_DUMP, SAMPLE_ENTRY, SAVED_AS, textFile } from './support.js';

const raw = (base: number | undefined, ...bytes: number[]) => ({ name: 'a.bin', base, bytes: Uint8Array.from(bytes) });

describe('raw binaries', () => {
  test.each([
    '\x97\x20',
    'S1',
    ':1000',
    '\x81\x00',
    '\0\0\0\0',
    '\xff\xff',
    ' \n',
    '\x97\x01\nS107123401020304A8\n',
    // These only begin like lists of symbols.
    'p\xf9D\xa8d5\x0f\x4a',
    '00080000 T start\n\x97\x20\x01',
    'Memory Configuration\x01\x97\x20',
  ])('%j goes at its base', (text) => {
    const bytes = Buffer.from(text, 'latin1');
    expect(dump(read({ bytes, base: 0x80000 }))).toEqual([[0x80000, bytes.toString('hex')]]);
  });

  test('need a base', () => {
    expect(refusal(raw(undefined, 0x97, 0x20))).toMatch(/^a.bin: not ELF, .* give its address with the base option$/);
  });

  test.each([-1, 0.5, 2 ** 32, NaN])('cannot go at %d', (base) => {
    expect(refusal(raw(base, 1))).toMatch('a.bin: the base address must be');
  });

  test('may end at the top of memory, but not pass it', () => {
    expect(dump(read(raw(0xfffffffe, 1, 2)))).toEqual([[0xfffffffe, '0102']]);
    expect(refusal(raw(0xfffffffe, 1, 2, 3))).toBe('a.bin: the data at 0xFFFFFFFE runs past address 0xFFFFFFFF');
  });

  test.each(['sample.elf', 'objcopy.srec', 'objcopy.hex', 'sample.mp1'])('a base does not make one of %s', (name) => {
    expect(dump(read({ ...fixture(name), base: 0x100 }))).toEqual(dump(read(fixture(name))));
  });
});

describe('several files', () => {
  test('may hold the same bytes, and keep what the ELF file knows', () => {
    const firmware = read(fixture('objcopy.hex'), fixture('sample.elf'), fixture('objcopy.srec'));
    expect(firmware.segments).toEqual(read(fixture('sample.elf')).segments);
    expect(firmware).toMatchObject({ entry: SAMPLE_ENTRY });
  });

  test('take the first entry point that is given', () => {
    const other = textFile('b.s19', 'S107123401020304A8', 'S9031234B6');
    expect(read(raw(0, 1), other, fixture('sample.elf')).entry).toBe(0x1234);
  });

  test('may not disagree', () => {
    expect(refusal(fixture('objcopy.srec'), raw(0x8ffff, 0, 0, 0x2b))).toBe(
      'conflicting data at 0x00090001: objcopy.srec line 5 has 0x2A but a.bin has 0x2B',
    );
  });

  test('say where each byte came from', () => {
    const firmware = read(fixture('objcopy.srec'), { bytes: Uint8Array.of(1), base: 0x500 });
    expect(dump(firmware)).toEqual([[0x500, '01'], ...SAMPLE_DUMP]);
    expect([0x800a3, 0x800a4, 0x500, 0x501].map(firmware.describeOrigin)).toEqual([
      'objcopy.srec line 2',
      'objcopy.srec line 3',
      'file 2',
      'objcopy.srec, file 2',
    ]);
  });

  test('merge as a map of bytes would', () => {
    const slice = fc.record({ base: fc.nat(40), length: fc.integer({ min: 1, max: 12 }), wrongAt: fc.nat(60) });
    const property = fc.property(fc.array(slice, { minLength: 1, maxLength: 8 }), (slices) => {
      const files = slices.map(({ base, length, wrongAt }) =>
        raw(base, ...Array.from({ length }, (_, index) => (index === wrongAt ? 0x80 : 0xc0 + base + index))),
      );
      const writes = files.flatMap(({ base, bytes }) => [...bytes].map((byte, at) => [base! + at, byte] as const));
      const memory = new Map(writes);
      if (writes.some(([address, byte]) => memory.get(address) !== byte)) {
        expect(refusal(...files)).toMatch(/^conflicting data at .* has 0x.. but a.bin has 0x..$/);
        return;
      }
      const { segments } = read(...files);
      const loaded = segments.flatMap(({ address, bytes }) => [...bytes].map((byte, at) => [address + at, byte]));
      expect(loaded).toEqual([...memory].sort(([a], [b]) => a - b));
      expect(segments.filter(({ address }) => memory.has(address - 1))).toEqual([]);
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });
});

test.each(Object.keys(SAVED_AS))('an empty file saved as: %s', (way) => {
  expect(refusal({ name: 'a.mhx', bytes: SAVED_AS[way]('') })).toBe('a.mhx: the file is empty');
});

test('an empty file is no raw binary, and no files are no firmware', () => {
  expect(refusal(raw(0))).toBe('a.bin: the file is empty');
  expect(refusal()).toBe('no firmware file was given');
});

test('a file name is escaped', () => {
  expect(refusal(textFile('a\x1b[2J\x9b.mhx'))).toBe('a\\033[2J\\302\\233.mhx: the file is empty');
});

test('a file with too many records is refused', () => {
  expect(refusal(textFile('a.hex', ':0100000001FE'.repeat(2_000_001)))).toMatch('too many data records');
});

test('a file beyond the size limit is refused', () => {
  const bytes = new Uint8Array(64 * 2 ** 20 + 1);
  expect(refusal({ name: 'a.bin', bytes, base: 0 })).toBe('a.bin: the file is too large (the limit is 64 MiB)');
});
